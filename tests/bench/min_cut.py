"""The exact minimum cut, from scratch and after every update, beside LEMON recomputing once."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
from common import ROOT, grid, header, random_graph, row

from cutwatch_agent.bench import graphs

UPDATES = 100_000


def two_halves():
    random = np.random.default_rng(1)
    rows = graphs.planted_clusters(random, 2, 10_000, 1_999_995, 5)
    return rows, graphs.mixed_stream(random, rows, graphs.within_clusters(2, 10_000), UPDATES)


def weighted():
    random = np.random.default_rng(2)
    rows, stream = random_graph(2000, 100_000, UPDATES)
    for part in (rows, stream):
        part[:, 2] *= random.integers(1, 101, len(part))
    return rows, stream


def measure(name, rows, stream, target=None):
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, part) for part in ("edges", "stream")]
        rows.tofile(files[0])
        stream.tofile(files[1])
        command = [ROOT / "build/bench/versus_lemon", str(rows[:, :2].max() + 1), *files]
        output = subprocess.check_output(command).split()
    lemon, scratch, dynamic, recomputations = map(float, output)
    each = dynamic / max(len(stream), 1)
    streamed = f"{1e6 * each:.1f} us", f"{lemon / each:,.0f} ({target or 0:,})", int(recomputations)
    row(name, f"{lemon:.3f} s", f"{scratch:.3f} s", *(streamed if target else [""] * 3))


if __name__ == "__main__":
    header("Graph", "LEMON", "From scratch", "An update", "Times faster (target)", "Recomputations")
    measure("Random, 200,000 vertices", *random_graph(200_000, 2_000_000, UPDATES), 50_000)
    measure("Two halves joined by 5", *two_halves(), 50_000)
    measure("Random, 2,000 vertices, weighted", *weighted(), 160)
    measure("300 x 300 torus", grid(300, wraps=True), np.zeros(0, np.int64))
