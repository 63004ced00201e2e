"""Times `read_graph` against networkx's `read_edgelist` on the same generated files."""

import argparse
import tempfile
import time
from pathlib import Path

import networkx
import numpy as np

from cutwatch_agent.final_graph import read_graph

ROWS_PER_VERTEX = 10
# The template of a row, and what networkx must be told about it.
SHAPES = {
    "u v": ("{0} {1}\n", {}),
    "u,v,cap": ("n{0},n{1},{2:.2f}\n", {"delimiter": ",", "data": [("weight", float)]}),
    "u v cap, 17 digits": ("{0} {1} {2!r}\n", {"data": [("weight", float)]}),
    "u v time": ("{0} {1} {3}\n", {"data": [("time", int)]}),
}


def write_rows(path, template, count):
    generator = np.random.default_rng(1)
    u, v = generator.integers(count // ROWS_PER_VERTEX, size=(2, count)).tolist()
    capacities = generator.uniform(1, 100, count).tolist()
    times = range(1_700_000_001, 1_700_000_001 + count)
    with path.open("w") as file:
        file.writelines(map(template.format, u, v, capacities, times))


def seconds(read, path, **options):
    start = time.process_time()
    graph = read(path, **options)
    elapsed = time.process_time() - start
    del graph  # Freeing it is not part of reading.
    return elapsed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=2_000_000)
    count = parser.parse_args().rows
    print(f"{count:,} rows, processor seconds\n{'':20}{'cutwatch':>10}{'networkx':>10}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "edges.txt"
        for name, (template, options) in SHAPES.items():
            write_rows(path, template, count)
            ours = seconds(read_graph, path)
            theirs = seconds(networkx.read_edgelist, path, **options)
            print(f"{name:20}{ours:10.1f}{theirs:10.1f}", flush=True)


if __name__ == "__main__":
    main()
