"""H's size and its median error, with default settings, after settling."""

import numpy as np
from common import header, loaded, pareto_clusters, random_graph, real_graph, row, seconds_for

from cutwatch_agent.bench import cuts

WIDELY_SPREAD = {
    "out.opsahl-usairport": 58,
    "flights-airport.csv": 68,
    "primaryschool.csv": 38,
    "tij_WS16.dat": 30,
}
CHURN_UPDATES = 1_000_000


def share_and_errors(sparsifier):
    engine, stats = sparsifier._engine, sparsifier.stats()
    masks = cuts.random_masks(np.random.default_rng(2), sparsifier.max_vertices, 256)
    errors = cuts.errors_on(engine, masks), cuts.one_vertex_errors(engine)
    return stats.h_edges / stats.edges, *map(np.median, errors)


def weight_drift(sparsifier):
    return sparsifier.export_edges()[:, 2].sum() / sparsifier.graph_edges()[:, 2].sum() - 1


def changes_so_far(sparsifier):
    return sparsifier.recourse_stats().total.h_edge_changes


def weighted_churn(rows, updates):
    """A random link fails, or returns, or is measured at between half and twice its capacity."""
    random = np.random.default_rng(3)
    picks, fails = random.integers(len(rows), size=updates), random.random(updates) < 0.3
    stream = rows[picks]
    stream[:, 2] = np.ceil(stream[:, 2] * 2 ** random.uniform(-1, 1, updates))
    is_down = [False] * len(rows)
    for at, (pick, may_fail) in enumerate(zip(picks.tolist(), fails.tolist(), strict=True)):
        is_down[pick] = may_fail and not is_down[pick]
        stream[at, 2] *= not is_down[pick]
    return stream


def measure_widely_spread(name, rows, target):
    older, newer = loaded(rows, engine_version=1), loaded(rows)
    loading_changes = changes_so_far(newer)
    older_share, (share, on_random, on_one) = share_and_errors(older)[0], share_and_errors(newer)
    stream = weighted_churn(rows, CHURN_UPDATES)
    times = [seconds_for(each.apply_many, stream) / len(stream) for each in (older, newer)]
    churn_changes = changes_so_far(newer) - loading_changes
    newer.settle()
    row(
        name,
        f"{older_share:.1%}",
        f"{share:.1%} ({target}%)",
        f"{on_random:.2%} (2%)",
        f"{on_one:.2%} (5%)",
        f"{loading_changes / len(rows):.2f} (2)",
        f"{share_and_errors(newer)[0]:.1%}",
        f"{weight_drift(newer):+.2%} (1%)",
        f"{churn_changes / len(stream):.2f} (2)",
        " / ".join(f"{seconds * 1e6:.1f}" for seconds in times) + " µs",
    )


def measure(name, rows, stream, targets):
    sparsifier = loaded(rows)
    before = changes_so_far(sparsifier)
    sparsifier.apply_many(stream)
    changes = changes_so_far(sparsifier) - before
    sparsifier.settle()
    figures, drift = share_and_errors(sparsifier), weight_drift(sparsifier)
    shown = (f"{figure:.2%} ({target}%)" for figure, target in zip(figures, targets, strict=True))
    row(name, *shown, f"{drift:+.2%}", f"{changes / len(stream):.2f}" if len(stream) else "")


if __name__ == "__main__":
    header("Graph", "H / G", "Random cuts", "One-vertex cuts", "Total weight", "Changes an update")
    measure("Random, 200,000 vertices", *random_graph(200_000, 2_000_000, 100_000), (75, 1, 7))
    if (facebook := real_graph("facebook_combined.txt")) is not None:
        measure("Facebook", facebook, [], (45, 2, 5))
    measure("Random, 2,000 vertices", *random_graph(2000, 300_000, 2_000_000), (16, 1, 7))
    measure("20 clusters, Pareto capacities", pareto_clusters(), [], (40, 1, 5))
    print()
    header(
        "Graph", "Engine 1", "H / G", "Random cuts", "One-vertex cuts", "Changes an update",
        "H / G after churn", "Total weight", "Changes an update", "An update, engine 1 / 2",
    )  # fmt: skip
    for name, target in WIDELY_SPREAD.items():
        if (rows := real_graph(name, repeats="sum")) is not None:
            measure_widely_spread(name, rows, target)
