"""Where each node of a map goes: by its coordinates if most have them, and else by its links."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from cutwatch.engine import Integers
from cutwatch_agent.model.geometry import Points, coordinates_of
from cutwatch_agent.model.graph import Graph, details_of, one_way_matrix
from cutwatch_agent.model.risks import Flags
from cutwatch_agent.report.maps.springs import place_by_links, spread

_GAP = 1.5
_ASPECT = 1.25
_SMOOTHING_ROUNDS = 30


class Layout(NamedTuple):
    points: Points  # Rows of (right, down), from 0 up. Nodes are about 1 apart at the least.
    by_coordinates: bool


class _Piece(NamedTuple):
    nodes: Integers
    points: Points


def _flattened(degrees: Points) -> Points:
    """Cuts the globe along the widest band without a node, which need not be the date line."""
    easts = np.sort(degrees[:, 0])
    first = easts[np.diff(easts, prepend=easts[-1] - 360).argmax()]
    shrinking = max(np.cos(np.radians(np.median(degrees[:, 1]))), 0.2)
    return np.column_stack([(degrees[:, 0] - first) % 360 * shrinking, degrees[:, 1]])


def _without_outliers(points: Points) -> Points:
    """One node with a mistyped position would shrink all the others to a dot."""
    low, high = np.percentile(points, [5, 95], axis=0, method="nearest")
    margin = (high - low).max() / 2 or np.inf
    return np.clip(points, low - margin, high + margin)


def _fill_in(points: Points, ends: Integers) -> None:
    """Puts each node without a place amid its neighbours, if a path leads to one with a place."""
    arcs = np.vstack([ends, ends[:, ::-1]])
    arcs = arcs[np.isnan(points[arcs[:, 0], 0])]
    rounds = _SMOOTHING_ROUNDS
    while rounds:
        nodes, neighbours = arcs[~np.isnan(points[arcs[:, 1], 0])].T
        rounds -= not np.isnan(points[nodes, 0]).any()
        sums = np.zeros_like(points)
        np.add.at(sums, nodes, points[neighbours])
        points[nodes] = sums[nodes] / np.bincount(nodes)[nodes, None]


def _by_coordinates(graph: Graph, points: Points) -> _Piece:
    is_placed = ~np.isnan(points[:, 0])
    known = _flattened(points[is_placed]) if details_of(graph).in_degrees else points[is_placed]
    known = _without_outliers(known) * [1, -1]
    short, long = np.sort(np.ptp(known, axis=0))
    # The area grows with the nodes, so that they keep about the same share of it.
    scale = (15 + 3.5 * np.sqrt(len(known))) / (np.sqrt(long * max(short, long / 4)) or 1)
    points[is_placed] = (known - known.min(0)) * scale
    _fill_in(points, graph.edges[:, :2])
    nodes = np.flatnonzero(~np.isnan(points[:, 0]))
    return _Piece(nodes, spread(points[nodes], np.full(len(nodes), 0.55)))


def _by_links(graph: Graph, components: Integers, number: int) -> _Piece:
    nodes = np.flatnonzero(components == number)
    if len(nodes) <= 2:
        return _Piece(nodes, np.array([[0, 0], [_GAP, 0]])[: len(nodes)])
    ends = graph.edges[components[graph.edges[:, 0]] == number, :2]
    return _Piece(nodes, place_by_links(len(nodes), np.searchsorted(nodes, ends)))


def _packed(pieces: list[_Piece], count: int) -> Points:
    """In rows, the tallest first."""
    sizes = np.array([np.ptp(piece.points, axis=0) + _GAP for piece in pieces])
    width = max(sizes[:, 0].max(), np.sqrt(_ASPECT * sizes.prod(1).sum()))
    points = np.zeros((count, 2))
    left = top = bottom = 0.0
    for at in np.lexsort((-sizes[:, 0], -sizes[:, 1])).tolist():
        if left + sizes[at, 0] > width:
            left, top = 0.0, bottom
        nodes, own = pieces[at]
        points[nodes] = own - own.min(0) + (left, top)
        left, bottom = left + sizes[at, 0], max(bottom, top + sizes[at, 1])
    return points


def part_to_draw(graph: Graph, is_foremost: Flags, most: int) -> Flags:
    """Of a large graph, the nodes that are fewest hops from the foremost."""
    count = len(graph.labels)
    if count <= most:
        return np.ones(count, np.bool_)
    matrix = one_way_matrix(count, graph.edges, np.ones(len(graph.edges)))
    foremost = np.flatnonzero(is_foremost) if is_foremost.any() else [0]
    hops = csgraph.dijkstra(matrix, directed=False, indices=foremost, min_only=True)
    is_drawn = np.zeros(count, np.bool_)
    is_drawn[np.argsort(hops, kind="stable")[:most]] = True
    return is_drawn


def lay_out(graph: Graph, least_share: float = 0.5) -> Layout:
    """Costs the square of the largest component, unless `least_share` have coordinates."""
    if not graph.labels:
        return Layout(np.zeros((0, 2)), by_coordinates=False)
    coordinates, components = coordinates_of(graph), graph.components()
    by_coordinates = bool((~np.isnan(coordinates[:, 0])).mean() >= least_share)
    pieces = [_by_coordinates(graph, coordinates)] if by_coordinates else []
    others = np.setdiff1d(components, components[pieces[0].nodes] if pieces else [])
    pieces += [_by_links(graph, components, number) for number in others.tolist()]
    return Layout(_packed(pieces, len(graph.labels)), by_coordinates)
