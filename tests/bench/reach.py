"""Reach: updates beside igraph, long breaks, a board, and the worst cases. In processor time."""

import time

import igraph
import numpy as np
from common import grid, header, random_graph, real_graph, row
from instructions import BOARD, count_instructions

from cutwatch import Config, Sparsifier
from cutwatch_agent.bench.acceptance import Workload

TURNS = 5
MAPS = ("power.graph", "rome99.gr")


def cpu_seconds(work, *arguments, **options):
    start = time.process_time()
    work(*arguments, **options)
    return time.process_time() - start


def unit(ends):
    return np.c_[ends[:, :2], np.ones(len(ends), np.int64)]


def empty_for(rows, gateways, threshold=2):
    vertices = int(rows[:, :2].max()) + 1
    return Sparsifier(vertices, len(rows) + 1, Config(threshold=threshold), gateways=gateways)


def watching(rows, gateways, threshold=2):
    sparsifier = empty_for(rows, (), threshold)
    sparsifier.apply_many(rows, together=True)
    sparsifier.set_gateways(gateways)
    return sparsifier


def busiest(rows, count=1):
    return np.argsort(-np.bincount(rows[:, :2].ravel()), kind="stable")[:count]


def outages(rows, count, at_once, random):
    """Random links fail, and each returns after `at_once` others have. In the end all are back."""
    down, stream = [], []
    while len(stream) < count:
        if (link := int(random.integers(len(rows)))) not in down:
            down.append(link)
            stream.append(rows[link] * [1, 1, 0])
        if len(down) >= at_once:
            stream.append(rows[down.pop(0)])
    return np.array(stream + [rows[link] for link in down])


def beside_bridges(maps):
    header("Map", "Links down", "An update", "`bridges()`", "Times faster (target 50)")
    for name, rows in maps.items():
        peer, sparsifier = igraph.Graph(rows[:, :2].tolist()), watching(rows, busiest(rows))
        for at_once in (1, 50):
            stream = outages(rows, 20_000, at_once, np.random.default_rng(1))
            turns = [
                (
                    cpu_seconds(sparsifier.apply_many, stream) / len(stream),
                    np.median([cpu_seconds(peer.bridges) for _ in range(50)]),
                )
                for _ in range(TURNS)
            ]
            ours, theirs = np.median(turns, axis=0)
            times = f"{1e6 * ours:.2f} us", f"{1e6 * theirs:.0f} us"
            row(name, at_once, *times, f"{theirs / ours:.0f}")


def beside_no_gateways():
    workload = Workload.generate(200_000, 2_000_000, 100_000)
    sides = [watching(workload.edges, gateways, 4) for gateways in (range(10), ())]
    parts = np.split(workload.stream, TURNS)
    turns = [[cpu_seconds(side.apply_many, part) / len(part) for side in sides] for part in parts]
    ours, plain = np.mean(turns, axis=0)
    header("Acceptance graph, threshold 4", "Ten gateways", "None", "Ratio (target 3)")
    row("An update", f"{1e6 * ours:.2f} us", f"{1e6 * plain:.2f} us", f"{ours / plain:.2f}")


def long_breaks():
    header("Shape", "Nodes", "Change", "Break, a node", "Repair, a node", "`bridges()`, a node")
    for shape in ("Ring", "Chain"):
        for nodes in (100_000, 1_000_000):
            at = np.arange(nodes)
            rows = unit(np.c_[at, np.roll(at, -1)][: nodes - (shape == "Chain")])
            sparsifier, peer = watching(rows, [0]), igraph.Graph(nodes, rows[:, :2])
            theirs = cpu_seconds(peer.bridges) / nodes
            for u in (nodes // 2, nodes - 1001)[: 1 + (shape == "Chain")]:
                before = sparsifier.stats().reach_changes
                turns = [
                    [cpu_seconds(sparsifier.apply_many, [(u, u + 1, cap)]) for cap in (0, 1)]
                    for _ in range(TURNS)
                ]
                changed = (sparsifier.stats().reach_changes - before) // (2 * TURNS)
                each = [*np.median(turns, axis=0) / changed, theirs]
                row(shape, f"{nodes:,}", f"{changed:,}", *(f"{1e9 * x:,.0f} ns" for x in each))


def radio_mesh(nodes, degree, random):
    """Nodes lie at random in a square, and the nearest pairs are linked."""
    places, (u, v) = random.random((nodes, 2)), np.triu_indices(nodes, 1)
    nearest = np.argsort(np.hypot(*(places[u] - places[v]).T))[: nodes * degree // 2]
    return unit(np.c_[u, v][random.permutation(nearest)])


def share_pending(rows, stream, config, gateways):
    """On the host, which takes the same steps as a board."""
    sparsifier = Sparsifier(200, len(rows), config, gateways=gateways)
    sparsifier.apply_many(rows, together=True)
    sparsifier.settle()
    pending = 0
    for update in stream:
        sparsifier.apply_many([update])
        pending += bool(sparsifier.reach().pending)
    return pending / len(stream)


def on_a_board():
    print(f"{BOARD}, 200 nodes, two gateways, five links down at a time:\n")
    targets = "Mean (target 20,000)", "Worst (168,000)"
    header("Mesh", "`gate_budget`", *targets, "Pending", "Without gateways")
    random = np.random.default_rng(1)
    meshes = {f"Radio, degree {degree}": radio_mesh(200, degree, random) for degree in (4, 6, 10)}
    meshes["Grid"] = grid(15, wraps=False)[np.all(grid(15, wraps=False)[:, :2] < 200, axis=1)]
    cases = [(name, rows, 2, [200]) for name, rows in meshes.items()]
    rows = meshes["Radio, degree 6"]
    weighted = np.c_[rows[:, :2], random.integers(1, 101, len(rows))]
    cases.append(("Capacities 1 to 100", weighted, 100, [200, 800]))
    for name, rows, threshold, budgets in cases:
        stream, gateways = outages(rows, 2000, 5, random), busiest(rows, 2)
        for budget in budgets:
            config = Config(threshold=threshold, gate_budget=budget)
            ours, plain = (count_instructions(rows, stream, config, ids) for ids in (gateways, ()))
            pending = f"{share_pending(rows, stream, config, gateways):.0%}"
            figures = f"{plain.mean():,.0f} / {plain.max():,}"
            row(name, budget, f"{ours.mean():,.0f}", f"{ours.max():,}", pending, figures)


def first_states(graphs):
    header("Graph", "Gateways", "Loading", "Then setting gateways", "Loading with them set")
    for name, rows in graphs.items():
        for count in (1, 500):
            random = np.random.default_rng(1)
            gateways = [*busiest(rows), *random.integers(0, rows[:, :2].max(), count - 1)]
            late, early = empty_for(rows, ()), empty_for(rows, gateways)
            seconds = [
                cpu_seconds(late.apply_many, rows, together=True),
                cpu_seconds(late.set_gateways, gateways),
                cpu_seconds(early.apply_many, rows, together=True),
            ]
            row(name, count, *(f"{1e3 * each:,.1f} ms" for each in seconds))


def failing_hubs():
    """The hub, vertex 2, is on a triangle with the gateway."""
    header("Leaves", "Its uplinks fail", "Return", "All its links fail", "Return")
    for leaves in (5000, 50_000):
        spokes = np.c_[np.full(leaves, 2), 3 + np.arange(leaves)]
        rows = unit(np.vstack([[(0, 2), (1, 2)], spokes, [(0, 1)]]))
        sparsifier = watching(rows, [0])
        streams = [part * [1, 1, cap] for part in (rows[:2], rows[:-1]) for cap in (0, 1)]
        seconds = [cpu_seconds(sparsifier.apply_many, stream) for stream in streams]
        row(f"{leaves:,}", *(f"{1e3 * each:,.1f} ms" for each in seconds))


if __name__ == "__main__":
    maps = {name: unit(rows) for name in MAPS if (rows := real_graph(name)) is not None}
    large = {
        "Random, 1,000,000 links": random_graph(500_000, 1_000_000, 2)[0],
        "Grid, 1,000,000 links": grid(708, wraps=False),
    }
    for part in (
        lambda: beside_bridges(maps),
        beside_no_gateways,
        long_breaks,
        on_a_board,
        lambda: first_states(maps | large),
        failing_hubs,
    ):
        part()
        print()
