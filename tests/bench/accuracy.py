"""What `epsilon` gives: H's errors for the k that it picks, and the work of a cut within it."""

import time

import igraph
import numpy as np
from common import header, loaded, random_graph, real_graph, row

from cutwatch import Config
from cutwatch_agent.bench import cuts, graphs

EPSILONS = 0.2, 0.1, 0.05
SEEDS = 2


def with_capacities(rows, draw):
    return np.c_[rows[:, :2], np.where(rows[:, 2], draw(len(rows)), 0).astype(np.int64)]


def core(rows, least_degree):
    """The largest component of that core, numbered from 0."""
    graph = igraph.Graph(rows[:, :2].tolist())
    graph.vs["id"] = range(graph.vcount())
    inside = graph.subgraph(np.flatnonzero(np.array(graph.coreness()) >= least_degree).tolist())
    rows = rows[np.isin(rows[:, :2], inside.components().giant().vs["id"]).all(1)]
    return np.c_[np.unique(rows[:, :2], return_inverse=True)[1].reshape(-1, 2), rows[:, 2]]


def cases():
    """Each with its updates. The real graphs lose their fringes, whose cuts H holds exactly."""
    random = np.random.default_rng(1)
    yield "Random, degree 300", *random_graph(600, 90_000, 30_000)
    yield "Random, degree 60", *random_graph(2000, 60_000, 20_000)
    yield "Nearly complete, 300 vertices", *random_graph(300, 40_000, 15_000)
    for name, size, draw in [
        (
            "Capacities 1 to 100",
            (400, 40_000, 10_000),
            lambda count: random.integers(1, 101, count),
        ),
        ("Pareto capacities", (200, 15_000, 3000), lambda count: 1 + random.pareto(1, count)),
    ]:
        yield name, *(with_capacities(rows, draw) for rows in random_graph(*size))
    yield "Four clusters", graphs.planted_clusters(random, 4, 200, 60_000, 200), []
    for name, file, least_degree in [
        ("Facebook's 30-core", "facebook_combined.txt", 30),
        ("The airports' 20-core", "out.opsahl-usairport", 20),
        ("Primary school", "primaryschool.csv", 1),
    ]:
        if (rows := real_graph(file, repeats="sum")) is not None:
            yield name, core(rows, least_degree), []


def errors_of(rows, stream, **settings):
    """H / G; the error of its minimum cut; the p99 and the worst of one-vertex cuts."""
    sparsifier = loaded(rows, **settings)
    sparsifier.apply_many(stream)
    sparsifier.settle()
    (on_g, on_h), errors = sparsifier.drift(), cuts.one_vertex_errors(sparsifier._engine)
    stats = sparsifier.stats()
    return (
        stats.h_edges / stats.edges,
        abs(on_h / on_g - 1),
        np.quantile(errors, 0.99),
        errors.max(),
    )


def show_mapping():
    print(f"H / G, and errors: minimum cut / p99 of one-vertex cuts / worst. The worst of {SEEDS}")
    print("seeds. The target for the first two errors is epsilon.\n")
    choices = [{}, *({"epsilon": epsilon} for epsilon in EPSILONS)]
    choices.append({"epsilon": 0.2, "sample_mod_base": 4})
    header(
        "Graph", *(f"{choice or 'Default'}: k = {Config(**choice).k_forests}" for choice in choices)
    )
    for name, rows, stream in cases():
        cells = []
        for choice in choices:
            found = [errors_of(rows, stream, global_seed=seed, **choice) for seed in range(SEEDS)]
            share, *errors = np.max(found, 0)
            miss = " MISS" * bool(max(errors[:2]) > choice.get("epsilon", np.inf))
            cells.append(f"{share:.0%}: " + " / ".join(f"{100 * x:.1f}" for x in errors) + miss)
        row(name, *cells)


def seconds_of_queries(rows, stream, between, epsilon):
    """Processor time, without that of the updates."""
    sparsifier, total = loaded(rows, k_forests=4 if len(stream) else 1), 0.0
    if len(stream):
        sparsifier.min_cut()
    for start in range(0, len(stream) or 1, between):
        sparsifier.apply_many(stream[start : start + between])
        before = time.process_time()
        cut = sparsifier.min_cut(epsilon is None, epsilon)
        total += time.process_time() - before
        assert cut.upper <= (1 + (epsilon or 0)) * cut.lower
    return total


def strengthening(rows, count):
    """Each update adds 1 to a link of the weakest vertex, as an operator would."""
    strengths, rows, updates = cuts.strengths(rows, 0), rows.copy(), []
    for _ in range(count):
        link = rows[(rows[:, :2] == strengths.argmin()).any(1).argmax()]
        link[2] += 1
        strengths[link[:2]] += 1
        updates.append(link.copy())
    return np.array(updates)


def show_queries():
    random = np.random.default_rng(1)
    rows, churn = (
        with_capacities(each, lambda count: random.integers(1, 101, count))
        for each in random_graph(2000, 100_000, 10_000)
    )
    wobble = rows[random.integers(0, len(rows), 10_000)]
    wobble[:, 2] = np.maximum(wobble[:, 2] + random.integers(-3, 4, len(wobble)), 1)
    work = [
        ("Links come and go: after each of 10,000 updates", rows, churn, 1),
        ("The same, after every 100", rows, churn, 100),
        ("Capacities wobble by up to 3: after each of 10,000 updates", rows, wobble, 1),
        ("The weakest cut grows: after each of 300 updates", rows, strengthening(rows, 300), 1),
        ("From scratch", rows, [], 1),
    ]
    print("\nOn 2,000 vertices and 100,000 edges of capacities 1 to 100: seconds for the exact")
    print("minimum cut, and times faster for one within epsilon.\n")
    header("Work", "Exact", 0.01, 0.1, 0.5)
    for name, *case in work:
        exact, *within = (seconds_of_queries(*case, each) for each in (None, 0.01, 0.1, 0.5))
        row(name, f"{exact:.3f}", *(f"{exact / each:.1f}" for each in within))


if __name__ == "__main__":
    show_mapping()
    show_queries()
