"""The network in the user's terms, and the updates that keep an engine in step with it."""

import operator
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

from cutwatch._engine import Kind
from cutwatch_agent._loading import link_key
from cutwatch_agent.reading.options import Repeats

_ABSENT = -1
_INSERT, _DELETE, _ADD, _REMOVE = map(int, list(Kind)[:4])
_FOLDS: dict[Repeats, Callable[[int, int], int] | None] = {
    Repeats.LAST: None,
    Repeats.SUM: operator.add,
    Repeats.MAX: max,
    Repeats.MIN: min,
}


class OutOfIdsError(Exception):
    """Every vertex id is bound to a label. The call changed no link."""


@dataclass(frozen=True)
class Rules:
    """How rows make a graph."""

    window: int | None = None  # In millionths of the input's unit of time.
    repeats: Repeats = Repeats.LAST
    forget_isolated: bool = False


@dataclass
class Queue:
    """Updates not yet applied. Each takes one epoch."""

    # (capacity, u, v, kind, time, rows done)
    updates: list[tuple[int, int, int, int, int, int]] = field(default_factory=list)
    instant_ends: list[int] = field(default_factory=list)  # Counts of updates.
    bindings: dict[int, Hashable] = field(default_factory=dict)


class LinkTable:
    def __init__(self, rules: Rules, max_vertices: int) -> None:
        self.rules = rules
        self.max_vertices = max_vertices
        self.labels: list[Hashable] = []
        self.capacities: dict[int, int] = {}
        self.seen: OrderedDict[int, int] = OrderedDict()  # Oldest first; only with a window.
        self.now: int | None = None
        self.rows_done = 0
        self.absent_deletes = 0
        self.queue = Queue()
        self._ids: dict[Hashable, int] = {}
        self._degrees: list[int] = []
        self._absent: set[int] = set()
        self._free_ids: list[int] = []
        self._fold = _FOLDS[rules.repeats]

    def restore(
        self, labels: list[Hashable], vertices: list[int], links: list[tuple[int, int, int, int]]
    ) -> None:
        """Takes up a saved graph. A link is (u, v, capacity, time last seen)."""
        self.labels = labels
        self._ids = {labels[vertex]: vertex for vertex in vertices}
        self._degrees = [_ABSENT] * len(labels)
        for vertex in vertices:
            self._degrees[vertex] = 0
        for vertex, label in enumerate(labels):
            if self._degrees[vertex] == _ABSENT:
                self._ids.setdefault(label, vertex)
                self._absent.add(vertex)
        for u, v, capacity, seen in sorted(links, key=operator.itemgetter(3)):
            self.capacities[link_key(u, v)] = capacity
            self._degrees[u] += 1
            self._degrees[v] += 1
            if self.rules.window is not None:
                self.seen[link_key(u, v)] = seen

    def vertices(self) -> list[int]:
        return [vertex for vertex, degree in enumerate(self._degrees) if degree != _ABSENT]

    def id_of(self, label: Hashable) -> int | None:
        return self._ids.get(label)

    def take_queue(self) -> Queue:
        queue, self.queue = self.queue, Queue()
        return queue

    def reclaim_ids(self) -> bool:
        """Frees the ids of vertices that have left. The queue must be empty: it may name them."""
        for vertex in self._absent:
            if self._ids.get(self.labels[vertex]) == vertex:
                del self._ids[self.labels[vertex]]
        self._free_ids = sorted(self._absent | set(self._free_ids), reverse=True)
        self._absent.clear()
        return bool(self._free_ids)

    def _bind(self, label: Hashable) -> int:
        if self._free_ids:
            vertex = self._free_ids.pop()
            self.labels[vertex] = label
        elif (vertex := len(self.labels)) < self.max_vertices:
            self.labels.append(label)
            self._degrees.append(_ABSENT)
        else:
            raise OutOfIdsError
        self._ids[label] = vertex
        self._absent.add(vertex)
        self.queue.bindings[vertex] = label
        return vertex

    def _emit(self, kind: int, u: int, v: int = 0, capacity: int = 0) -> None:
        self.queue.updates.append((capacity, u, v, kind, self.now or 0, self.rows_done))

    def add_vertex(self, label: Hashable) -> None:
        if self.rules.forget_isolated:
            return
        vertex = self._ids[label] if label in self._ids else self._bind(label)
        if self._degrees[vertex] == _ABSENT:
            self._degrees[vertex] = 0
            self._absent.discard(vertex)
            self._emit(_ADD, vertex)

    def set_link(self, first: Hashable, second: Hashable, capacity: int) -> None:
        u, v = self._ids.get(first), self._ids.get(second)
        if u is None or v is None:
            if capacity == 0:
                return
            u = self._bind(first) if u is None else u
            v = self._bind(second) if v is None else v
        key = link_key(u, v)
        before = self.capacities.get(key)
        if before is not None and self._fold:
            capacity = self._fold(before, capacity)
        if capacity == 0:
            if before is not None:
                self._drop(key)
            return
        if before is None:
            for end in (u, v):
                self._degrees[end] = max(self._degrees[end], 0) + 1
                self._absent.discard(end)
        self.capacities[key] = capacity
        if self.rules.window is not None:
            self.seen[key] = self.now or 0
            self.seen.move_to_end(key)
        self._emit(_INSERT, u, v, capacity)

    def delete_link(self, first: Hashable, second: Hashable) -> None:
        u, v = self._ids.get(first), self._ids.get(second)
        if u is None or v is None or link_key(u, v) not in self.capacities:
            self.absent_deletes += 1
        else:
            self._drop(link_key(u, v))

    def _drop(self, key: int) -> None:
        ends = divmod(key, 1 << 32)
        del self.capacities[key]
        self.seen.pop(key, None)
        self._emit(_DELETE, *ends)
        for end in ends:
            self._degrees[end] -= 1
            self.forget_if_isolated(end)

    def forget_if_isolated(self, vertex: int) -> None:
        if self.rules.forget_isolated and self._degrees[vertex] == 0:
            self._degrees[vertex] = _ABSENT
            self._absent.add(vertex)
            self._emit(_REMOVE, vertex)

    def _next_expiry(self) -> int | None:
        if self.rules.window is None or not self.seen:
            return None
        return next(iter(self.seen.values())) + self.rules.window

    def close_instant(self) -> None:
        """A link that is due now expires, unless this instant's rows have just renewed it."""
        while (due := self._next_expiry()) is not None and due <= (self.now or 0):
            self._drop(next(iter(self.seen)))
        self.queue.instant_ends.append(len(self.queue.updates))

    def advance(self, time: int) -> None:
        """Closes the present instant. Links that are due before `time` expire at their own."""
        self.close_instant()
        while (due := self._next_expiry()) is not None and due < time:
            self.now = due
            self.close_instant()
        self.now = time

    def rescale(self, factor: int) -> None:
        self.capacities = {key: capacity * factor for key, capacity in self.capacities.items()}
