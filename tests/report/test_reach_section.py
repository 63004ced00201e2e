"""The report of a run with gateways."""

import pytest

from browser import probed
from cutwatch_agent import Monitor
from cutwatch_agent.log.history import History
from cutwatch_agent.model.normals import Rank
from cutwatch_agent.report import reach_history
from cutwatch_agent.report.content import read_content
from cutwatch_agent.report.page import render
from support import HOSTILE, cutwatch

RELAY = HOSTILE[0]
RING = [("gw", "a"), ("a", "b"), ("b", "gw")]
SPUR = [("a", RELAY), (RELAY, "x"), (RELAY, "y")]
PROBE = """
    const shown = () => all('#map .mark').filter((g) => getComputedStyle(g).display != 'none');
    const before = shown().length;
    page.location.hash = all('#incidents a').at(-1).hash;
    const [mark] = shown();
    return {
        before, name: mark.querySelector('text').textContent,
        causes: mark.querySelectorAll('.failure').length,
        victims: mark.querySelector('.affected').getAttribute('d').split('M').length - 1,
        shaded: all('#not-ok .alarm').length, min_cut: all('#min-cut').length,
        rows: all('#incidents tr').slice(1)
            .map((row) => [...row.cells].map((cell) => cell.textContent))}"""


def story(log, **options):
    """The relay is down from 100 to 400. From 700 on, the ring is open."""
    with Monitor(gateways=["gw"], log=log, **options) as monitor:
        for time, links, capacity in [
            (0, RING + SPUR, 1),
            (100, SPUR, 0),
            (400, SPUR, 1),
            (700, RING[1:2], 0),
        ]:
            with monitor.together(time):
                for link in links:
                    monitor.set_link(*link, capacity)


@pytest.mark.slow
def test_each_incident_is_listed_and_on_the_map(tmp_path):
    story(tmp_path / "log")
    cutwatch("report", tmp_path / "log", "-o", tmp_path / "page.html")
    page = probed(tmp_path / "page.html", PROBE)
    assert (page["scripts"], page["fetched"], page["overflows"]) == (0, 0, False)
    assert (page["before"], page["name"], page["causes"], page["victims"]) == (0, RELAY, 3, 3)
    assert (page["shaded"], page["min_cut"]) == (2, 0)
    assert [row[:4] for row in page["rows"]] == [
        ["#2", "700", "0 s", "still open"],
        ["#1", "100", "5 minutes", "healed"],
    ]
    assert page["rows"][1][4] == f"{RELAY} is down: 2 nodes behind it are cut off (x, y)"


def test_the_states_over_time(tmp_path):
    story(tmp_path / "log")
    counts = read_content(History(tmp_path / "log", b"")).reach.counts
    seen = {rank: [(x / 1e6, last) for x, _, _, last in counts[rank].points] for rank in Rank}
    assert seen == {
        Rank.OK: [(0, 3), (100, 3), (400, 3), (700, 1)],
        Rank.WEAK: [(0, 3), (100, 0), (400, 3), (700, 5)],
        Rank.CUT_OFF: [(0, 0), (100, 3), (400, 0), (700, 0)],
    }


def test_only_ended_incidents_are_left_out(tmp_path, monkeypatch):
    monkeypatch.setattr(reach_history, "MAX_ENDED_INCIDENTS", 0)
    story(tmp_path / "log")
    page = render(read_content(History(tmp_path / "log", b"")))
    assert ('id="incident-2"' in page, 'id="incident-1"' in page) == (True, False)
    assert "The 1 that ended first" in page


def test_nodes_that_have_left_are_still_drawn(tmp_path):
    story(tmp_path / "log", forget_isolated=True)
    with Monitor(log=tmp_path / "log", resume=True, forget_isolated=True) as monitor:
        monitor.set_link("gw", "a", 0, time=800)
        for link in SPUR:
            monitor.set_link(*link, 0, time=900)
        monitor.set_link("gw", "newcomer", 1, time=1000)
    page = render(read_content(History(tmp_path / "log", b"")))
    assert "<title>x: cut off</title>" in page
    assert "<title>newcomer: weak</title>" in page


def test_a_log_without_links(tmp_path):
    Monitor(gateways=["gw"], log=tmp_path / "log").close()
    assert "There were none" in render(read_content(History(tmp_path / "log", b"")))
