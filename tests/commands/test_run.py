"""`cutwatch run`, as a user calls it."""

import gzip
import random
import subprocess
import sys
from datetime import datetime
from decimal import Decimal

import pytest

from support import (
    COMMAND,
    PIPES,
    Model,
    as_stream,
    churn,
    cutwatch,
    json_lines,
    of_kind,
    write,
)


def verdicts(events, when="time"):
    return [(event[when], event["decision"]) for event in of_kind(events, "decision")]


def windowed_verdicts(rows, window, threshold, forget):
    """Judges the graph afresh at every time at which a row comes or a link may expire."""
    times = {time for time, *_ in rows}
    changes, latest, at, ever = [], {}, 0, set()
    for now in sorted(times | {time + window for time in times if time + window <= max(times)}):
        while at < len(rows) and rows[at][0] <= now:
            time, u, v, capacity = rows[at]
            latest[min(u, v), max(u, v)], at = (time, capacity), at + 1
        model = Model((*link, cap) for link, (time, cap) in latest.items() if now < time + window)
        ever |= model.vertices
        model.vertices = model.vertices if forget else ever
        verdict = (
            "defer" if not model.vertices else ("deny", "permit")[model.min_cut() >= threshold]
        )
        if verdict != (changes[-1][1] if changes else "defer"):
            changes.append((now, verdict))
    return changes


@pytest.mark.slow
@pytest.mark.parametrize("forget", [False, True])
@pytest.mark.parametrize("source", ["file", "pipe"])
def test_a_window_gives_the_verdicts_of_a_fresh_look(tmp_path, forget, source):
    chance = random.Random(forget)
    times = sorted(chance.randrange(3000) + 100 * (at // 1000) for at in range(6000))
    rows = [(time, *chance.sample(range(7), 2), chance.randint(1, 4)) for time in times]
    text = "time,u,v,cap\n" + "".join(f"{t},n{u},n{v},{cap}\n" for t, u, v, cap in rows)
    file = write(tmp_path / "in.csv", text) if source == "file" else "-"
    options = ["--window", 9, "--threshold", 4, *["--forget-isolated"] * forget]
    events = json_lines("run", file, *options, input=text)
    assert verdicts(events) == windowed_verdicts(rows, 9, 4, forget)
    assert len(verdicts(events)) > 100


def test_the_grenoble_trace_has_the_alarms_of_a_fresh_look(data_dir):
    with gzip.open(data_dir / "grenoble.k7.gz", "rt") as trace:
        cells = [line.split(",") for line in trace][2:]
    start = datetime(2018, 1, 1)
    seconds = lambda text: (datetime.fromisoformat(text[:19]) - start).total_seconds()  # noqa: E731
    rows = [(seconds(c[0]), c[1], c[2], int(100 * Decimal(c[5]))) for c in cells[:9000]]
    options = "--window", 7200, "--threshold", 0.5, "--repeats", "last"
    events = json_lines("run", data_dir / "grenoble.k7.gz", *options)
    expected = windowed_verdicts(rows, 7200, 50, False)
    assert len(expected) > 6
    assert [(seconds(time), word) for time, word in verdicts(events)][: len(expected)] == expected


def test_the_hospital_contacts_end_with_their_known_cut(data_dir):
    file = data_dir / "detailed_list_of_contacts_Hospital.dat_.gz"
    for repeats, cut in (("last", 6), ("sum", 12)):
        summary = json_lines("run", file, "--columns", "time,u,v", "--repeats", repeats)[-1]
        assert (summary["vertices"], summary["edges"], summary["min_cut"]) == (75, 1139, cut)


def test_it_speaks_in_the_users_terms(tmp_path):
    text = (
        "time,from,to,capacity\n"
        "2026-03-01T10:00:00,pump,tank,0.8\n2026-03-01T10:00:00,tank,gate,0.7\n"
        "2026-03-01T10:05:00,gate,tank,0.2\n2026-03-01T10:09:30,gate,pump,0.5\n"
    )
    lines = cutwatch(
        "run", write(tmp_path / "in.csv", text), "--threshold", 0.5
    ).stdout.splitlines()
    assert lines[:3] == [
        "2026-03-01 10:00:00  OK      the weakest cut is 0.7",
        "2026-03-01 10:05:00  ALARM   cut 0.2 is below 0.5: node gate hangs on tank -- gate (0.2)",
        "2026-03-01 10:09:30  HEALED  the weakest cut is 0.7",
    ]
    names = [line.split("  ")[0] for line in lines[4:]]
    assert names == [
        "Updates",
        "Alarms",
        "Size",
        "Recourse",
        "Minimum cut",
        "Memory",
        "Digest of H",
    ]


def test_json_has_the_promised_keys():
    events = json_lines("run", "-", "--threshold", 2, input="+ 10 20\n+ 20 30 1.5\n+ 30 10\n")
    denial = of_kind(events, "decision")[0]
    assert (denial["epoch"], denial["decision"], denial["lower"], denial["upper"]) == (
        1,
        "deny",
        1,
        1,
    )
    assert denial["cut_edges"] == [["10", "20", 1]]
    summary = events[-1]
    figures = [summary[key] for key in ("epochs", "vertices", "edges", "h_edges", "min_cut")]
    assert (summary["event"], figures, len(summary["digest"])) == ("summary", [3, 3, 3, 3, 2], 16)
    assert {event["event"] for event in events} == {"decision", "min_cut", "boundary", "summary"}


def test_loops_and_absent_deletes_are_skipped_and_counted():
    result = cutwatch("run", "-", input="+ a a 9\n+ a b\n- a c\n- x y\n")
    assert "1 loop skipped" in result.stderr
    assert "2 deletes of absent links skipped" in result.stdout
    assert "G has 2 nodes and 1 link" in result.stdout


def test_an_empty_stream_has_no_cut():
    assert json_lines("run", "-")[-1]["min_cut"] is None


def test_a_file_and_a_pipe_give_the_same_h(tmp_path):
    text = as_stream(churn(1, 40, 500, 30_000, max_capacity=9))
    by_path = json_lines("run", write(tmp_path / "in.txt", text), "--verdict-only")[-1]
    assert json_lines("run", "-", input=text)[-1]["digest"] == by_path["digest"]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("+ a b\n+ b c\n+ c d\n", ["--max-edges", 2], ":3: there are more than 2 links. Raise"),
        ("+ a b\n+ b c\n+ c d\n", ["--max-vertices", 3], ":3: there are more than 3 nodes. Raise"),
        ("+ a b\n+ b c\n+ c d -1\n", [], ":3: capacity"),
    ],
)
def test_the_rows_before_a_bad_one_stand(tmp_path, text, options, words):
    log = tmp_path / "log"
    assert words in cutwatch("run", "-", "--log", log, *options, input=text, status=2).stderr
    assert json_lines("verify", log)[0]["edges"] == 2


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--threshold", "-1"], "threshold must be a number from 0 up"),
        (["--threshold", "nan"], "threshold must be a number"),
        (["--window", "0"], "window must be a number of seconds above 0"),
        (["--stale-after", "0"], "--stale-after must be a number of seconds above 0"),
        (["-k", "0"], "k_forests must be 1 to 128"),
        (["--resume"], "need --log"),
        (["--log", "/nonexistent/log"], "No such file"),
        (["--max-edges", str(2**40)], "max_edges is too large"),
    ],
)
def test_bad_options_are_explained(options, words):
    assert words in cutwatch("run", "-", *options, input="+ a b\n", status=2).stderr


def test_ids_of_forgotten_nodes_are_used_again(tmp_path):
    text = "".join(
        f"+ hub n{at}\n+ n{at} n{at + 1}\n- n{at} n{at + 1}\n- hub n{at}\n" for at in range(300)
    )
    options = ["--forget-isolated", "--max-vertices", 4, "--log", tmp_path / "log"]
    events = json_lines("run", "-", *options, input=text + "+ x y 3\n")
    assert (events[-1]["vertices"], events[-1]["cut_edges"][0][2]) == (2, 3)
    assert sorted(events[-1]["cut_edges"][0][:2]) == ["x", "y"]
    assert json_lines("verify", tmp_path / "log", "--rerun")[0]["valid"]


def test_a_slow_feed_gets_each_alarm_at_once(tmp_path):
    """Each line is sent only after the answer to the last. The third brings finer units."""
    command = [*COMMAND, "run", "-", "--columns", "time,u,v,cap", "--threshold", "2"]
    lines = ["1 a b 5", "2 b c 1", "3 b c 2.125", "4 a b 0.5"]
    with subprocess.Popen([*command, "--log", tmp_path / "log"], text=True, **PIPES) as run:
        for line, word in zip(lines, ["OK", "ALARM", "HEALED", "ALARM"], strict=True):
            print(line, file=run.stdin, flush=True)
            assert run.stdout.readline().split()[:2] == [line[0], word]
        assert "Minimum cut  0.5" in run.communicate()[0]
    assert json_lines("verify", tmp_path / "log", "--rerun")[0]["denials_checked"] == 2


def test_a_closed_pipe_ends_the_run_quietly(tmp_path):
    file = write(tmp_path / "in.txt", as_stream(churn(1, 8, 12, 30_000)))
    with subprocess.Popen([*COMMAND, "run", file, "--json"], text=True, **PIPES) as run:
        run.stdout.readline()
        run.stdout.close()
        errors = run.stderr.read()
    assert (run.returncode, len(errors.splitlines())) == (0, 1)


def test_the_demo_weakens_splits_and_heals():
    events = json_lines("demo")
    assert [word for _, word in verdicts(events)] == ["permit", "deny", "permit"]
    assert min(event["value"] for event in of_kind(events, "min_cut")) == 0


def test_help_needs_no_heavy_import():
    code = "import sys, cutwatch_agent.cli; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "serial", "jinja2", "rich.console"} & set(modules)
    assert "mincut" in cutwatch("--help").stdout


def test_an_outage_that_leaves_no_node_is_told():
    text = "time,u,v\n0,a,b\n500,a,b\n"
    lines = cutwatch(
        "run", "-", "--window", 60, "--forget-isolated", input=text
    ).stdout.splitlines()
    assert [line.split()[:2] for line in lines[:3]] == [["0", "OK"], ["60", "EMPTY"], ["500", "OK"]]


def test_times_of_day_that_pass_midnight_are_refused(tmp_path):
    file = write(tmp_path / "in.csv", "time,u,v\n23:59:00,a,b\n23:59:30,b,c\n00:00:10,a,b\n")
    assert "in.csv:4: time" in cutwatch("run", file, status=2).stderr


def test_a_window_on_a_file_without_times_is_refused(tmp_path):
    file = write(tmp_path / "in.txt", "+ a b\n")
    assert "--window needs times" in cutwatch("run", file, "--window", 5, status=2).stderr
