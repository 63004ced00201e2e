"""`--follow`, as a process, on the real clock. monitor/test_simulation.py has more faults."""

import contextlib
import gzip
import json
import os
import shutil
import time

import pytest

from feeds import (
    HEADER,
    RING,
    START,
    WATCH_RING,
    alarms,
    append,
    decisions,
    netjson,
    outage,
    rounds,
    running,
)
from support import cutwatch, json_lines, write


def rename(feed, text):
    feed.rename(f"{feed}.1")
    write(feed, text)


def copy_and_truncate(feed, text):
    shutil.copy(feed, f"{feed}.1")
    write(feed, text)


def replace_with_longer(feed, text):
    write(feed.with_name("new"), feed.read_text() + text).replace(feed)


def rotate_twice(feed, text):
    feed.rename(f"{feed}.2")
    os.utime(f"{feed}.2", (1, 1))
    lines = text.splitlines(keepends=True)
    os.utime(write(feed.with_name(f"{feed.name}.1"), "".join(lines[:3])), (2**31, 2**31))
    write(feed, "".join(lines[3:]))


@pytest.mark.parametrize("rotate", [rename, copy_and_truncate, replace_with_longer, rotate_twice])
@pytest.mark.parametrize("is_running", [True, False])
def test_no_row_is_lost_or_taken_twice(tmp_path, rotate, is_running):
    """Each row adds 1 to the one link. The new file has no header, and odd columns."""

    def rows(start, stop):
        return "".join(f"1,7,8,{time}\n" for time in range(start, stop))

    feed = write(tmp_path / "feed.csv", "cap,u,v,time\n" + rows(0, 10))
    options = [feed, "--follow", "--repeats", "sum", "--log", tmp_path / "log", "--resume"]
    with contextlib.ExitStack() as runs:
        run = runs.enter_context(running(*options))
        run.until("min_cut", time=9)
        if not is_running:
            runs.close()
        append(feed, rows(10, 20))
        rotate(feed, rows(20, 30))
        run = run if is_running else runs.enter_context(running(*options))
        assert run.until("min_cut", time=29)["value"] == 30


def test_rows_are_found_in_a_compressed_copy(tmp_path):
    feed = write(tmp_path / "feed.csv", HEADER + "".join(rounds(0, 10)))
    options = [feed, "--follow", *WATCH_RING, "--log", tmp_path / "log", "--resume"]
    with running(*options) as run:
        run.until("synced")
    text = feed.read_text() + "".join(outage(10))
    (tmp_path / "feed.csv.1.gz").write_bytes(gzip.compress(text.encode()))
    feed.unlink()
    with running(*options) as run:
        assert alarms([run.until("decision")]) == [145]
        assert "cannot be read" in run.until("warning")["message"]
        write(feed, "".join(rounds(210, 220)))
        assert run.until("decision")["decision"] == "permit"


def test_half_a_line_before_a_rotation_is_no_row(tmp_path):
    feed = write(tmp_path / "feed.txt", "+ a b 10\n+ a b 1")
    with running(feed, "--follow") as run:
        run.until("min_cut", value=10)
        rename(feed, "+ a b 20\n")
        assert "ends within this line" in run.until("warning")["message"]
        assert run.until("min_cut")["value"] == 20


def test_a_map_that_is_written_anew_replaces_the_network(tmp_path):
    feed = write(tmp_path / "map.json", netjson(RING))
    with running(feed, "--follow", "--threshold", 2, "--stale-after", 0.5) as run:
        run.until("source", state="stale")
        write(feed, netjson(RING))
        run.until("source", state="fresh")
        write(feed, "<html>502 Bad Gateway</html>\n")
        write(feed.with_name("new"), netjson(RING[1:])).replace(feed)
        run.until("decision")
        write(feed, netjson(RING)[:70])
        append(feed, netjson(RING)[70:])
        run.until("decision")
    assert decisions(run.events) == ["permit", "deny", "permit"]


def test_a_mistake_at_the_start_is_an_error(tmp_path):
    assert "cannot be read" in cutwatch("run", tmp_path / "absent", "--follow", status=2).stderr
    feed = write(tmp_path / "feed.csv", "u,v,p,q\na,b,1,2\n")
    assert "--columns" in cutwatch("run", feed, "--follow", status=2).stderr


def test_a_run_survives_rotation_bad_rows_a_clock_step_and_a_kill(tmp_path):
    feed, log = write(tmp_path / "feed.csv", HEADER + "".join(outage(0))), tmp_path / "log"
    options = [feed, "--follow", *WATCH_RING, "--log", log, "--resume", "--on-deny", "cat >> heard"]
    with running(*options, cwd=tmp_path) as first:
        first.until("decision", decision="deny")
        while b'"ids"' not in log.read_bytes():
            time.sleep(0.01)
    append(feed, "\0\0\0", *rounds(200, 220, RING[1:]), '1,"a\n')
    rename(feed, "".join(outage(220, START - 3600)))
    with running(*options, cwd=tmp_path) as second:
        second.until("decision", decision="deny")
        second.process.terminate()
        assert second.until("summary")["bad_rows"] == 2
        assert second.process.wait() == 130
    assert decisions(second.events) == ["permit", "deny"]
    heard = map(json.loads, (tmp_path / "heard").read_text().splitlines())
    assert alarms(heard) == alarms(first.events + second.events) == [135, 355 - 3600]
    (found,) = json_lines("verify", log, "--rerun")
    assert (found["valid"], found["denials_checked"]) == (True, 2)
    cutwatch("report", log, "-o", tmp_path / "page.html")
    assert "stepped back" in (tmp_path / "page.html").read_text()
