"""H's size and its median error, with default settings, after settling."""

import numpy as np
from common import header, loaded, pareto_clusters, random_graph, real_graph, row

from cutwatch_agent.bench import cuts


def measure(name, rows, stream, targets):
    sparsifier = loaded(rows)
    before = sparsifier.recourse_stats().total.h_edge_changes
    sparsifier.apply_many(stream)
    changes = sparsifier.recourse_stats().total.h_edge_changes - before
    sparsifier.settle()
    engine, stats = sparsifier._engine, sparsifier.stats()
    masks = cuts.random_masks(np.random.default_rng(2), sparsifier.max_vertices, 256)
    figures = (
        stats.h_edges / stats.edges,
        np.median(cuts.errors_on(engine, masks)),
        np.median(cuts.one_vertex_errors(engine)),
    )
    drift = sparsifier.export_edges()[:, 2].sum() / sparsifier.graph_edges()[:, 2].sum() - 1
    shown = (f"{figure:.2%} ({target}%)" for figure, target in zip(figures, targets, strict=True))
    row(name, *shown, f"{drift:+.2%}", f"{changes / len(stream):.2f}" if len(stream) else "")


if __name__ == "__main__":
    header("Graph", "H / G", "Random cuts", "One-vertex cuts", "Total weight", "Changes an update")
    measure("Random, 200,000 vertices", *random_graph(200_000, 2_000_000, 100_000), (75, 1, 7))
    if (facebook := real_graph("facebook_combined.txt")) is not None:
        measure("Facebook", facebook, [], (45, 2, 5))
    measure("Random, 2,000 vertices", *random_graph(2000, 300_000, 2_000_000), (16, 1, 7))
    measure("20 clusters, Pareto capacities", pareto_clusters(), [], (40, 1, 5))
