"""Cortex-M4 instructions an update on a full netduinoplus2, counted by QEMU."""

import numpy as np
from common import grid, header, random_graph, row

from cutwatch import Config, Sparsifier
from cutwatch._checks import rows_to_updates
from cutwatch._engine import Collect
from cutwatch_agent import connect

BOARD = "qemu:netduinoplus2"
UPDATES = 4000


def toggles(rows, random):
    """Deletes an edge and puts it back."""
    stream = np.repeat(rows[random.integers(0, len(rows), UPDATES // 2)], 2, axis=0)
    stream[::2, 2] = 0
    return stream


def tree_edges_only(rows, vertices, random):
    """An edge that is in H is a tree edge."""
    twin, stream = Sparsifier(vertices, len(rows) + 1), []
    twin.apply_many(rows)
    for _ in range(UPDATES // 2):
        u, v, _ = random.choice(twin.export_edges())
        stream += [(u, v, 0), (u, v, twin.capacity(u, v))]
        twin.apply_many(stream[-2:])
    return np.array(stream)


def count_instructions(rows, stream, config=None, gateways=()):
    with connect(BOARD, config, gateways=gateways) as board:
        board.apply_many(rows, together=True)
        board.settle()
        stretches = board._driver.run(rows_to_updates(stream), Collect.TIMES)
        return np.concatenate([progress.nanoseconds for progress in stretches])


def measure(name, rows, stream, config=None):
    counts = count_instructions(rows, stream, config)
    row(name, f"{len(rows):,}", f"{counts.mean():,.0f}", f"{counts.max():,}")


if __name__ == "__main__":
    with connect(BOARD) as board:
        vertices, edges = board.max_vertices, board.max_edges - 1
    print(f"The board holds {vertices} vertices and {edges + 1:,} edges.\n")
    random = np.random.default_rng(1)
    rows, stream = random_graph(vertices, edges, UPDATES)
    weighted = rows * [1, 1, 0] + np.outer(random.integers(1, 101, edges), [0, 0, 1])
    dense, _ = random_graph(round((edges * 2.3) ** 0.5), edges, 2)  # 7 pairs in 8.
    path = np.array([(v, v + 1, 1) for v in range(vertices - 1)])
    cycle = np.vstack([path, [0, vertices - 1, 1]])
    header("Stream", "Edges", "Mean (target 5,000)", "Worst (target 168,000)")
    measure("Random, mixed", rows, stream)
    measure("Random, only tree edges deleted", rows, tree_edges_only(rows, vertices, random))
    measure("Dense, only tree edges deleted", dense, tree_edges_only(dense, vertices, random))
    for version in (1, 2):
        name, flapping = f"Capacities 1 to 100, engine {version}", toggles(weighted, random)
        measure(name, weighted, flapping, Config(engine_version=version))
    spread = rows * [1, 1, 0] + np.outer(2 ** random.integers(0, 16, edges), [0, 0, 1])
    measure("Capacities 1 to 32,768", spread, toggles(spread, random))
    measure("Path", path, toggles(path, random))
    measure("Cycle", cycle, toggles(cycle, random))
    measure("Grid", grid(16, wraps=False), toggles(grid(16, wraps=False), random))
    measure(
        "Random, threshold 4, gate budget 200", rows, stream, Config(threshold=4, gate_budget=200)
    )
