"""The hierarchy's cost an update, with a query every 100, against rebuilding it."""

import time

import numpy as np
from common import header, loaded, random_graph, row, seconds_for

from cutwatch_agent.analysis import Analysis


def measure(vertices):
    # Long enough for the first level to be rebuilt several times.
    rows, updates = random_graph(vertices, 10 * vertices, 2 * vertices)
    sparsifier, random = loaded(rows), np.random.default_rng(1)
    analysis = Analysis(sparsifier)
    rebuild = seconds_for(analysis.pair_cut, 0, 1, False)
    pairs = random.permutation(sparsifier.vertices())[: len(updates) // 50].reshape(-1, 2).tolist()
    start, queries = time.perf_counter(), []
    for at, (u, v) in enumerate(pairs):
        sparsifier.apply_many(updates[100 * at : 100 * at + 100])
        queries.append(seconds_for(analysis.pair_cut, u, v, False))
    each = (time.perf_counter() - start) / len(updates)
    latency = f"{np.median(queries) * 1e3:.1f} / {max(queries) * 1e3:,.0f} ms"
    size = f"{vertices:,} / {len(rows):,}"
    row(size, f"{1 / each:,.0f}", f"{rebuild:.2f} s", f"{rebuild / each:,.0f}", latency)
    return each, sparsifier._engine.hierarchy.shapes()[0]


if __name__ == "__main__":
    header(
        "Vertices / edges",
        "Updates a second (20,000)",
        "A rebuild",
        "Times faster (100)",
        "Query, median / worst",
    )
    (small, levels), (large, _) = measure(20_000), measure(200_000)
    print(f"\nAt ten times the size, an update costs {large / small:.1f} times as much.\n")
    header("Level", "Nodes", "Edges", "Core", "Its limit", "Builds")
    for number, level in enumerate(levels, 1):
        row(number, *(f"{figure:,}" for figure in level))
