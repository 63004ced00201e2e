"""Times `read_graph` beside polars on one thread, on the same generated files."""

import argparse
import os
import tempfile
import time
from pathlib import Path

import numpy as np
from common import header, row

from cutwatch_agent import read_graph

os.environ["POLARS_MAX_THREADS"] = "1"  # It is read on import.
import polars as pl

ROWS_PER_VERTEX = 10
TRIES = 3
# The template of a row, its delimiter, and which columns are the ends.
SHAPES = {
    "u v": ("{0} {1}\n", " ", (0, 1)),
    "u,v,cap": ("n{0},n{1},{2:.2f}\n", ",", (0, 1)),
    "time,u,v,cap": ("{3},n{0},n{1},{2:.0f}\n", ",", (1, 2)),
    "u v cap, 17 digits": ("{0} {1} {2!r}\n", " ", (0, 1)),
}


def write_rows(path, template, count):
    generator = np.random.default_rng(1)
    u, v = generator.integers(count // ROWS_PER_VERTEX, size=(2, count)).tolist()
    capacities = generator.uniform(1, 100, count).tolist()
    times = range(1_700_000_001, 1_700_000_001 + count)
    with path.open("w") as file:
        file.writelines(map(template.format, u, v, capacities, times))


def links_by_polars(path, delimiter, ends):
    """Parses, numbers the labels, and keeps each link's last row."""
    names = pl.read_csv(path, has_header=False, separator=delimiter, n_rows=1).columns
    u, v = (names[end] for end in ends)
    as_text = {u: pl.String, v: pl.String}
    table = pl.read_csv(path, has_header=False, separator=delimiter, schema_overrides=as_text)
    numbers = pl.concat([table[u], table[v]]).cast(pl.Categorical).to_physical()
    table = table.with_columns(numbers[: len(table)].alias(u), numbers[len(table) :].alias(v))
    low, high = pl.min_horizontal(u, v).cast(pl.UInt64), pl.max_horizontal(u, v).cast(pl.UInt64)
    table = table.filter(pl.col(u) != pl.col(v)).with_columns(key=low * 2**32 + high)
    return table.unique("key", keep="last")


def best_of(read, *arguments):
    """Processor seconds, and the number of links."""
    times = []
    for _ in range(TRIES):
        start = time.process_time()
        links = read(*arguments)
        times.append(time.process_time() - start)
        count = len(links)
        del links
    return min(times), count


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=2_000_000)
    count = parser.parse_args().rows
    header("Rows", "`read_graph`", "polars", "Ratio (target 1.5)")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "edges.txt"
        for name, (template, *layout) in SHAPES.items():
            write_rows(path, template, count)
            ours, our_links = best_of(lambda: read_graph(path).edges)
            theirs, their_links = best_of(links_by_polars, path, *layout)
            assert our_links == their_links
            row(f"`{name}`", f"{ours:.2f} s", f"{theirs:.2f} s", f"{ours / theirs:.2f}")


if __name__ == "__main__":
    main()
