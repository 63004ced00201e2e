"""The network in the user's labels, and the updates that keep an engine in step with it.

It refuses whatever the engine would, so the two never part. A call that raises has changed no link.
"""

import operator
from collections.abc import Callable, Hashable, Iterable, Sequence

import numpy as np

from cutwatch.engine import MAX_CAPACITY, MAX_TOTAL, Kind, Limits
from cutwatch_agent.model.batch import Queue
from cutwatch_agent.model.changes import ClockStep
from cutwatch_agent.model.errors import OversizedLinkError
from cutwatch_agent.model.graph import Graph, restrict
from cutwatch_agent.model.link_keys import link_ends, link_key
from cutwatch_agent.model.options import Repeats, Rules
from cutwatch_agent.model.units import capacity_refusal
from cutwatch_agent.network.labels import Labels
from cutwatch_agent.network.links import Links
from cutwatch_agent.network.packed_links import PackedLinks
from cutwatch_agent.network.refusals import NetworkFullError

# Plain integers are quicker to look up, and to turn into an array.
_INSERT, _DELETE = int(Kind.INSERT), int(Kind.DELETE)
_FOLDS: dict[Repeats, Callable[[int, int], int] | None] = {
    Repeats.LAST: None,
    Repeats.SUM: operator.add,
    Repeats.MAX: max,
    Repeats.MIN: min,
}


class Network:
    def __init__(self, rules: Rules, decimals: int = 0) -> None:
        self.rules = rules
        self.decimals = decimals  # Capacities count units of 10^-decimals.
        self.limits = Limits(2**32 - 1, 2**32 - 1, MAX_CAPACITY)  # Until an engine sets its own.
        self.labels = Labels()
        self.held: Links | PackedLinks = Links(rules.window is not None)
        self.now: int | None = None
        self.row = 0  # Marks each update with the row that caused it.
        self.absent_deletes = 0
        self.queue = Queue()
        # Ids cannot be used again while the queue may name them.
        self.empty_queue: Callable[[], None] = lambda: None
        self._fold = _FOLDS[rules.repeats]

    @property
    def links(self) -> Links:
        """What only counts or lists them should ask `held`, which need not be unpacked."""
        if type(held := self.held) is not Links:
            assert isinstance(held, PackedLinks)
            held = self.held = held.unpacked()
        return held

    @property
    def is_packed(self) -> bool:
        return isinstance(self.held, PackedLinks)

    def pack(self) -> PackedLinks:
        if isinstance(self.held, Links):
            self.held = PackedLinks(self.held)
        return self.held

    def set_limits(self, limits: Limits) -> None:
        """Raises if what is held does not fit them."""
        self.limits = limits
        if len(self.labels.by_id) > limits.max_vertices:
            raise NetworkFullError("max_vertices", limits.max_vertices)
        if len(self.links.capacities) > limits.max_edges:
            raise NetworkFullError("max_edges", limits.max_edges)
        self.check_capacity(max(self.links.capacities.values(), default=0), self.links.total)

    def graph(self) -> Graph:
        is_present = np.zeros(len(self.labels.by_id), np.bool_)
        is_present[self.held.vertices()] = True
        return restrict(self.labels.by_id, self.held.edges(), self.decimals, is_present)

    def has_node(self, label: Hashable) -> bool:
        return self.labels.ids.get(label) in self.links.degrees

    def has_link(self, first: Hashable, second: Hashable) -> bool:
        u, v = self.labels.ids.get(first), self.labels.ids.get(second)
        return u is not None and v is not None and link_key(u, v) in self.links.capacities

    def ids_for(self, labels: Sequence[Hashable]) -> list[int]:
        """The labels must differ."""
        known, most = self.labels, self.limits.max_vertices
        if not known.has_room(labels, most):
            self.empty_queue()
            known.reclaim(self.links.degrees)
            if not known.has_room(labels, most):
                raise NetworkFullError("max_vertices", most)
        for label in labels:
            if label not in known.ids:
                self.queue.new_labels[known.add(label)] = label
        return [known.ids[label] for label in labels]

    def update(self, kind: Kind, u: int, v: int = 0, capacity: int = 0) -> None:
        """Applies and queues one update that has been checked."""
        self.links.apply(kind, u, v, capacity, self.now or 0)
        self.queue.numbers += capacity, u, v, kind.value, self.now or 0, self.row
        if kind is Kind.REMOVE_VERTEX:
            self.labels.maybe_absent.add(u)

    def check_capacity(self, capacity: int, total: int) -> None:
        if capacity > self.limits.max_capacity or total > MAX_TOTAL:
            raise OversizedLinkError(capacity_refusal(self.limits.max_capacity, self.decimals))

    def add_node(self, label: Hashable) -> None:
        if not self.rules.forget_isolated and not self.has_node(label):
            self.update(Kind.ADD_VERTEX, *self.ids_for([label]))

    def set_link(self, first: Hashable, second: Hashable, capacity: int) -> None:
        """Every row comes through here, so it does without calls where it can."""
        links, limits, ids = self.links, self.limits, self.labels.ids
        u, v = ids.get(first), ids.get(second)
        before = 0 if u is None or v is None else links.capacities.get(link_key(u, v), 0)
        if before and self._fold:
            capacity = self._fold(before, capacity)
        if not capacity:
            if before:
                self.delete_link(first, second)
            return
        if capacity > limits.max_capacity or links.total + capacity > MAX_TOTAL:
            self.check_capacity(capacity, links.total + capacity - before)
        if not before and len(links.capacities) >= limits.max_edges:
            raise NetworkFullError("max_edges", limits.max_edges)
        if u is None or v is None:
            u, v = self.ids_for((first, second))
        now = self.now or 0
        links.insert(u, v, capacity, now)
        self.queue.numbers += capacity, u, v, _INSERT, now, self.row

    def set_faint_link(self, first: Hashable, second: Hashable) -> None:
        """A link that counts for nothing against a threshold. Its ends still need the others."""
        ends = self.ids_for((first, second))
        if self.has_link(first, second) and self.rules.repeats in (Repeats.LAST, Repeats.MIN):
            self.update(Kind.DELETE, *sorted(ends))
        for vertex in ends:
            if vertex not in self.links.degrees:
                self.update(Kind.ADD_VERTEX, vertex)

    def delete_link(self, first: Hashable, second: Hashable) -> None:
        u, v = self.labels.ids.get(first), self.labels.ids.get(second)
        if u is None or v is None or link_key(u, v) not in self.links.capacities:
            self.absent_deletes += 1
        elif u < v:
            self._drop(u, v)
        else:
            self._drop(v, u)

    def _drop(self, u: int, v: int) -> None:
        self.links.delete(u, v)
        self.queue.numbers += 0, u, v, _DELETE, self.now or 0, self.row
        if self.rules.forget_isolated:
            self.forget_isolated((u, v))

    def forget_isolated(self, vertices: Iterable[int]) -> None:
        if self.rules.forget_isolated:
            for vertex in vertices:
                if self.links.degrees.get(vertex) == 0:
                    self.update(Kind.REMOVE_VERTEX, vertex)

    def close_instant(self) -> None:
        """A link that is due now expires, unless this instant's rows have just renewed it."""
        if (window := self.rules.window) and (last_seen := self.links.last_seen):
            while (oldest := last_seen.oldest()) and oldest[1] + window <= (self.now or 0):
                self._drop(*link_ends(oldest[0]))
        self.queue.end_instant()

    def advance(self, time: int) -> None:
        """Closes the present instant. Links that are due before `time` expire at their own."""
        self.close_instant()
        if (window := self.rules.window) and (last_seen := self.links.last_seen):
            while (oldest := last_seen.oldest()) and oldest[1] + window < time:
                self.now = oldest[1] + window
                self.close_instant()
        self.now = time

    def step_clock(self, step: ClockStep) -> None:
        """Links keep their ages."""
        self.now = (self.now or 0) + step.shift
        if (last_seen := self.links.last_seen) and step.is_silence:
            last_seen.excuse(step.shift)
        elif last_seen:
            last_seen.shift(step.shift)

    def rescale(self, decimals: int) -> None:
        self.links.rescale(self.decimals, decimals)
        self.decimals = decimals
