"""A live feed's times: strays, steps, silence and arrival."""

import os
import time
from datetime import datetime, timedelta, timezone

import pytest

from feeds import (
    HEADER,
    RING,
    START,
    WATCH_RING,
    alarms,
    decisions,
    netjson,
    outage,
    rounds,
    running,
    warnings,
)
from support import of_kind

YEARS = 10**8


def misdated(rows, at, count, by):
    wrong = [
        f"{int(row.split(',')[0]) + by},{row.split(',', 1)[1]}" for row in rows[at : at + count]
    ]
    return [*rows[:at], *wrong, *rows[at + count :]]


@pytest.mark.parametrize("by", [YEARS, 3600, 40, -YEARS])
@pytest.mark.parametrize(("at", "count"), [(9, 1), (8, 5), (14, 5)])
def test_stray_times_cause_no_alarm_and_hide_none(run_piped, at, count, by):
    events = run_piped([HEADER, *misdated(outage(0), at, count, by)], *WATCH_RING)
    assert (alarms(events), len(warnings(events))) == ([135], 1)


def test_a_feed_may_open_or_end_with_strays(run_piped):
    rows = misdated(misdated(outage(0), 0, 4, YEARS), 67, 3, YEARS)
    events = run_piped([HEADER, *rows], *WATCH_RING)
    assert (alarms(events), events[-1]["time"]) == ([135], START + 180)


@pytest.mark.parametrize("step", [-60, -3600, -YEARS])
def test_a_clock_that_steps_back_hides_no_alarm(run_piped, step):
    events = run_piped([HEADER, *rounds(0, 100), *outage(100, START + step)], *WATCH_RING)
    assert alarms(events) == [235 + step]
    assert ["stepped back" in warning for warning in warnings(events)] == [True]


def test_a_link_keeps_its_age_across_a_step(run_piped):
    rows = rounds(0, 50) + rounds(50, 80, RING[1:]) + rounds(70, 200, RING[1:], START - 3600)
    assert alarms(run_piped([HEADER, *rows], *WATCH_RING)) == [85 - 3600]


def test_a_backlog_of_old_rows_is_no_step(run_piped):
    rows = outage(0)
    rows[20:20] = rounds(-900, -600, RING[2:3])
    assert alarms(run_piped([HEADER, *rows], *WATCH_RING)) == [135]


def test_a_gap_in_recorded_rows_makes_links_expire(run_piped):
    events = run_piped([HEADER, *rounds(0, 30), *rounds(5000, 5030)], *WATCH_RING)
    assert (alarms(events), warnings(events)) == ([65], [])


def test_a_late_row_takes_the_latest_time(run_piped, caplog):
    caplog.set_level("INFO", "cutwatch")
    events = run_piped("t,u,v,cap\n5,a,b,3\n3,b,a,1\n6,c,c,1\n7,b,c,1\n", "--threshold", 2)
    assert [(event["time"], event["upper"]) for event in of_kind(events, "decision")] == [(5, 1)]
    assert "1 repeat, 1 loop skipped, 1 out of order" in caplog.text


def test_times_of_day_may_pass_midnight_on_a_feed_that_is_left_running(run_piped):
    def clock(row):
        seconds, rest = row.split(",", 1)
        return time.strftime("%H:%M:%S,", time.gmtime(int(seconds) - START - 50)) + rest

    events = run_piped([HEADER, *map(clock, outage(0))], *WATCH_RING, "--skip-bad-rows")
    assert [event["time"] for event in of_kind(events, "decision")] == [86_350, 85]


def test_a_log_whose_time_ran_ahead_recovers_on_resuming(run_piped, tmp_path):
    logged = [*WATCH_RING, "--log", tmp_path / "log", "--resume"]
    run_piped([HEADER, *rounds(0, 10, offset=START + YEARS)], *logged)
    assert alarms(run_piped([HEADER, *outage(0)], *logged)) == [135]


def test_a_step_is_in_the_log(run_piped, tmp_path):
    logged = [*WATCH_RING, "--log", tmp_path / "log", "--resume"]
    run_piped([HEADER, *rounds(3600, 3650), *rounds(40, 60, RING[1:])], *logged)
    assert alarms(run_piped([HEADER, *rounds(60, 150, RING[1:])], *logged)) == [85]


def test_silence_is_told_once_and_is_no_alarm(tmp_path):
    told = ["--stale-after", 0.3, "--on-incident", "cat >> heard"]
    with running("-", *WATCH_RING, *told, cwd=tmp_path) as run:
        run.send(HEADER, *rounds(0, 30))
        assert run.until("source")["name"] == "<stdin>"
        run.send(*outage(300))
        run.process.stdin.close()
        assert run.until("summary")["stale"] == []
    assert [event["state"] for event in of_kind(run.events, "source")] == ["stale", "fresh"]
    assert alarms(run.events) == [435]
    assert (tmp_path / "heard").read_text().count('"source"') == 2


def test_a_feed_that_never_speaks_is_stale(tmp_path):
    os.mkfifo(tmp_path / "fifo")
    with running(tmp_path / "fifo", "--window", 0.2) as run:
        assert run.until("source")["state"] == "stale"


def test_rows_without_times_take_their_arrival():
    began = datetime.now(timezone.utc).replace(tzinfo=None, microsecond=0)
    with running("-", "--window", 0.5, "--stale-after", 1000) as run:
        run.send("a b\n")
        run.until_told("columns u,v")
        first, second = run.until("decision"), run.until("decision")
    times = [datetime.fromisoformat(event["time"]) for event in (first, second)]
    assert (decisions(run.events), times[1] - times[0]) == (
        ["permit", "deny"],
        timedelta(seconds=0.5),
    )
    assert times[0] >= began


@pytest.mark.parametrize("options", [[], ["--skip-bad-rows"]])
@pytest.mark.parametrize("by", [600, 7200, -7200, -YEARS])
def test_many_strays_and_a_step_hide_no_alarm(run_piped, by, options):
    rows = rounds(0, 400) + outage(400, START - 3600)
    for at in range(9, 150, 9):
        rows = misdated(rows, at, 1, by)
    assert alarms(run_piped([HEADER, *rows], *WATCH_RING, *options)) == [535 - 3600]


@pytest.mark.parametrize("step", [3600, -3600])
@pytest.mark.parametrize("by", [YEARS, -YEARS])
@pytest.mark.parametrize("is_backlog", [True, False])
def test_a_step_is_seen_through_one_senders_wrong_clock(script, step, by, is_backlog):
    rows = rounds(0, 200) + outage(200)
    dated = misdated(rows, 40, len(rows), step)
    dated = [misdated([row], 0, 1, by)[0] if ",c,d" in row else row for row in dated]
    script.send(rows, dated)
    script.pass_until(390 * is_backlog)
    assert alarms(script.run_until(400)) == [335 + step]


def test_unsorted_rows_are_late_and_that_is_told(run_piped):
    rows = [row for _ in range(12) for row in rounds(0, 100, RING[:1])]
    events = run_piped([HEADER, *rows], "--window", 45)
    assert (alarms(events), events[-1]["time"]) == ([], START + 90)
    assert ["not in order" in warning for warning in warnings(events)] == [True]


@pytest.mark.parametrize("is_backlog", [True, False])
@pytest.mark.parametrize(("count", "by"), [(1, YEARS), (2, 3600), (1, -START), (4, -START)])
def test_wrong_first_times_cause_no_alarm(script, run_piped, count, by, is_backlog):
    dated = misdated(outage(0), 0, count, by)
    script.send(outage(0), dated)
    script.pass_until(190 * is_backlog)
    assert alarms(script.run_until(200)) == alarms(run_piped(dated, *WATCH_RING)) == [135]


def test_a_clock_that_is_set_after_booting_has_stepped(run_piped):
    events = run_piped([HEADER, *rounds(0, 40, offset=0), *outage(40)], *WATCH_RING)
    assert (alarms(events), "stepped forward" in warnings(events)[0]) == ([175], True)


@pytest.mark.parametrize("step_at", [100, 110, 130, 150])
def test_a_step_forward_around_a_restart_is_no_alarm(script, step_at):
    rows = rounds(0, 200) + outage(200)
    script.send(rows, misdated(rows, step_at // 10 * 4, len(rows), 3600))
    script.run_until(103)
    script.pass_until(125)
    assert alarms(script.run_until(400)) == [335 + 3600]


@pytest.mark.parametrize("is_backlog", [True, False])
@pytest.mark.parametrize("stall", range(28, 50, 4))
def test_a_stall_of_any_length_is_no_alarm(script, stall, is_backlog):
    def staggered(start, stop, links):
        return [
            row for at, link in enumerate(links) for row in rounds(start + 2 * at, stop, [link])
        ]

    back = 96 + stall
    before = rounds(0, 10) + staggered(10, 100, RING)
    after = staggered(back, back + 50, RING[::-1]) + staggered(back + 50, 300, RING[1:])
    script.send(sorted(before + after))
    script.pass_until(299 * is_backlog)
    assert alarms(script.run_until(300)) == [back + 46 + 45]


def test_long_gaps_that_are_the_feeds_habit_delay_no_alarm(script):
    rows = [rounds(time, time + 1, RING[time > 210 :]) for time in range(0, 400, 30)]
    script.send([row for each in rows for row in each])
    assert alarms(script.run_until(400)) == [210 + 45]


def test_an_old_file_is_stale_at_once(script):
    script.write(HEADER, *rounds(0, 30))
    script.pass_until(1000)
    script.send(rounds(1020, 1040))
    assert decisions(script.run_until(1040)) == ["permit"]
    assert [(state, at // 10) for state, at in script.states()] == [("stale", 100), ("fresh", 102)]


@pytest.mark.parametrize("text", ["".join(rounds(0, 10)), netjson(RING)])
def test_restarts_neither_put_off_nor_end_staleness(script, text):
    script.write(text)
    for stop in range(20, 120, 20):
        script.run_until(stop)
    assert [(state, at // 5 * 5) for state, at in script.states()] == [("stale", 45)]


def test_a_map_whose_own_time_stands_still_is_stale(script):
    for now in range(0, 200, 10):
        own_time = START + (now if now >= 150 else min(now, 20))
        script.at(now, script.publish, netjson(RING, timestamp=own_time))
    script.run_until(100)
    assert "same timestamp" in warnings(script.run_until(200))[0]
    assert [(state, at // 5 * 5) for state, at in script.states()] == [
        ("stale", 65),
        ("fresh", 150),
    ]


def test_a_stop_repeats_no_warning(script):
    script.send(rounds(0, 100), rounds(0, 10) * 10)
    assert ["stands still" in each for each in warnings(script.run_until(95))] == [True]
