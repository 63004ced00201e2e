"""A graph at one instant, in the user's own labels and units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cutwatch import CutwatchError
from cutwatch.engine import Integers
from cutwatch_agent.model.amounts import Amounts, scale_amounts
from cutwatch_agent.model.errors import CellError, InputError
from cutwatch_agent.model.folding import fold_links
from cutwatch_agent.model.link_keys import link_ends, link_keys, link_numbers
from cutwatch_agent.model.options import Repeats
from cutwatch_agent.model.units import unscale


class MissingExtraError(CutwatchError, ImportError):
    """An optional library is not installed."""


@dataclass(frozen=True)
class MapDetails:
    """What a map says beyond its capacities. It is by label, so it holds for any part too."""

    gateways: Sequence[Any] = ()  # Those that it marks.
    coordinates: Mapping[Any, tuple[float, float]] = field(default_factory=dict)  # East, north.
    parallels: Mapping[frozenset[Any], int] = field(default_factory=dict)  # Where above 1.
    in_degrees: bool = False  # The coordinates are longitude and latitude.
    ids: Mapping[Any, str] = field(default_factory=dict)  # If they hold from map to map.


@dataclass(frozen=True, eq=False)
class Graph:
    """An undirected graph without loops or parallel edges."""

    labels: list[Any]  # Strings from a file; the caller's own nodes from networkx or SciPy.
    edges: Integers  # Sorted rows of (u, v, capacity). u < v, and both index `labels`.
    decimals: int = 0  # Capacities count units of 10^-decimals.
    _details: MapDetails = field(default_factory=MapDetails)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Graph):
            return NotImplemented
        is_alike = (self.labels, self.decimals) == (other.labels, other.decimals)
        return is_alike and np.array_equal(self.edges, other.edges)

    def __repr__(self) -> str:
        return f"<Graph of {len(self.labels):,} vertices and {len(self.edges):,} edges>"

    def components(self) -> Integers:
        """Each vertex's component, numbered from 0 in order of their first vertices."""
        return components_of(len(self.labels), self.edges)

    def largest_component(self) -> "Graph":
        """The component with the most vertices; of several, the first."""
        return keep_largest(self, self.components())

    @staticmethod
    def from_networkx(graph: Any, capacity: str | None = "weight") -> "Graph":
        """Parallel and opposite edges add up. An edge without the attribute counts 1."""
        labels = list(graph.nodes)
        numbers = {node: number for number, node in enumerate(labels)}
        edges = [edge for edge in graph.edges(data=True) if numbers[edge[0]] != numbers[edge[1]]]
        u, v = (np.array([numbers[edge[end]] for edge in edges], np.int64) for end in (0, 1))
        values = [attributes.get(capacity, 1) for _, _, attributes in edges]
        return _from_links(labels, u, v, values, Repeats.SUM)

    def to_networkx(self) -> Any:
        """A `networkx.Graph` with capacities as "weight": int if all are whole, else float."""
        try:
            networkx = import_module("networkx")
        except ImportError:
            message = "this needs networkx. Install it with: pip install 'cutwatch[networkx]'"
            raise MissingExtraError(message) from None
        graph = networkx.Graph()
        graph.add_nodes_from(self.labels)
        graph.add_weighted_edges_from(
            (self.labels[u], self.labels[v], weight)
            for (u, v), weight in zip(self.edges[:, :2].tolist(), self._weights(), strict=True)
        )
        return graph

    @staticmethod
    def from_scipy(matrix: Any) -> "Graph":
        """From a square matrix, symmetric or holding each edge once. Labels are 0 .. n-1."""
        from scipy.sparse import coo_array

        entries = coo_array(matrix, copy=True)
        if len(entries.shape) != 2 or entries.shape[0] != entries.shape[1]:
            raise InputError(f"the matrix has shape {entries.shape}. Pass a square one")
        entries.sum_duplicates()
        kept = (entries.row != entries.col) & (entries.data != 0)
        u, v = entries.row[kept].astype(np.int64), entries.col[kept].astype(np.int64)
        labels, values = list(range(entries.shape[0])), entries.data[kept]
        graph = _from_links(labels, u, v, values, Repeats.MAX)
        _require_symmetry(u, v, values)
        return graph

    def to_scipy(self) -> Any:
        """The symmetric adjacency matrix as a `csr_array`, its rows in the order of `labels`."""
        weights = np.array(self._weights(), np.int64 if self.decimals == 0 else np.float64)
        upper = one_way_matrix(len(self.labels), self.edges, weights)
        return upper + upper.T

    def _weights(self) -> list[int] | list[float]:
        capacities = self.edges[:, 2].tolist()
        if self.decimals <= 0:
            return [int(capacity * 10**-self.decimals) for capacity in capacities]
        return [float(unscale(capacity, self.decimals)) for capacity in capacities]


def details_of(graph: Graph) -> MapDetails:
    return graph._details


def with_details(graph: Graph, details: MapDetails) -> Graph:
    return replace(graph, _details=details)


def relabelled(graph: Graph, labels: Mapping[Any, Any]) -> Graph:
    """`labels` has a new one for each of the graph's."""
    old = details_of(graph)
    details = MapDetails(
        [labels[node] for node in old.gateways if node in labels],
        {labels[node]: place for node, place in old.coordinates.items() if node in labels},
        {frozenset(map(labels.get, ends)): count for ends, count in old.parallels.items()},
        old.in_degrees,
        {labels[node]: id for node, id in old.ids.items() if node in labels},
    )
    return Graph([labels[node] for node in graph.labels], graph.edges, graph.decimals, details)


def parallels_among(labels: Sequence[Any], u: Integers, v: Integers) -> dict[frozenset[Any], int]:
    keys, counts = np.unique(link_keys(u, v), return_counts=True)
    repeated = zip(
        map(link_ends, keys[counts > 1].tolist()), counts[counts > 1].tolist(), strict=True
    )
    return {frozenset((labels[a], labels[b])): count for (a, b), count in repeated}


def counting_links(graph: Graph) -> Graph:
    """For `--paths`: each capacity becomes the number of links between its two nodes."""
    edges, labels = graph.edges.copy(), graph.labels
    edges[:, 2] = 1
    if parallels := details_of(graph).parallels:
        # Labels are slow to look up, so only links between nodes that have parallels are.
        doubled = set().union(*parallels)
        rows = np.array([label in doubled for label in labels], np.bool_)[edges[:, :2]].all(1)
        ends = edges[rows, :2].tolist()
        edges[rows, 2] = [parallels.get(frozenset((labels[u], labels[v])), 1) for u, v in ends]
    return replace(graph, edges=edges, decimals=0)


def check_well_formed(graph: Graph) -> None:
    """A program may build a Graph by hand."""
    edges, count = np.asarray(graph.edges), len(graph.labels)
    if edges.ndim != 2 or edges.shape[1] != 3 or edges.dtype.kind != "i":
        raise InputError("a Graph's edges must be an integer array with rows of (u, v, capacity)")
    u, v, capacity = edges.astype(np.int64).T
    if (edges < 0).any() or (edges[:, :2] >= count).any() or (u == v).any() or not capacity.all():
        raise InputError(
            "each edge of a Graph must join two of its labels, with a capacity above 0"
        )
    if len(set(graph.labels)) < count or len(np.unique(link_keys(u, v))) < len(edges):
        raise InputError("a Graph must list each label and each edge once")


def one_way_matrix(count: int, edges: Integers, values: NDArray[Any]) -> Any:
    """A `csr_array` that holds each edge once."""
    from scipy.sparse import csr_array

    # The graph routines of older SciPy take only 32-bit indices.
    ends = edges[:, 0].astype(np.int32), edges[:, 1].astype(np.int32)
    return csr_array((values, ends), (count, count))


def components_of(count: int, edges: Integers) -> Integers:
    from scipy.sparse import csgraph

    matrix = one_way_matrix(count, edges, np.ones(len(edges)))
    numbers: Integers = csgraph.connected_components(matrix, directed=False)[1].astype(np.int64)
    return numbers


def keep_largest(graph: Graph, components: Integers) -> Graph:
    if not graph.labels:
        return graph
    return only_nodes(graph, components == np.bincount(components).argmax())


def only_nodes(graph: Graph, kept: NDArray[np.bool_]) -> Graph:
    edges = graph.edges[kept[graph.edges[:, 0]] & kept[graph.edges[:, 1]]]
    return with_details(restrict(graph.labels, edges, graph.decimals, kept), details_of(graph))


def restrict(labels: list[Any], edges: Integers, decimals: int, kept: NDArray[np.bool_]) -> Graph:
    """Renumbers `edges`, which must join only kept vertices, in place."""
    if kept.all():
        return Graph(list(labels), edges, decimals)
    edges[:, :2] = (np.cumsum(kept) - 1)[edges[:, :2]]
    return Graph([labels[number] for number in np.flatnonzero(kept).tolist()], edges, decimals)


def _from_links(
    labels: list[Any], u: Integers, v: Integers, values: Sequence[Any], repeats: Repeats
) -> Graph:
    # By way of text, so that a float counts as the decimal that it prints as.
    texts = [str(int(value) if isinstance(value, bool | np.bool_) else value) for value in values]
    try:
        amounts = Amounts.parse(texts)
    except CellError as error:
        ends = labels[u[error.index]], labels[v[error.index]]
        raise InputError(f"edge {ends}: {error}. Capacities are numbers from 0 up") from None
    summed_by = link_numbers(u, v) if repeats is Repeats.SUM else None
    capacity, decimals, _ = scale_amounts(amounts, summed_by)
    edges, _ = fold_links(u, v, capacity, np.zeros(len(u), np.bool_), repeats)
    is_link = (capacity > 0) & (repeats is Repeats.SUM)
    parallels = parallels_among(labels, u[is_link], v[is_link])
    return Graph(labels, edges, decimals, MapDetails(parallels=parallels))


def _require_symmetry(u: Integers, v: Integers, values: NDArray[Any]) -> None:
    links = link_numbers(u, v)
    one_of_each = np.zeros(len(links) + 1, values.dtype)
    one_of_each[links] = values
    if (differing := np.flatnonzero(one_of_each[links] != values)).size:
        row, column = u[differing[0]], v[differing[0]]
        raise InputError(
            f"entries ({row}, {column}) and ({column}, {row}) differ. "
            "Make the matrix symmetric, as with m + m.T or m.maximum(m.T)"
        )
