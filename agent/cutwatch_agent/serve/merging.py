"""The union of several sources' graphs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cutwatch.engine import MAX_CAPACITY, MAX_TOTAL, Integers
from cutwatch_agent.model.folding import fold_links
from cutwatch_agent.model.graph import Graph, MapDetails, details_of, with_details
from cutwatch_agent.model.link_keys import link_keys
from cutwatch_agent.model.options import Repeats
from cutwatch_agent.model.units import rescale


def _common_decimals(graphs: Sequence[Graph]) -> int:
    """The finest that any has, or else the finest at which all fit."""
    decimals = max(graph.decimals for graph in graphs)
    sizes = [(graph.edges[:, 2].tolist(), graph.decimals) for graph in graphs]
    while (
        max(rescale(max(all, default=0), own, decimals) for all, own in sizes) > MAX_CAPACITY
        or sum(rescale(sum(all), own, decimals) for all, own in sizes) > MAX_TOTAL
    ):
        decimals -= 1
    return decimals


def _capacities(graph: Graph, decimals: int) -> Integers:
    """Rounded down, so that rounding never hides an alarm."""
    if graph.decimals == decimals:
        return graph.edges[:, 2]
    scaled = (rescale(each, graph.decimals, decimals) for each in graph.edges[:, 2].tolist())
    return np.fromiter(scaled, np.int64, len(graph.edges))


def _ends(graph: Graph, numbers: dict[Any, int]) -> Integers:
    own = np.fromiter(map(numbers.__getitem__, graph.labels), np.int64, len(graph.labels))
    return own[graph.edges[:, :2]]


def _numbers(graphs: Sequence[Graph]) -> dict[Any, int]:
    labels = dict.fromkeys(label for graph in graphs for label in graph.labels)
    return dict(zip(labels, range(len(labels)), strict=True))


def _details(graphs: Sequence[Graph]) -> MapDetails:
    """Degrees and a drawing's units do not mix, and degrees say more."""
    every = list(map(details_of, graphs))
    in_degrees = any(each.in_degrees for each in every)
    gateways = dict.fromkeys(node for each in every for node in each.gateways)
    places: dict[Any, tuple[float, float]] = {}
    parallels: dict[frozenset[Any], int] = {}
    for each in reversed(every):
        places |= each.coordinates if each.in_degrees == in_degrees else {}
        parallels |= each.parallels
    return MapDetails(list(gateways), places, parallels, in_degrees)


def unite(graphs: Sequence[Graph], counts_links: bool) -> Graph:
    """A link that several report is one link, at the lowest of their readings."""
    if not graphs:
        return Graph([], np.zeros((0, 3), np.int64))
    graph = graphs[0]
    if len(graphs) > 1:
        numbers, decimals = _numbers(graphs), _common_decimals(graphs)
        u, v = np.vstack([_ends(each, numbers) for each in graphs]).T
        capacity = np.concatenate([_capacities(each, decimals) for each in graphs])
        edges, _ = fold_links(u, v, capacity, np.zeros(len(u), np.bool_), Repeats.MIN)
        graph = Graph(list(numbers), edges, decimals, _details(graphs))
    details = replace(details_of(graph), ids={})  # Each source has settled its nodes' names.
    if counts_links:
        labels, multiple = graph.labels, graph.edges[graph.edges[:, 2] > 1].tolist()
        parallels = {frozenset((labels[u], labels[v])): count for u, v, count in multiple}
        details = replace(details, parallels=parallels)
    return with_details(graph, details)


def unclaimed(graph: Graph, others: Sequence[Graph]) -> Graph:
    """Without the links that any of the others has."""
    numbers = _numbers([graph, *others])
    own, *theirs = (link_keys(*_ends(each, numbers).T) for each in (graph, *others))
    return replace(graph, edges=graph.edges[~np.isin(own, np.concatenate([own[:0], *theirs]))])
