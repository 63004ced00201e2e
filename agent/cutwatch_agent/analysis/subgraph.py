"""G, or a part of it, as arrays."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cutwatch.engine import Edge, Engine, Integers, Listing, sorted_edges
from cutwatch_agent.analysis.naming import Naming
from cutwatch_agent.analysis.results import Link, Value
from cutwatch_agent.model.graph import components_of, one_way_matrix

Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Subgraph:
    ids: Integers  # Sorted. A vertex is a position here.
    rows: Integers

    @staticmethod
    def of(engine: Engine) -> "Subgraph":
        ids, rows = np.sort(engine.listing(Listing.VERTICES)), engine.listing(Listing.G_EDGES)
        rows[:, :2] = np.searchsorted(ids, rows[:, :2])
        return Subgraph(ids, sorted_edges(rows))

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def strengths(self) -> Integers:
        sums = np.zeros(len(self), np.int64)
        np.add.at(sums, self.rows[:, :2].ravel(), np.repeat(self.rows[:, 2], 2))
        return sums

    @cached_property
    def adjacency(self) -> Any:
        upper = one_way_matrix(len(self), self.rows, self.rows[:, 2].astype(np.float64))
        return upper + upper.T

    def positions(self, ids: Any) -> Integers:
        found: Integers = np.searchsorted(self.ids, ids).astype(np.int64)
        return found

    def mask(self, vertices: NDArray[np.integer]) -> Mask:
        inside = np.zeros(len(self), np.bool_)
        inside[vertices] = True
        return inside

    def components(self, without: Mask | None = None) -> Integers:
        return components_of(len(self), self.rows if without is None else self.rows[~without])

    def crossing(self, parts: Mask | Integers) -> Mask:
        """The edges whose ends are in different parts."""
        is_crossing: Mask = parts[self.rows[:, 0]] != parts[self.rows[:, 1]]
        return is_crossing

    def value(self, edges: Mask) -> int:
        return int(self.rows[edges, 2].sum())

    def listed(self, edges: Mask) -> list[Edge]:
        u, v, capacity = self.rows[edges].T
        return list(zip(self.ids[u].tolist(), self.ids[v].tolist(), capacity.tolist(), strict=True))

    def pieces(self, parts: Integers) -> list["Subgraph"]:
        """The subgraph on each part. Parts are numbered from 0."""
        order, sizes = np.argsort(parts, kind="stable"), np.bincount(parts)
        place = np.empty(len(self), np.int64)
        place[order] = np.arange(len(self)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
        inner = self.rows[~self.crossing(parts)]
        owners = parts[inner[:, 0]]
        inner[:, :2] = place[inner[:, :2]]
        ends = np.cumsum(np.bincount(owners, minlength=len(sizes)))
        ids = np.split(self.ids[order], np.cumsum(sizes)[:-1])
        rows = np.split(inner[np.argsort(owners, kind="stable")], ends[:-1])
        return list(map(Subgraph, ids, rows))


def is_smaller_side(size: int, count: int, has_lowest_id: bool) -> bool:
    """Ties break as they do for the minimum cut."""
    return 2 * size < count or (2 * size == count and has_lowest_id)


def named_cut(
    graph: Subgraph, inside: Mask, naming: Naming
) -> tuple[Value, tuple[Any, ...], tuple[Link, ...]]:
    """Its value, its smaller side and its edges."""
    if not is_smaller_side(int(inside.sum()), len(inside), bool(inside[0])):
        inside = ~inside
    edges = graph.crossing(inside)
    side = naming.nodes(graph.ids[inside].tolist())
    return naming.value(graph.value(edges)), side, naming.links(graph.listed(edges))
