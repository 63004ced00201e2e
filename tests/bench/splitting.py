"""True recourse of a vertex split and of the merge that undoes it, by degree, k and levels."""

import numpy as np
from common import graphs, header, row

from cutwatch import Config, Sparsifier

VERTICES, HUBS = 12_000, 10


def measure(degree, k, capacity_bits):
    """Means over the hubs, each of which hands a random half of its edges over. Repair settles."""
    random = np.random.default_rng(1)
    spokes = [
        (VERTICES + hub, far, 1)
        for hub in range(HUBS)
        for far in random.choice(VERTICES, degree, replace=False)
    ]
    others = graphs.random_edges(random, graphs.anywhere(VERTICES), 20 * VERTICES)
    rows = random.permutation(np.vstack([others, spokes]))
    rows[:, 2] = 2 ** random.integers(0, capacity_bits + 1, len(rows))
    part = VERTICES + HUBS
    sparsifier = Sparsifier(part + 1, len(rows), Config(k_forests=k))
    sparsifier.apply_many(rows)
    figures = []
    for hub in range(VERTICES, part):
        half = rows[rows[:, 0] == hub, 1][: degree // 2]
        split = sparsifier.split_vertex(hub, part, half), sparsifier.settle()
        merge = sparsifier.merge_vertices(part, hub), sparsifier.settle()
        one_by_one = [sparsifier.delete(hub, far) for far in half]
        capacities = rows[rows[:, 0] == hub, 2]
        one_by_one += [
            sparsifier.insert(hub, *edge) for edge in zip(half, capacities, strict=False)
        ]
        true = [sum(d.recourse.h_edge_changes for d in each) for each in (split, merge, one_by_one)]
        figures.append([split[0].moved_edges, sum(d.recourse.forest_swaps for d in split), *true])
    levels = len(np.unique(np.log2(sparsifier.export_edges()[:, 2]).astype(int)))
    row(f"{degree:,}", k, levels, *(f"{mean:,.1f}" for mean in np.mean(figures, 0)))


if __name__ == "__main__":
    figures = "Edges moved", "Swaps", "Split", "Merge", "Deleting and inserting"
    header("Degree", "k", "Levels", *figures)
    for degree in (100, 1000, 10_000):
        measure(degree, 4, 0)
    for k in (1, 2, 8, 16):
        measure(1000, k, 0)
    for capacity_bits in (2, 4, 12):
        measure(1000, 4, capacity_bits)
