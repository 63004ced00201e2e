"""The checks of the analyses' arguments."""

import operator
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from cutwatch import ConfigError, VertexError
from cutwatch.engine import MAX_CAPACITY, MAX_TOTAL
from cutwatch_agent.analysis.naming import Naming
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.graph import Graph


def proportion(name: str, value: Any) -> Fraction:
    """A float counts as the decimal that it prints as."""
    try:
        number = Fraction(str(float(value)))
    except (TypeError, ValueError, OverflowError):
        number = Fraction(0)
    if not 0 < number < 1:
        raise ConfigError(f"{name} must be above 0 and below 1, not {value!r}")
    return number


def whole_number(name: str, value: Any) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        number = -1
    if number < 0:
        raise ConfigError(f"{name} must be a whole number from 0 up, not {value!r}")
    return number


def checked_graph(graph: Any) -> Graph:
    """A Graph can be put together from any array, and the C modules trust theirs."""
    if not isinstance(graph, Graph):
        kind = f"{type(graph).__module__.partition('.')[0]}.{type(graph).__name__}"
        raise InputError(
            f"a {kind} cannot be used here. Pass a cutwatch_agent.Graph, as from read_graph, "
            "Graph.from_networkx or Monitor.graph"
        )
    edges = graph.edges
    if not isinstance(edges, np.ndarray) or edges.dtype != np.int64 or edges.shape[1:] != (3,):
        raise InputError("a Graph's edges must be an int64 array of (u, v, capacity)")
    u, v, capacity = edges.T
    if np.any((np.minimum(u, v) < 0) | (np.maximum(u, v) >= len(graph.labels)) | (u == v)):
        raise InputError("each edge of a Graph must index two different labels")
    if np.any((capacity < 1) | (capacity > MAX_CAPACITY)) or capacity.sum(dtype=float) > MAX_TOTAL:
        raise InputError("a Graph's capacities must be 1 to 2^52, and their sum at most 2^62")
    return graph


def require_different(u: Any, first: int, second: int) -> None:
    if first == second:
        raise VertexError(f"both ends of the pair are {u!r}: a cut needs two different nodes")


def _listed(name: str, items: Any) -> list[Any]:
    if isinstance(items, str | bytes) or not isinstance(items, Iterable):
        raise InputError(f"{name} must be a list, not {items!r}")
    return list(items)


def pair_ids(naming: Naming, u: Any, v: Any) -> tuple[int, int]:
    """The lower first, so that the order of a pair never changes its answer."""
    first, second = naming.id_of(u), naming.id_of(v)
    require_different(u, first, second)
    return (first, second) if first < second else (second, first)


def pairs_ids(naming: Naming, pairs: Any) -> list[tuple[int, int]]:
    found = set()
    for pair in _listed("the pairs", pairs):
        if len(ends := _listed("each pair", pair)) != 2:
            raise InputError(f"a pair is two nodes, not {pair!r}")
        found.add(pair_ids(naming, *ends))
    if not found:
        raise InputError("a multicut needs at least one pair")
    return sorted(found)


def terminal_ids(naming: Naming, terminals: Any) -> list[int]:
    found = set()
    for terminal in _listed("the terminals", terminals):
        if (vertex := naming.id_of(terminal)) in found:
            raise VertexError(f"terminal {terminal!r} is given twice")
        found.add(vertex)
    if len(found) < 2:
        raise InputError(f"a multiway cut needs at least two terminals, not {len(found)}")
    return sorted(found)
