"""Times `run`, `verify` and `report` on a large CSV file, beside the core alone on its updates; and
single calls from Python. All times are processor seconds."""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from common import header, random_graph, row

from cutwatch import Config, Sparsifier
from cutwatch_agent import Monitor

CUTWATCH = Path(sys.executable).with_name("cutwatch")
START = 1_700_000_000
ROWS_AN_INSTANT = 10
_PIECE = 1_000_000


def growing(count):
    """New links, ten for each node."""
    random = np.random.default_rng(1)
    u = random.integers(count // 10, size=count)
    v = (u + random.integers(1, count // 10, size=count)) % (count // 10)
    return np.c_[u, v, random.integers(1, 101, count)]


def churning(count):
    """A graph of 20,000 nodes and 200,000 links, which then come and go."""
    rows, stream = random_graph(20_000, 200_000, 450_000)
    there_and_back = np.vstack([stream, stream[::-1] * [1, 1, -1] + [0, 0, 1]])
    repeats = count // len(there_and_back) + 1
    return np.vstack([rows, np.tile(there_and_back, (repeats, 1))])[:count]


SHAPES = {"growing": growing, "churning": churning}


def write_csv(path, rows):
    with path.open("w") as file:
        file.write("time,from,to,capacity\n")
        for start in range(0, len(rows), _PIECE):
            piece = rows[start : start + _PIECE]
            times = START + (start + np.arange(len(piece))) // ROWS_AN_INSTANT
            file.writelines(map("{},n{},n{},{}\n".format, times.tolist(), *piece.T.tolist()))


def core_seconds(rows):
    """With the questions that `run` asks: the verdict, the minimum cut and weak groups."""
    by_appearance = np.argsort(np.argsort(np.unique(rows[:, :2], return_index=True)[1]))
    ids = np.zeros(rows[:, :2].max() + 1, np.int64)
    ids[np.unique(rows[:, :2])] = by_appearance
    updates = np.c_[ids[rows[:, :2]], rows[:, 2]]
    most = int(np.cumsum(np.where(rows[:, 2] > 0, 1, -1)).max())
    sparsifier = Sparsifier(len(by_appearance), most, Config(threshold=1))
    for subscribe in (sparsifier.on_decision, sparsifier.on_min_cut, sparsifier.on_boundary):
        subscribe(lambda event: None)
    start = time.process_time()
    sparsifier.apply_many(updates)
    return time.process_time() - start


def command_cost(*arguments):
    """Seconds, and MB at the peak. `time` starts it, as a fork would count our own memory."""
    timed = ["/usr/bin/time", "--format", "%U %S %M", CUTWATCH, *arguments]
    done = subprocess.run(timed, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True)
    user, system, kilobytes = map(float, done.stderr.splitlines()[-1].split())
    return user + system, kilobytes / 1000


def time_commands(name, rows, folder, with_log):
    path, log = folder / "links.csv", folder / f"{name}.cwlog"
    write_csv(path, rows)
    core = core_seconds(rows)
    row(name, "`apply_many`", f"{core:.1f}", "", "", "")
    commands = {"`run`": (1.5, "run", path)}
    if with_log:
        commands["`run --log`"] = 2, "run", path, "--log", log
        commands["`verify`"] = 3, "verify", log
        commands["`report`"] = 3, "report", log, "-o", folder / "page.html"
    for title, (target, *arguments) in commands.items():
        seconds, megabytes = command_cost(*arguments)
        row(name, title, f"{seconds:.1f}", f"{seconds / core:.2f}", target, f"{megabytes:,.0f}")


def microseconds_a_call(call, rows):
    start = time.process_time()
    for each in rows:
        call(*each)
    return (time.process_time() - start) / len(rows) * 1e6


def with_listener():
    monitor = Monitor()
    monitor.on_event(lambda event: None)
    return monitor


def time_single_calls():
    rows = random_graph(2000, 50_000, 0)[0].tolist()
    labelled = [(f"n{u}", f"n{v}", capacity) for u, v, capacity in rows]
    calls = {
        "`Sparsifier.insert`": (lambda: Sparsifier(2000, 50_000).insert, rows),
        "`Monitor.set_link`": (lambda: Monitor().set_link, labelled),
        "`Monitor.set_link`, with a listener": (lambda: with_listener().set_link, labelled),
    }
    print()
    header("Call", "µs")
    for name, (make, arguments) in calls.items():
        row(name, f"{min(microseconds_a_call(make(), arguments) for _ in range(5)):.1f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=2_000_000)
    parser.add_argument("--run-only", action="store_true", help="leave out the log")
    parser.add_argument("--links", choices=SHAPES, nargs="+", default=list(SHAPES))
    options = parser.parse_args()
    header("Links", "Work", "Seconds", "Times the core's", "Target", "MB")
    with tempfile.TemporaryDirectory() as folder:
        for name in options.links:
            time_commands(name, SHAPES[name](options.rows), Path(folder), not options.run_only)
    time_single_calls()


if __name__ == "__main__":
    main()
