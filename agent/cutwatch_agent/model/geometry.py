"""A graph's coordinates as arrays. A node without any has a row of NaN."""

import itertools

import numpy as np
from numpy.typing import NDArray

from cutwatch_agent.model.graph import Graph, details_of

Points = NDArray[np.float64]

_EARTH_RADIUS = 6_371_000


def coordinates_of(graph: Graph) -> Points:
    """Rows of (east, north)."""
    if not (known := details_of(graph).coordinates):
        return np.full((len(graph.labels), 2), np.nan)
    pairs = map(known.get, graph.labels, itertools.repeat((np.nan, np.nan)))
    return np.fromiter(itertools.chain.from_iterable(pairs), np.float64).reshape(-1, 2)


def points_in_space(graph: Graph) -> Points:
    """Points whose straight distances rank as the true ones do, across the date line too."""
    if not details_of(graph).in_degrees:
        return coordinates_of(graph)
    east, north = np.radians(coordinates_of(graph)).T
    across = np.cos(north)
    return np.column_stack([across * np.cos(east), across * np.sin(east), np.sin(north)])


def metres_between(graph: Graph, u: int, v: int) -> float | None:
    details, ends = details_of(graph), (graph.labels[u], graph.labels[v])
    if not details.in_degrees or not all(end in details.coordinates for end in ends):
        return None
    east, north = np.radians([details.coordinates[end] for end in ends]).T
    sines = np.sin([(north[0] - north[1]) / 2, (east[0] - east[1]) / 2]) ** 2
    half_chord = np.sqrt(sines[0] + np.cos(north).prod() * sines[1])
    return float(2 * _EARTH_RADIUS * np.arcsin(min(half_chord, 1)))
