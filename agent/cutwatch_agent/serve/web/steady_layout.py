"""Places the nodes of a changing map. A node stays where it is, unless most of the map is new."""

from collections.abc import Hashable

import numpy as np

from cutwatch_agent.model.geometry import Points, coordinates_of
from cutwatch_agent.model.graph import Graph, details_of
from cutwatch_agent.report.maps.layout import lay_out
from cutwatch_agent.report.maps.springs import sunflower

_LEAST_SHARE_WITH_COORDINATES = 0.1
_MOST_SHARE_NEW, _ALWAYS_FEW = 0.3, 3
_ROOM = 0.9  # Between a new node and any other.
_SPOTS_TRIED = sunflower(np.arange(400))
_NEAREST_FOR_A_FIT = 30


class SteadyLayout:
    def __init__(self) -> None:
        self.by_coordinates = False
        self._points: dict[Hashable, tuple[float, float]] = {}
        self._reasons: dict[Hashable, object] = {}  # Its coordinates, or whether it had a link.

    def place(self, graph: Graph) -> Points:
        labels, coordinates = graph.labels, details_of(graph).coordinates
        degrees = np.bincount(graph.edges[:, :2].ravel(), minlength=len(labels)).tolist()
        before = self._reasons
        self._reasons = {
            label: coordinates.get(label) or before.get(label) or degree > 0
            for label, degree in zip(labels, degrees, strict=True)
        }
        is_new = np.array([before.get(label) != self._reasons[label] for label in labels], np.bool_)
        if is_new.all() or is_new.sum() > max(_MOST_SHARE_NEW * len(labels), _ALWAYS_FEW):
            points, self.by_coordinates = lay_out(graph, _LEAST_SHARE_WITH_COORDINATES)
        else:
            points = np.array([self._points.get(label, (0, 0)) for label in labels], np.float64)
            points[is_new] = np.nan
            self._add(graph, points)
        self._points = dict(zip(labels, map(tuple, points.tolist()), strict=True))
        return points

    def _add(self, graph: Graph, points: Points) -> None:
        """Those next to a node that has a place come first."""
        coordinates, ends = coordinates_of(graph), graph.edges[:, :2]
        arcs = np.vstack([ends, ends[:, ::-1]])
        arcs = arcs[np.isnan(points[arcs[:, 0], 0])]
        while (is_new := np.isnan(points[:, 0])).any():
            anchored = arcs[is_new[arcs[:, 0]] & ~is_new[arcs[:, 1]]]
            node = int(anchored[0, 0] if len(anchored) else is_new.argmax())
            neighbours = anchored[anchored[:, 0] == node, 1]
            wanted = _by_coordinates(node, coordinates, points) if self.by_coordinates else None
            if wanted is None and len(neighbours):
                wanted = points[neighbours].mean(0)
            elif wanted is None:
                wanted = np.array([np.nanmin(points[:, 0]), np.nanmax(points[:, 1])])
            points[node] = _free_spot(wanted, points[~is_new])


def _by_coordinates(node: int, coordinates: Points, points: Points) -> Points | None:
    """As the nodes around it were placed."""
    known = np.flatnonzero(~np.isnan(coordinates[:, 0] + points[:, 0]))
    if np.isnan(coordinates[node, 0]) or not len(known):
        return None
    offsets = coordinates[known] - coordinates[node]
    near = np.argsort(np.hypot(*offsets.T))[:_NEAREST_FOR_A_FIT]
    terms = np.column_stack([np.ones(len(near)), offsets[near]])
    fit, _, rank, _ = np.linalg.lstsq(terms, points[known[near]], rcond=None)
    low, high = np.nanmin(points, 0), np.nanmax(points, 0)
    margin = (high - low).max() / 4  # A mistyped position must not shrink the rest to a dot.
    return np.asarray(
        np.clip(fit[0] if rank == 3 else points[known[near[0]]], low - margin, high + margin)
    )


def _free_spot(wanted: Points, taken: Points) -> Points:
    spots = np.vstack([wanted, wanted + _SPOTS_TRIED])
    free = (spot for spot in spots if np.hypot(*(taken - spot).T).min() >= _ROOM)
    return np.asarray(next(free, spots[-1]))
