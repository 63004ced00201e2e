"""G by vertex ids, and the one piece of code that applies an update to it.

The labelled network, a log's replay and the copy that refills a board are each one of these.
"""

from collections import defaultdict

import numpy as np

from cutwatch.engine import Edge, Integers, Kind
from cutwatch_agent.model.link_keys import edge_rows, link_ends, link_key, link_keys
from cutwatch_agent.model.units import rescale
from cutwatch_agent.network.expiry import LastSeen

_INSERT, _DELETE = int(Kind.INSERT), int(Kind.DELETE)  # Quicker to look up.


class Links:
    def __init__(self, has_window: bool = False) -> None:
        self.capacities: dict[int, int] = {}  # By `link_key`.
        self.degrees: dict[int, int] = {}  # Of every vertex in G.
        self.total = 0
        self.last_seen = LastSeen() if has_window else None
        self._neighbours: defaultdict[int, set[int]] | None = None  # From their first use on.

    @staticmethod
    def of(vertices: Integers, rows: Integers, has_window: bool) -> "Links":
        """The reverse of `vertices` and `rows`."""
        links, keys, capacities = Links(), link_keys(rows[:, 0], rows[:, 1]), rows[:, 2].tolist()
        links.capacities = dict(zip(keys.tolist(), capacities, strict=True))
        links.total = sum(capacities)
        links.degrees = dict.fromkeys(vertices.tolist(), 0)
        ends, degrees = np.unique(rows[:, :2], return_counts=True)
        links.degrees.update(zip(ends.tolist(), degrees.tolist(), strict=True))
        links.set_times(rows, has_window)
        return links

    def copy(self) -> "Links":
        """Without the times."""
        links = Links()
        links.capacities, links.degrees = self.capacities.copy(), self.degrees.copy()
        links.total = self.total
        return links

    def set_times(self, rows: Integers, has_window: bool) -> None:
        """From `rows` of just these links."""
        self.last_seen = LastSeen() if has_window else None
        if self.last_seen is not None:
            u, v, _, times = rows[np.argsort(rows[:, 3], kind="stable")].T
            for key, time in zip(link_keys(u, v).tolist(), times.tolist(), strict=True):
                self.last_seen.renew(key, time)

    @property
    def count(self) -> int:
        return len(self.capacities)

    @property
    def vertex_count(self) -> int:
        return len(self.degrees)

    def vertices(self) -> Integers:
        return np.sort(np.fromiter(self.degrees, np.int64, len(self.degrees)))

    def edges(self) -> Integers:
        """Sorted rows of (u, v, capacity)."""
        return edge_rows(self.capacities)

    def rows(self) -> Integers:
        """Sorted rows of (u, v, capacity, time last seen). Without a window, the times are 0."""
        edges = self.edges()
        times = np.zeros(len(edges), np.int64)
        if self.last_seen is not None:
            times[:] = list(map(self.last_seen.get, link_keys(edges[:, 0], edges[:, 1]).tolist()))
        return np.column_stack([edges, times])

    def neighbours(self, vertex: int) -> set[int]:
        if self._neighbours is None:
            self._neighbours = defaultdict(set)
            for u, v in map(link_ends, self.capacities):
                self._neighbours[u].add(v)
                self._neighbours[v].add(u)
        return self._neighbours[vertex]

    def crossing(self, side: set[int]) -> list[Edge]:
        """Sorted."""
        keys = sorted(link_key(u, v) for u in side for v in self.neighbours(u) - side)
        return [(*link_ends(key), self.capacities[key]) for key in keys]

    def apply(self, kind: int, u: int, v: int, capacity: int, time: int = 0) -> None:
        """An update in the core's own form. It must be one that the core would accept."""
        if kind == _INSERT:
            self.insert(u, v, capacity, time)
        elif kind == _DELETE:
            self.delete(u, v)
        elif kind == Kind.MOVE:
            self._move(u, v, to=capacity)
        elif kind == Kind.ADD_VERTEX:
            self.degrees.setdefault(u, 0)
        elif kind == Kind.REMOVE_VERTEX:
            del self.degrees[u]

    def insert(self, u: int, v: int, capacity: int, time: int | None) -> None:
        key = u << 32 | v if u < v else v << 32 | u  # As `link_key`, whose call would cost more.
        before = self.capacities.get(key, 0)
        self.capacities[key] = capacity
        self.total += capacity - before
        if not before:
            degrees = self.degrees
            degrees[u] = degrees.get(u, 0) + 1
            degrees[v] = degrees.get(v, 0) + 1
            if self._neighbours is not None:
                self._neighbours[u].add(v)
                self._neighbours[v].add(u)
        if self.last_seen is not None and time is not None:
            self.last_seen.renew(key, time)

    def delete(self, u: int, v: int) -> None:
        key = u << 32 | v if u < v else v << 32 | u
        self.total -= self.capacities.pop(key)
        self.degrees[u] -= 1
        self.degrees[v] -= 1
        if self._neighbours is not None:
            self._neighbours[u].remove(v)
            self._neighbours[v].remove(u)
        if self.last_seen is not None:
            self.last_seen.forget(key)

    def _move(self, vertex: int, far: int, to: int) -> None:
        key, moved = link_key(vertex, far), link_key(to, far)
        capacity = self.capacities[key] + self.capacities.get(moved, 0)
        if self.last_seen is not None:
            self.last_seen.inherit(moved, self.last_seen.get(key))
        self.delete(vertex, far)
        self.insert(to, far, capacity, None)

    def rescale(self, decimals: int, to: int) -> None:
        """Rounds down, but keeps every link."""
        self.capacities = {
            key: rescale(capacity, decimals, to) or 1 for key, capacity in self.capacities.items()
        }
        self.total = sum(self.capacities.values())
