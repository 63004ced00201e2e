"""`--state`: what a kill must not lose, nor make the service say again."""

import os
import shutil
import socket

import pytest

from services import PATIENCE, RING, WITHOUT_LEAF, as_map, publish
from support import ROOT, cutwatch, json_lines, write

STATE = ["--state", "state", "--every", 0.05]


def news(service):
    return service.told("incident", "id", "status") + service.told("source", "name", "state")


def test_normals_incidents_and_silences_are_back(serve, ring, webhook, tmp_path):
    hook, two_leaves = webhook(), [*RING, ("a", "shed")]
    publish(ring, as_map(two_leaves))
    first = serve("map.json", *STATE, "--notify", hook.url)
    publish(ring, as_map(RING))
    first.until(lambda: hook.heard and not first.metrics()["cutwatch_deliveries_waiting"])
    first.http.post("/api/silences", json={"node": "a", "seconds": 3600}).raise_for_status()
    before = first.settled(incidents=1, silences=1)
    first.stop(kill=True)

    publish(ring, as_map(WITHOUT_LEAF))
    second = serve("map.json", *STATE, "--notify", hook.url)
    after = second.settled(incidents=2)
    assert (after["incidents"][0], after["silences"]) == (
        before["incidents"][0],
        before["silences"],
    )
    publish(ring, as_map(two_leaves))
    second.until(lambda: len(hook.heard) == 4)
    second.stop()
    assert news(second) == [(2, "open"), (1, "closed"), (2, "closed")]
    assert hook.titles() == ["#1, 1 node cut off", "#2, 1 node cut off", "#1 is over", "#2 is over"]
    log = tmp_path / "state/cutwatch.cwlog"
    assert json_lines("verify", log, "--rerun")[0]["incidents_checked"] == 2
    cutwatch("report", log, "-o", tmp_path / "report.html")


@pytest.mark.parametrize("loses_files", [False, True])
def test_a_source_that_is_down_at_the_restart_keeps_its_links(serve, tmp_path, loses_files):
    north = publish(tmp_path / "north", as_map([*WITHOUT_LEAF, ("a", "shed")]))
    south = publish(tmp_path / "south", as_map([("b", "leaf")]))
    arguments = "exec:cat north", "exec:cat south", *STATE
    serve(*arguments).stop(kill=True)
    for file in (tmp_path / "state").glob("source-*") if loses_files else ():
        write(file, "damaged")
    south.unlink()
    second = serve(*arguments)
    second.settled(stale=["exec:cat south"], weak=["leaf", "shed"], incidents=0)
    publish(north, as_map(WITHOUT_LEAF))
    second.settled(weak=["leaf"], cut_off=["shed"])
    second.stop(kill=True)

    third = serve(*arguments)
    third.fails_again()
    third.settled(stale=["exec:cat south"], weak=["leaf"], incidents=1)
    publish(south, as_map([("b", "leaf")]))
    third.settled(stale=[], weak=["leaf"])
    third.stop()
    assert news(third) == [("exec:cat south", "fresh")]


def test_the_time_down_does_not_count_towards_a_hold(serve, ring, tmp_path):
    serve("map.json", *STATE).stop()
    first = serve("map.json", *STATE, "--hold", 3600)
    publish(ring, as_map(WITHOUT_LEAF))
    first.settled(verdict="pending")
    first.stop(kill=True)
    publish(ring, as_map(RING))
    two_hours_on = "import time; now = time.time; time.time = lambda: now() + 7200"
    write(tmp_path / "sitecustomize.py", two_hours_on)
    second = serve(
        "map.json", *STATE, "--hold", 3600, env=os.environ | {"PYTHONPATH": str(tmp_path)}
    )
    second.settled(verdict="ok")
    second.stop()
    assert news(second) == []


def test_normals_that_were_learnt_in_silence_are_back(serve, ring):
    first = serve("map.json", *STATE, "--hold", 1)
    first.settled(verdict="ok")
    first.stop(kill=True)
    publish(ring, as_map(WITHOUT_LEAF))
    serve("map.json", *STATE, "--hold", 1).settled(incidents=1)


def test_the_state_of_another_network_is_no_alarm(serve, ring, tmp_path):
    serve("map.json", *STATE).stop()
    publish(tmp_path / "other", as_map([("x", "y")]))
    service = serve("other", *STATE)
    service.settled(verdict="stale", incidents=0)
    assert "another network" in service.until(lambda: service.told("source", "cause"))[0][0]


def test_rows_go_on_from_where_they_were(serve, tmp_path):
    rows = write(tmp_path / "rows", "".join(f"+ {u} {v}\n" for u, v in RING))
    first = serve("rows", "--gateway", "gw", *STATE)
    first.settled(weak=["leaf"])
    first.stop(kill=True)
    rows.rename(f"{rows}.1")
    write(rows, "- a b\n")
    second = serve("rows", "--gateway", "gw", *STATE)
    second.settled(weak=["a", "b", "leaf"], cut_off=[], incidents=1, stale=[])


def test_a_renamed_node_stays_one_node(serve, tmp_path):
    def named(name):
        nodes = f'[{{"node_id": "1", "hostname": "gw"}}, {{"node_id": "2", "hostname": "{name}"}}]'
        links = '[{"source": "1", "target": "2", "source_tq": 1, "target_tq": 1}]'
        publish(tmp_path / "map", f'{{"nodes": {nodes}, "links": {links}}}')

    named("old")
    serve("map", "--gateway", "gw", *STATE).stop()
    named("new")
    serve("map", "--gateway", "gw", *STATE).settled(weak=["old"], cut_off=[], verdict="ok")


def test_the_log_stays_within_its_room(serve, tmp_path):
    star = [("gw", f"n{at}") for at in range(100)]
    publish(tmp_path / "0", as_map(star))
    publish(tmp_path / "1", as_map(star[:50]))
    flip = "exec:mv 0 2; mv 1 0; mv 2 1; cat 0"
    service = serve(flip, "--state", "state", "--state-mib", 0.2, "--every", 0.001)
    service.until(lambda: service.metrics()["cutwatch_incidents_total"] > 2000)
    service.stop()
    files = list((tmp_path / "state").iterdir())
    assert "cutwatch.cwlog.000001" not in [file.name for file in files]
    assert len(files) <= 8 + 2 + 2  # Segments, the two other files, and their drafts.
    assert sum(file.stat().st_size for file in files) < 2**19
    cutwatch("verify", tmp_path / "state/cutwatch.cwlog")


def test_a_state_has_one_service_and_one_question(serve, ring, tmp_path):
    arguments = "serve", "map.json", "--listen", 0, *STATE
    service = serve("map.json", *STATE)
    assert "by another run" in cutwatch(*arguments, cwd=tmp_path, status=2).stderr
    service.stop()
    errors = cutwatch(*arguments, "--threshold", 5, cwd=tmp_path, status=2).stderr
    assert "--paths" in errors


def test_a_stored_state_opens(serve, tmp_path):
    """Never rewrite it: users hold such folders. Its log is of version 3, and its files of 1."""
    state = shutil.copytree(ROOT / "tests/formats/state-1", tmp_path / "state")
    assert json_lines("verify", state / "cutwatch.cwlog", "--rerun")[0]["incidents_checked"] == 2
    service = serve("exec:cat map.json", "--state", "state", "--every", 0.05)
    (incident,) = service.settled(cut_off=["leaf"], ok=["gw", "a", "b"])["incidents"]
    assert (incident["id"], incident["down"]) == (2, ["leaf"])
    with service.http.stream("GET", "/page/events") as events:
        assert "shed is down" in next(line for line in events.iter_lines() if '"past"' in line)
    assert "keeps 3 events for --notify json" in service.said


def test_systemd_hears_that_it_is_ready(serve, ring, tmp_path, monkeypatch):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("")  # A name of the kernel's choosing.
        systemd.settimeout(PATIENCE)
        monkeypatch.setenv("NOTIFY_SOCKET", "@" + systemd.getsockname()[1:].decode())
        serve("map.json")
        assert systemd.recv(100).split() == [b"READY=1", b"WATCHDOG=1"]
