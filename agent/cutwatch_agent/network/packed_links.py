"""G as sorted arrays, which take thousands of rows at once and in a sixth of the memory.

It serves long runs of plain rows. Anything else unpacks it into `Links`, and a test holds the two
equal.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cutwatch.engine import MAX_TOTAL, Integers, Limits
from cutwatch_agent.model.link_keys import group_by_link, link_keys
from cutwatch_agent.network.links import Links


class Outcome(NamedTuple):
    """What rows would do."""

    before: Integers  # By row: its link's capacity before it.
    keys: Integers  # The rest is by link, in order.
    places: Integers  # Among the links that are held.
    first: Integers  # Its capacity before the first row, and after the last.
    last: Integers


class PackedLinks:
    def __init__(self, links: Links) -> None:
        edges, vertices = links.edges(), links.vertices()
        self._keys, self._capacities = link_keys(edges[:, 0], edges[:, 1]), edges[:, 2].copy()
        self._is_vertex: NDArray[np.bool_] = np.bincount(vertices) > 0
        self.total = links.total

    def unpacked(self) -> Links:
        return Links.of(self.vertices(), self.rows(), has_window=False)

    @property
    def count(self) -> int:
        return len(self._keys)

    @property
    def vertex_count(self) -> int:
        return int(np.count_nonzero(self._is_vertex))

    def vertices(self) -> Integers:
        return np.flatnonzero(self._is_vertex)

    def edges(self) -> Integers:
        return np.column_stack([self._keys >> 32, self._keys & 0xFFFFFFFF, self._capacities])

    def rows(self) -> Integers:
        return np.column_stack([self.edges(), np.zeros_like(self._keys)])

    def outcome(
        self, u: Integers, v: Integers, capacity: Integers, limits: Limits
    ) -> Outcome | None:
        """A capacity of 0 removes its link. None if a row would go beyond the limits."""
        order, starts = group_by_link(u, v)
        firsts = order[starts]
        keys = link_keys(u[firsts], v[firsts])
        places = np.searchsorted(self._keys, keys)
        first = np.zeros_like(keys)
        if self.count:
            near = np.minimum(places, self.count - 1)
            first = np.where(self._keys[near] == keys, self._capacities[near], 0)
        in_order = capacity[order]
        earlier = np.roll(in_order, 1)
        earlier[starts] = first
        before = np.empty_like(earlier)
        before[order] = earlier
        growth = np.cumsum((capacity > 0).astype(np.int64) - (before > 0)).max()
        largest = int(capacity.max())
        if (
            largest > limits.max_capacity
            or self.count + int(growth) > limits.max_edges
            or self.total + largest * len(capacity) > MAX_TOTAL
        ):
            return None
        return Outcome(before, keys, places, first, in_order[np.roll(starts, -1)])

    def take(self, outcome: Outcome, linked: Integers) -> None:
        """`linked` are the vertices that had a link at some time in those rows."""
        _, keys, places, first, last = outcome
        was_held = first > 0
        self.total += int((last - first).sum())
        self._capacities[places[was_held]] = last[was_held]
        if (is_new := ~was_held & (last > 0)).any():
            self._keys = np.insert(self._keys, places[is_new], keys[is_new])
            self._capacities = np.insert(self._capacities, places[is_new], last[is_new])
        if (was_held & (last == 0)).any():
            stays = self._capacities > 0
            self._keys, self._capacities = self._keys[stays], self._capacities[stays]
        if (missing := int(linked.max(initial=0)) + 1 - len(self._is_vertex)) > 0:
            self._is_vertex = np.append(self._is_vertex, np.zeros(missing, np.bool_))
        self._is_vertex[linked] = True
