"""The core's analysis modules. They trust their arguments, so callers check them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cutwatch._core import ffi, lib
from cutwatch._engine import Integers
from cutwatch._memory import WEIGHTED_EDGE, allocate, rows_as_edges
from cutwatch._results import Edge

Vertices = NDArray[np.uint32]

_PROPOSAL = np.dtype([("id", "u8"), ("estimate", "u8"), ("size", "u8")])
_VISIT = np.dtype(
    [("vertex", "u4"), ("parent", "u4"), ("size", "u4"), ("bridge", "u4"), ("needs_parent", "?")],
    align=True,
)
_FIRST_ROOM = 4096


def _vertices(array: Vertices) -> Any:
    return ffi.from_buffer("cw_vertex[]", array)


class LevelShape(NamedTuple):
    nodes: int
    edges: int
    core: int
    core_limit: int
    builds: int


class Facts:
    """What the analyses read from a sparsifier without a search."""

    def __init__(self, sparsifier: Any) -> None:
        self._sparsifier = sparsifier
        self._edges = np.empty(_FIRST_ROOM, WEIGHTED_EDGE)

    def revision(self) -> int:
        return int(lib.cw_revision(self._sparsifier))

    def vertex_count(self) -> int:
        return int(lib.cw_vertex_count(self._sparsifier))

    def strength(self, v: int) -> int:
        return int(lib.cw_strength(self._sparsifier, v))

    def crossing_edges(self, side: Vertices) -> list[Edge]:
        while True:
            out = ffi.from_buffer("cw_weighted_edge[]", self._edges)
            count = lib.cw_crossing_edges(
                self._sparsifier, _vertices(side), len(side), out, len(out)
            )
            if count <= len(out):
                return sorted(self._edges[:count].tolist())
            self._edges = np.empty(count, WEIGHTED_EDGE)

    def lower_bound(self, u: int, v: int, upper: int) -> int:
        return int(lib.cw_pair_lower_bound(self._sparsifier, u, v, upper))

    def calls_for_escalation(self, lower: int, upper: int) -> bool:
        return bool(lib.cw_calls_for_escalation(self._sparsifier, lower, upper))


class Hierarchy:
    """A cut's id is void after the next update."""

    def __init__(self, sparsifier: Any, max_vertices: int) -> None:
        self._memory = allocate(lib.cw_hierarchy_size(sparsifier))
        self.handle = lib.cw_hierarchy_init(self._memory, sparsifier)
        self._ranked = ffi.new("cw_proposal[]", lib.CW_PAIR_PROPOSALS)
        self._side = np.empty(max_vertices, np.uint32)

    def separating(self, u: int, v: int, bound: int) -> list[tuple[int, int]]:
        """The estimates and ids of cuts between u and v, least first."""
        lib.cw_hierarchy_refresh(self.handle)
        count = lib.cw_hierarchy_separate(self.handle, u, v, bound, self._ranked)
        return [(proposal.estimate, proposal.id) for proposal in self._ranked[0:count]]

    def proposals(self) -> NDArray[np.void]:
        """Every cut but those of one vertex, with its "id", "estimate" and "size"."""
        found = np.empty(lib.cw_hierarchy_refresh(self.handle), _PROPOSAL)
        out = ffi.from_buffer("cw_proposal[]", found)
        return found[: lib.cw_hierarchy_proposals(self.handle, out)]

    def side(self, cut_id: int) -> Vertices:
        count = lib.cw_hierarchy_side(self.handle, cut_id, _vertices(self._side))
        return self._side[:count].copy()

    def shapes(self) -> list[list[LevelShape]]:
        """By chain and level, as of the last query."""
        found = np.empty((lib.CW_HIERARCHY_LEVELS, len(LevelShape._fields)), np.uint64)
        out = ffi.from_buffer("cw_level_shape[]", found)
        chains = []
        for chain in range(lib.CW_HIERARCHY_CHAINS):
            count = lib.cw_hierarchy_shapes(self.handle, chain, out)
            chains.append([LevelShape(*row) for row in found[:count].tolist()])
        return chains


class FlowNetwork:
    """Exact cuts between vertices."""

    def __init__(self, memory: Any, handle: Any, max_vertices: int) -> None:
        self._memory, self._handle = memory, handle
        self._side = np.empty(max_vertices, np.uint32)

    @staticmethod
    def following(sparsifier: Any, max_vertices: int) -> "FlowNetwork":
        memory = allocate(lib.cw_network_size(sparsifier))
        return FlowNetwork(memory, lib.cw_network_init(memory, sparsifier), max_vertices)

    @staticmethod
    def of_rows(count: int, rows: Integers) -> "FlowNetwork":
        """Parallel edges add up, and loops count for nothing."""
        memory = allocate(lib.cw_listed_network_size(count, len(rows)))
        handle = lib.cw_listed_network_init(memory, count, rows_as_edges(rows), len(rows))
        return FlowNetwork(memory, handle, count)

    def cut(self, u: int, v: int) -> Vertices:
        """Either side of a minimum cut between two different vertices."""
        count = lib.cw_network_cut(self._handle, u, v, _vertices(self._side))
        return self._side[:count].copy()

    def gomory_hu(self, root: int, others: list[int]) -> list[Edge]:
        parent = np.full(len(self._side), root, np.uint32)
        value = np.zeros(len(self._side), np.uint64)
        pointers = _vertices(parent), ffi.from_buffer("cw_capacity[]", value)
        for v in others:
            lib.cw_network_grow_tree(self._handle, v, *pointers)
        return list(zip(others, parent[others].tolist(), value[others].tolist(), strict=True))


class Scanner:
    """Maximum-adjacency scans of a graph on the vertices 0 to `count` - 1."""

    def __init__(self, count: int, rows: Integers) -> None:
        self._count, self._edge_count = count, len(rows)
        memory = allocate(lib.cw_scan_size(count, len(rows)))
        self._graph = memory, count, rows_as_edges(rows), len(rows)

    def indices(self, first: int) -> Integers:
        """Each edge's Nagamochi-Ibaraki index: a lower bound on every cut that it crosses."""
        found = np.empty(self._edge_count, np.int64)
        lib.cw_scan_indices(*self._graph, first, ffi.from_buffer("cw_capacity[]", found))
        return found

    def growth(self, seeds: NDArray[np.bool_]) -> Vertices:
        """The seeds, and then always the vertex that adds least to the cut."""
        order = np.empty(self._count, np.uint32)
        lib.cw_scan_growth(*self._graph, ffi.from_buffer("bool[]", seeds), _vertices(order))
        return order


class Descent(NamedTuple):
    """A depth-first search from the gateways. Each array is by place: see `cw_visit`."""

    vertex: Integers
    parent: Integers
    size: Integers
    bridge: Integers
    needs_parent: NDArray[np.bool_]


def descend(rows: Integers, is_gateway: NDArray[np.bool_]) -> Descent:
    """Each row is two vertices and the number of links between them."""
    count = len(is_gateway)
    visits = np.empty(count + 1, _VISIT)
    graph = allocate(lib.cw_descent_size(count, len(rows))), count, rows_as_edges(rows), len(rows)
    places = lib.cw_descend(
        *graph, ffi.from_buffer("bool[]", is_gateway), ffi.from_buffer("cw_visit[]", visits)
    )
    vertex, parent, size, bridge = (
        visits[name][:places].astype(np.int64) for name in Descent._fields[:4]
    )
    return Descent(vertex, parent, size, bridge, visits["needs_parent"][:places].copy())
