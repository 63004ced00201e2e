"""The warning threshold, against igraph's minimum cut after every instant."""

import json
import shutil
from dataclasses import replace
from decimal import Decimal

import pytest

from cutwatch import Config, ConfigError, Sparsifier
from cutwatch_agent import InputError, Monitor
from cutwatch_agent.log.history import History
from cutwatch_agent.log.rerun import rerun
from cutwatch_agent.log.verification import verify
from log_bytes import join_entries, split_entries
from serial_lines import Line, board_on
from support import ROOT, Model, as_stream, churn, clique, cutwatch_here, of_kind, write

ROWS = [*clique(range(10), 3), *churn(5, 10, 44, 600, max_capacity=6)]
CONFIG = Config(k_forests=2, threshold=8, warning_threshold=10)
LIMITS = "--threshold", 8, "--warning-threshold", 10
STORY = "time,u,v,cap\n1,a,b,0.9\n2,a,b,0.6\n3,a,b,0.7\n4,a,b,0.2\n5,a,b,0.5\n6,a,b,0.8\n"
STORY_LIMITS = "--threshold", 0.5, "--warning-threshold", 0.75


@pytest.fixture(scope="module")
def minima():
    """By epoch."""
    model = Model()
    return {epoch: model.set(*row) or model.min_cut() for epoch, row in enumerate(ROWS, 1)}


@pytest.fixture(scope="module")
def crossings(minima):
    lows = [False, *(minimum < 10 for minimum in minima.values())]
    found = [(epoch, lows[epoch]) for epoch in minima if lows[epoch] != lows[epoch - 1]]
    assert len(found) > 10
    return found


def told(events):
    return [(each["epoch"], each["active"]) for each in of_kind(events, "early_warning")]


def test_each_crossing_is_told_once_with_its_proof_and_h_is_the_same(minima, crossings):
    sparsifier, events = Sparsifier(10, 45, CONFIG), []
    plain = Sparsifier(10, 45, replace(CONFIG, warning_threshold=0))
    sparsifier.on_warning(events.append)
    plain.on_warning(events.append)
    for epoch, row in enumerate(ROWS, 1):
        for each in (sparsifier, plain):
            each.apply_many([row])
        assert (sparsifier.digest, sparsifier.decision) == (plain.digest, plain.decision)
        assert (sparsifier.is_warned, plain.is_warned) == (minima[epoch] < 10, False)
    assert [(event.epoch, event.active) for event in events] == crossings
    for event in events:
        assert event.lower <= minima[event.epoch] <= event.upper
        assert event.upper < 10 if event.active else event.lower >= 10 and event.cut is None
        if event.active:
            Model(ROWS[: event.epoch]).check_cut(event.cut)


def test_under_a_budget_it_may_be_late_but_is_never_wrong(minima):
    sparsifier, events, unknown = Sparsifier(10, 45, replace(CONFIG, gate_budget=3)), [], 0
    sparsifier.on_warning(lambda event: events.append((event.active, minima[done] < 10)))
    for done, row in enumerate(ROWS, 1):
        sparsifier.apply_many([row])
        unknown += sparsifier.is_warned is None
        assert sparsifier.is_warned in (None, minima[done] < 10)
        if done % 10 == 0:
            sparsifier.settle()
            assert events[-1][0] == sparsifier.is_warned == (minima[done] < 10)
    assert unknown > 20
    assert events == [(at % 2 == 0,) * 2 for at in range(len(events))]


def test_it_can_be_moved_and_turned_off_but_must_stay_above_the_threshold():
    sparsifier, events = Sparsifier(2, 1, Config(threshold=2)), []
    sparsifier.on_warning(lambda event: events.append(event.active))
    sparsifier.insert(0, 1, 5)
    for value in (5, 6, 7, 0):
        sparsifier.set_warning_threshold(value)
    assert events == [True, False]
    sparsifier.set_warning_threshold(4)
    for call, value in [(sparsifier.set_threshold, 4), (sparsifier.set_warning_threshold, 2)]:
        with pytest.raises(ConfigError, match="must be above the threshold"):
            call(value)
    assert sparsifier.config == Config(threshold=2, warning_threshold=4)


def test_run_tells_the_same_on_every_target(target, crossings, tmp_path, lines_of):
    file, log = write(tmp_path / "in.txt", as_stream(ROWS)), tmp_path / "log"
    device = [] if target == "host" else ["--device", target]
    options = ["run", file, *LIMITS, "--verdict-only"]
    events = lines_of(*options, "--log", log, *device)
    assert (told(events), events[-1]["early_warning"]) == (crossings, crossings[-1][1])
    assert told(lines_of("log", log)) == crossings
    if device:
        budgeted = [*options, "--gate-budget", 10]
        on_board, on_host = lines_of(*budgeted, *device), lines_of(*budgeted)
        assert of_kind(on_board, "early_warning") == of_kind(on_host, "early_warning") != []
        assert lines_of("compare", file, *LIMITS, *device)[0]["identical"]


def test_the_other_events_are_as_without_it(tmp_path, lines_of):
    file = write(tmp_path / "in.txt", as_stream(ROWS))
    *events, summary = lines_of("run", file, *LIMITS)
    *plain, plain_summary = lines_of("run", file, *LIMITS[:2])
    assert [event for event in events if event["event"] != "early_warning"] == plain
    assert summary == plain_summary | {"early_warning": summary["early_warning"]} != plain_summary


@pytest.mark.slow
def test_a_board_that_restarts_neither_loses_nor_repeats_one(crossings):
    events = []
    with board_on(line := Line(), CONFIG) as board:
        board.on_warning(lambda event: events.append((event.epoch, event.active)))
        line.restart_at(*range(12, 200, 19))
        for start in range(0, len(ROWS), 20):
            board.apply_many(ROWS[start : start + 20])
        assert board.restarts > 3
    assert events == crossings


def test_its_words_and_its_command(tmp_path, capsys):
    command = f"cat >> {tmp_path / 'heard'}"
    file = write(
        tmp_path / "in.csv", STORY + "7,a,b,0.1\n8,a,b,1\n9,a,b,0.6\n10,a,b,0.1\n11,a,b,1\n"
    )
    cutwatch_here("run", file, *STORY_LIMITS, "--on-warning", command)
    assert capsys.readouterr().out.split("\n\n")[0].splitlines() == [
        "1  OK      the weakest cut is 0.9",
        "2  WARNING cut 0.6 is below 0.75: node a hangs on a -- b (0.6)",
        "4  ALARM   cut 0.2 is below 0.5: node a hangs on a -- b (0.2)",
        "5  HEALED  the weakest cut is 0.5, still below 0.75",
        "6  CLEAR   no cut is below 0.75",
        "7  ALARM   cut 0.1 is below 0.5: node a hangs on a -- b (0.1)",
        "8  HEALED  the weakest cut is 1",
        "9  WARNING cut 0.6 is below 0.75: node a hangs on a -- b (0.6)",
        "10  ALARM   cut 0.1 is below 0.5: node a hangs on a -- b (0.1)",
        "11  HEALED  the weakest cut is 1",
    ]
    heard = map(json.loads, (tmp_path / "heard").read_text().splitlines())
    assert told(heard) == [(2, True), (7, True), (9, True)]


def test_a_monitor_takes_it_in_its_own_units_as_those_change():
    monitor, events = Monitor("0.51", warning_threshold="0.52"), []
    monitor.on_event(events.append)
    for capacity in ("1", "0.5", "0.515", "0.5199", "0.52"):  # At first both round up to 1.
        monitor.set_link("a", "b", capacity)
        assert monitor.is_warned == (Decimal(capacity) < Decimal("0.52"))
    assert told(events) == [(2, True), (5, False)]


def test_a_resumed_run_takes_it_from_the_log(tmp_path, lines_of):
    def resume(rows, *options):
        file = write(tmp_path / "in.csv", "".join(STORY.splitlines(True)[: rows + 1]))
        return told(lines_of("run", file, "--log", tmp_path / "log", "--resume", *options))

    assert resume(2, *STORY_LIMITS) == [(2, True)]
    assert resume(3) == [(2, True)]  # As an alarm that is on is told again.
    with pytest.raises(InputError, match="The log has this warning threshold"):
        resume(3, "--threshold", 0.8)
    assert resume(3, "--warning-threshold", 0.65) == [(3, False)]
    assert resume(6, "--warning-threshold", 0) == []
    assert verify(History(tmp_path / "log", b"")).problem is None


def test_a_followed_feed_that_resumes_does_not_repeat_it(tmp_path, run_piped):
    options = ["--follow", "--log", tmp_path / "log", "--resume", *STORY_LIMITS]
    assert told(run_piped("+ a b 0.6\n", *options)) == [(1, True)]
    assert told(run_piped("+ a b 0.7\n+ a b 0.8\n", *options)) == [(3, False)]


def test_verify_values_its_cut_again(tmp_path):
    log = tmp_path / "log"
    cutwatch_here("run", write(tmp_path / "in.csv", STORY), *STORY_LIMITS, "--log", log)
    entries = list(split_entries(log.read_bytes()))
    for key, value, words in [
        ("warning_threshold", "0.6", "not below the warning threshold"),
        ("upper", 5, "not as stated"),
    ]:
        forged = [
            (kind, fields | {key: value}, data)
            if key in fields and fields.get("event", "early_warning") == "early_warning"
            else (kind, fields, data)
            for kind, fields, data in entries
        ]
        log.write_bytes(join_entries(forged))
        assert words in verify(History(log, b"")).problem


def test_a_stored_log_goes_on(tmp_path):
    """Engine 2 wrote it, on mixed capacities, and it ends with the warning on."""
    log, events = shutil.copy(ROOT / "tests/formats/version4.cwlog", tmp_path / "log"), []
    found = verify(History(log, b""), rerun=rerun)
    assert (found.problem, found.rerun_epochs, found.edges, found.h_edges) == (None, 61, 19, 18)
    assert f"{found.position.digest:016x}" == "531fc846354ac9b5"
    with Monitor(log=log, resume=True) as monitor:
        monitor.on_event(events.append)
        assert monitor.is_warned
        monitor.set_link("leaf", "n0", 0.75)
    assert told(events)[-1] == (62, False)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("run - --threshold 2 --warning-threshold 2", "must be above the threshold, 2,"),
        ("run - --paths 3 --warning-threshold 2", "must be above the threshold, 3,"),
        ("run - --warning-threshold soon", "must be a number"),
        ("run - --gateway auto --warning-threshold 3", "not for gateways"),
        ("run - --on-warning true", "needs --warning-threshold"),
        ("compare - --device x --gateway a --warning-threshold 3", "not for gateways"),
        ("serve --demo --check --warning-threshold 3", "not for gateways"),
    ],
)
def test_what_cannot_work_is_refused(command, words):
    with pytest.raises(InputError, match=words):
        cutwatch_here(*command.split())


def test_a_refusal_costs_no_log_and_names_its_line(tmp_path):
    with Monitor(log=tmp_path / "log") as monitor:
        monitor.set_link("a", "b")
    before = (tmp_path / "log").read_bytes()
    with pytest.raises(InputError, match="not for gateways"):
        Monitor(gateways=["a"], warning_threshold=3, log=tmp_path / "log", overwrite=True)
    assert (tmp_path / "log").read_bytes() == before
    with pytest.raises(ConfigError, match="give the warning threshold to the Monitor"):
        Monitor(config=Config(warning_threshold=3))
    file = write(tmp_path / "c.toml", "hold = 1\nwarning_threshold = 3\n")
    with pytest.raises(InputError, match=r"c.toml:2: warning_threshold: .* not for gateways"):
        cutwatch_here("serve", "--demo", "--check", "--config", file)
