"""G as sorted arrays, which take thousands of rows at once and in a sixth of the memory.

It serves long runs of plain rows. Anything else unpacks it into `Links`, and a test holds the two
equal.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cutwatch.engine import MAX_TOTAL, Integers, Limits
from cutwatch_agent.model.link_keys import distinct_links, link_keys
from cutwatch_agent.model.link_values import LinkValues, Lookup
from cutwatch_agent.network.links import Links


class Outcome(NamedTuple):
    """What rows would do."""

    before: Integers  # By row: its link's capacity before it.
    found: Lookup  # By link: its capacity before the first row,
    last: Integers  # and after the last.


class PackedLinks:
    def __init__(self, links: Links) -> None:
        edges, vertices, self._held = links.edges(), links.vertices(), LinkValues()
        self._held.put(self._held.look_up(link_keys(edges[:, 0], edges[:, 1])), edges[:, 2])
        self._is_vertex: NDArray[np.bool_] = np.bincount(vertices) > 0
        self.total = links.total

    def unpacked(self) -> Links:
        return Links.of(self.vertices(), self.rows(), has_window=False)

    @property
    def count(self) -> int:
        return len(self._held.keys)

    @property
    def vertex_count(self) -> int:
        return int(np.count_nonzero(self._is_vertex))

    def vertices(self) -> Integers:
        return np.flatnonzero(self._is_vertex)

    def edges(self) -> Integers:
        return self._held.edges()

    def rows(self) -> Integers:
        return np.column_stack([self.edges(), np.zeros(self.count, np.int64)])

    def outcome(
        self, u: Integers, v: Integers, capacity: Integers, limits: Limits
    ) -> Outcome | None:
        """A capacity of 0 removes its link. None if a row would go beyond the limits."""
        order, starts, keys = distinct_links(u, v)
        found = self._held.look_up(keys)
        in_order = capacity[order]
        earlier = np.roll(in_order, 1)
        earlier[starts] = found.values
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
        return Outcome(before, found, in_order[np.roll(starts, -1)])

    def take(self, outcome: Outcome, linked: Integers) -> None:
        """`linked` are the vertices that had a link at some time in those rows."""
        self.total += int((outcome.last - outcome.found.values).sum())
        self._held.put(outcome.found, outcome.last)
        if (missing := int(linked.max(initial=0)) + 1 - len(self._is_vertex)) > 0:
            self._is_vertex = np.append(self._is_vertex, np.zeros(missing, np.bool_))
        self._is_vertex[linked] = True
