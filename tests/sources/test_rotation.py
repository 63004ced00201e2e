"""What can happen to a followed file, and to the first answer on a pipe, on a false clock."""

import gzip
import os
import shutil

import pytest

from feeds import (
    HEADER,
    RING,
    START,
    alarms,
    decisions,
    graphml,
    netjson,
    outage,
    rounds,
    warnings,
)

TWO_OUTAGES = outage(0) + rounds(200, 300) + outage(300)
TEXTS = [
    "log rotated\n",
    "Bad Gateway\n",
    "2026-03-01 10:00:00 logfile turned over\n",
    "2026-03-01,rotated,by,cron\n",
    "moved from x to y\n",
    "- rotated -\n",
    '{"message": "rotated"}\n',
    "<html><body>502</body></html>\n",
    "the upstream server timed out\n",
    "HTTP/1.1 502 Bad Gateway\nServer: nginx\n\n<html>\n<h1>502</h1>\n</html>\n",
    "curl: (7) Failed to connect to localhost\n",
]


def copy_of(script, suffix):
    return script.feed.with_name(f"feed.csv.{suffix}")


def rename(script, text=""):
    script.feed.rename(copy_of(script, 1))
    script.write(text)


def copy_and_truncate(script, suffix=1, text=""):
    script.write(script.feed.read_text(), path=copy_of(script, suffix))
    script.feed.write_text("")
    script.write(text)


def pack(script, suffix=1):
    plain, packed = copy_of(script, suffix), copy_of(script, f"{suffix}.gz")
    packed.write_bytes(gzip.compress(plain.read_bytes()))
    os.utime(packed, (script.utc() + 1,) * 2)
    plain.unlink()


@pytest.mark.parametrize("text", TEXTS)
@pytest.mark.parametrize("delimiter", [",", " "])
def test_text_at_the_top_of_a_rotated_file_costs_no_row(script, text, delimiter):
    script.send(TWO_OUTAGES, [row.replace(",", delimiter) for row in TWO_OUTAGES])
    script.at(55, rename, script, text)
    script.run_until(250)
    assert (alarms(script.run_until(500)), script.states()) == ([135, 435], [])


def test_a_rotated_file_may_bring_a_header_of_its_own(script):
    script.send(rounds(0, 60))
    script.at(55, rename, script, "cap;u;v;time\n")
    rows = outage(60)
    script.send(rows, ["{3};{1};{2};{0}\n".format(*row.strip().split(",")) for row in rows])
    events = script.run_until(260)
    assert (alarms(events), warnings(events)) == ([195], [])


def test_columns_that_are_named_need_no_header_after_a_rotation(script):
    script.write("when,x,y,z\n")
    script.send(outage(0))
    script.at(55, rename, script)
    events = script.run_until(200, columns="time=when,u=x,v=y,cap=z")
    assert (alarms(events), warnings(events)) == ([135], [])


def grid(links):
    return "from_bus,to_bus,rating\n" + "".join(f"{u},{v},1\n" for u, v in links)


@pytest.mark.parametrize("text", [*TEXTS, "try later\n", "404 1\n"])
@pytest.mark.parametrize("form", [netjson, graphml, grid])
def test_text_in_place_of_a_followed_map_changes_nothing(script, text, form):
    for time, content in enumerate([form(RING), text, text, form(RING), form(RING[1:])]):
        script.at(10 * time, script.publish, content)
    script.run_until(15)
    events = script.run_until(50)
    assert (decisions(events), events[-1]["vertices"]) == (["permit", "deny"], 4)
    assert warnings(events)
    assert all(each["at"] >= 40 for each in events if each.get("decision") == "deny")


@pytest.mark.parametrize("text", [*TEXTS[1:2], *TEXTS[6:], "Bad Gateway", "<html><p>half"])
@pytest.mark.parametrize("form", [netjson, graphml])
def test_a_bad_first_answer_costs_no_map(script, run_piped, text, form):
    again = "" if "upstream" in text else text  # Twice, unknown words would be a list of links.
    texts = [text, again, form(RING) + "\n", text, form(RING) + "\n", form(RING[1:])]
    for time, content in enumerate(texts):
        script.at(5 * time, script.write, content)
    for events in script.run_until(30), run_piped(texts, "--threshold", 2, "--skip-bad-rows"):
        assert (decisions(events), events[-1]["vertices"]) == (["permit", "deny"], 4)
        assert "skipped" in warnings(events)[0]


@pytest.mark.parametrize("rotate", [rename, copy_and_truncate])
@pytest.mark.parametrize("delay", [0, 3, 30])
def test_packing_a_copy_repeats_nothing(script, rotate, delay):
    script.send(TWO_OUTAGES)
    script.at(250, rotate, script)
    script.at(250 + delay, pack, script)
    script.at(330, lambda: copy_of(script, "1.gz").rename(copy_of(script, "2.gz")))
    script.at(330, rotate, script)
    events = script.run_until(500)
    assert (alarms(events), warnings(events)) == ([135, 435], [])


def trim(script, way, kept):
    lines = script.feed.read_text().splitlines(keepends=True)
    text = HEADER * ("header" in way) + "".join(lines[-kept:])
    if way == "mid-line":
        text = text[12:]
    if "replace" in way:
        script.publish(text)
    else:
        script.feed.write_text("")
        script.at(script.now + 2 * ("slowly" in way), script.write, text)


@pytest.mark.parametrize("way", ["replace", "replace, header", "in place", "slowly", "mid-line"])
@pytest.mark.parametrize("kept", [70, 400])
@pytest.mark.parametrize("is_running", [True, False])
def test_a_file_that_is_trimmed_at_its_head_repeats_nothing(script, way, kept, is_running):
    script.write(HEADER, *rounds(-1500, 0))
    script.send(TWO_OUTAGES)
    script.at(255, trim, script, way, kept)
    if not is_running:
        script.run_until(253)
        script.pass_until(275)
    script.run_until(350)
    events = script.run_until(500)
    assert (alarms(events), decisions(events).count("permit")) == ([135, 435], 2)
    assert warnings(events) == [] or way == "mid-line"


def test_a_late_writer_to_the_rotated_file_is_heard(script):
    script.send([row for row in TWO_OUTAGES if ",c,d" not in row or row < f"{START + 60}"])
    for row in rounds(60, 260, RING[2:3]):
        path = copy_of(script, 1)
        script.at(int(row[:10]) - START, lambda row=row, path=path: script.write(row, path=path))
    script.send(rounds(260, 500, RING[2:3]))
    script.at(55, rename, script)
    assert "rotated file" in warnings(script.run_until(255))[0]
    assert alarms(script.run_until(500)) == [135, 435]


@pytest.mark.parametrize("apart", [0, 5])
@pytest.mark.parametrize("header", ["", HEADER])
def test_two_truncations_in_a_row_lose_no_row(script, apart, header):
    script.write(HEADER, *rounds(0, 10))
    script.at(10, script.write, *rounds(10, 20))
    script.at(10, copy_and_truncate, script, 2, header)
    script.at(10 + apart, script.write, f"{START + 10},a,e,1\n")
    script.at(10 + apart, copy_and_truncate, script, 1, header)
    script.send(rounds(20, 40))
    events = script.run_until(40)
    assert (alarms(events), warnings(events), events[-1]["epochs"]) == ([10], [], 17)


def test_rows_that_no_copy_holds_are_warned_of(script):
    script.send(rounds(0, 60))
    script.at(20, copy_and_truncate, script)
    script.at(20, shutil.copy, script.feed, copy_of(script, 1))
    assert ["may be lost" in each for each in warnings(script.run_until(60))] == [True]


def test_a_line_that_is_completed_after_a_rotation_counts(script):
    script.send(rounds(0, 10) + rounds(20, 40))
    script.at(15, script.write, f"{START + 15},a,")
    script.at(18, rename, script)
    script.at(25, lambda: script.write("e,1\n", path=copy_of(script, 1)))
    assert alarms(script.run_until(40)) == [20]


def test_trimming_is_no_sign_of_life(script):
    script.send(rounds(0, 30))
    script.at(40, trim, script, "replace", 8)
    script.run_until(100)
    assert [(state, at // 5 * 5) for state, at in script.states()] == [("stale", 65)]


def test_a_step_back_in_a_file_that_was_trimmed_unseen_repeats_nothing(script):
    script.send(outage(0), rounds(0, 80) + outage(0, START - 3600)[32:])
    script.run_until(163)
    trim(script, "replace", 50)
    assert alarms(script.run_until(200)) == [135 - 3600]
