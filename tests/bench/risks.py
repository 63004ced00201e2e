"""`analyze risks` on a million links that have been read, beside igraph's search for the same."""

import time
from decimal import Decimal

import igraph
import numpy as np
from common import grid, header, random_graph, real_graph, row

from cutwatch_agent.analysis.risks.assessment import assess
from cutwatch_agent.model.gateways import Demand
from cutwatch_agent.model.graph import Graph, MapDetails

TARGET_SECONDS, LINKS, TOP = 2, 1_000_000, 10


def tree(parents):
    return np.c_[parents, np.arange(len(parents)) + 1, np.ones(len(parents), np.int64)]


def shapes(links):
    chance, ranks = np.random.default_rng(1).random(links), np.arange(links)
    yield "Random, mean degree 10", random_graph(links // 5, links, 1)[0]
    yield "Random, mean degree 3", random_graph(2 * links // 3, links, 1)[0]
    yield "Grid", grid(round((links / 2) ** 0.5) + 1, wraps=False)
    yield "Random tree", tree(((ranks + 1) * chance).astype(np.int64))
    yield "Chain", tree(ranks)
    yield "Star", tree(0 * ranks)


def graph_of(rows, is_placed=False):
    labels = list(map(str, range(rows[:, :2].max() + 1)))
    edges = np.unique(np.c_[np.sort(rows[:, :2]), rows[:, 2]].astype(np.int64), axis=0)
    places = np.random.default_rng(1).random((len(labels) * is_placed, 2)).tolist()
    return Graph(labels, edges, 0, MapDetails(coordinates=dict(zip(labels, places, strict=False))))


def processor_seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def ours(graph, paths=2):
    hub = graph.labels[np.bincount(graph.edges[:, :2].ravel()).argmax()]
    return processor_seconds(lambda: assess(graph, [hub], Demand(Decimal(paths), True), TOP))


def igraphs(graph):
    theirs = igraph.Graph(len(graph.labels), graph.edges[:, :2].tolist())
    return processor_seconds(theirs.articulation_points)


def main():
    print(f"Processor seconds for all three lists. The target is {TARGET_SECONDS} s.\n")
    header("Graph", "A tenth of the size", "A million links", "igraph's articulation points", "Met")
    for (name, rows), (_, tenth) in zip(shapes(LINKS), shapes(LINKS // 10), strict=True):
        graph = graph_of(rows)
        times = ours(graph_of(tenth)), ours(graph), igraphs(graph)
        row(name, *(f"{each:.2f}" for each in times), "yes" if times[1] < TARGET_SECONDS else "NO")
    print("\nWithout a target:\n")
    header("Work", "Seconds")
    placed = graph_of(random_graph(2 * LINKS // 3, LINKS, 1)[0], is_placed=True)
    row("Mean degree 3, new links by coordinates", f"{ours(placed):.2f}")
    for name in ("rome99.gr", "power.graph"):
        if (rows := real_graph(name)) is not None:
            row(f"{name}, three paths", f"{ours(graph_of(rows), 3):.2f}")


if __name__ == "__main__":
    main()
