"""The report, in a real browser."""

import pytest

from browser import probed
from cutwatch_agent.log.history import History
from cutwatch_agent.report import weakest
from cutwatch_agent.report.content import MAX_LINES, read_content
from cutwatch_agent.report.series import Series
from support import HOSTILE, as_stream, churn, clique, cutwatch, cutwatch_here, write

PROBE = """
    const box = (id) => page.querySelector(id + ' .series').getBBox();
    return {
        alarms: all('#min-cut .alarm').length, nodes: all('#network circle').length,
        cut: all('#network line.cut').map((line) => getComputedStyle(line).stroke),
        widths: ['#min-cut', '#sizes', '#recourse'].map((id) => box(id).width)}"""


@pytest.fixture
def browse(tmp_path):
    def browse(log):
        cutwatch("report", log, "-o", tmp_path / "page.html")
        return probed(tmp_path / "page.html", PROBE)

    return browse


def test_the_report_in_a_browser(tmp_path, browse):
    text = as_stream(clique(range(5), 9)) + "".join(
        f"+ n0 {label} 1\n+ n0 {label} 5\n" for label in HOSTILE
    )
    cutwatch("run", "-", "--threshold", 2, "--log", tmp_path / "a.cwlog", input=text)
    page = browse(tmp_path / "a.cwlog")
    assert (page["title"], page["scripts"], page["fetched"]) == ("cutwatch: a.cwlog", 0, 0)
    assert (page["alarms"], page["cut"], page["overflows"]) == (3, ["rgb(204, 47, 47)"], False)
    assert all(width > 800 for width in page["widths"])
    assert HOSTILE[0] in page["text"]


def test_a_large_network_is_summarised(tmp_path, browse):
    ring = [(v, (v + 1) % 2000, 5) for v in range(2000)]
    text = as_stream([*ring, *churn(1, 2000, 10**6, 3000), (7, 5000, 0.5)])
    cutwatch("run", "-", "--log", tmp_path / "log", input=text)
    page = browse(tmp_path / "log")
    assert (page["nodes"], len(page["cut"])) == (300, 1)
    assert "300 of 2,001 nodes" in page["text"]


@pytest.mark.parametrize("copies", [0, 200])
def test_the_weakest_moment_is_drawn_as_it_was(tmp_path, monkeypatch, copies):
    monkeypatch.setattr(weakest, "_MAX_COPIES", copies)
    rows = write(tmp_path / "in", "+ a b 5\n+ b c 5\n+ b c 1\n+ a c 9\n+ c d 7\n")
    cutwatch_here("run", rows, "--log", tmp_path / "log")
    moment = read_content(History(tmp_path / "log", b"")).weakest
    assert (moment.value, sorted(moment.links), moment.side) == (1, [(0, 1), (1, 2)], {2})


def test_a_report_of_nothing_and_of_damage(tmp_path):
    log, page = tmp_path / "log", tmp_path / "page.html"
    cutwatch("run", "-", "--log", log)
    cutwatch("report", log, "-o", page)
    assert "none seen" in page.read_text()
    assert "is an input" in cutwatch("report", log, "-o", log, status=2).stderr
    log.write_bytes(log.read_bytes().replace(b"rules", b"ruled"))
    assert "damaged" in cutwatch("report", log, "-o", page, status=2).stderr


def test_a_long_series_keeps_its_extremes_and_slopes():
    series, total = Series(), Series()
    for x in range(100_001):
        series.add(x, {33_333: 0, 77_777: 9}.get(x, 5))
        total.add(x, 2 * (x + 1))
    assert len(series.points) <= 1500
    assert (min(p[1] for p in series.points), max(p[2] for p in series.points)) == (0, 9)
    assert {point[3] for point in total.slopes().points} == {2}


def test_the_first_lines_are_those_of_the_run_and_the_rest_are_counted(tmp_path, capsys):
    text = "+ a b\n+ x y\n+ y z\n+ c d\n+ d e\n+ e f\n" + "+ b c\n- b c\n+ z c\n- z c\n" * 300
    cutwatch_here("run", write(tmp_path / "in.txt", text), "--log", tmp_path / "log")
    printed = capsys.readouterr().out.partition("\n\n")[0].splitlines()
    content = read_content(History(tmp_path / "log", b""))
    shown = [f"{line.when}  {line.word:<7} {line.text}" for line in content.lines]
    assert shown == printed[:MAX_LINES]
    assert content.lines_left_out == len(printed) - MAX_LINES
    assert any(" weak " in line for line in printed[MAX_LINES:])
