"""Each node's state, the state that it has held for the hold time, and the best of those."""

from collections import OrderedDict
from collections.abc import Container, Iterator
from enum import IntEnum

from cutwatch_agent.model.digest import state_term


class Rank(IntEnum):
    """The states of reach, from the worst up."""

    CUT_OFF = 0
    WEAK = 1
    OK = 2


class Normals:
    """A node holds a rank once it has been at or above it for the hold time, and loses it once it
    has been below it for as long. So one that flaps between ok and weak does hold weak."""

    def __init__(self, hold: int) -> None:
        self.hold = hold
        self.states: dict[int, Rank] = {}
        self.held: dict[int, Rank] = {}
        self.normal: dict[int, Rank] = {}
        self.counts = [0] * len(Rank)  # Of `states`.
        self.digest = 0  # The same.
        # By (node, rank): since when it has been on the other side of that rank. Oldest first.
        self.waiting: OrderedDict[tuple[int, Rank], int] = OrderedDict()
        self.moved: set[int] = set()  # Their held state has changed, or they have left.

    def enter(self, node: int, state: Rank, time: int) -> None:
        if node in self.states:
            self._count(node, self.states[node], -1)
        else:
            self.held[node] = self.normal[node] = Rank.CUT_OFF
        self.states[node] = state
        self._count(node, state, 1)
        self._set_timers(node, time)

    def _count(self, node: int, state: Rank, sign: int) -> None:
        self.counts[state] += sign
        self.digest += sign * state_term(node, state)

    def hold_at(self, node: int, rank: Rank, time: int) -> None:
        self.held[node], self.normal[node] = rank, max(rank, self.normal[node])
        self._set_timers(node, time)

    def _set_timers(self, node: int, time: int) -> None:
        state, held = self.states[node], self.held[node]
        for rank in (Rank.WEAK, Rank.OK):
            if (state >= rank) == (held >= rank):
                self.waiting.pop((node, rank), None)
            else:
                self.waiting.setdefault((node, rank), time)

    def forget(self, node: int) -> None:
        if node in self.states:
            self._count(node, self.states.pop(node), -1)
            del self.held[node], self.normal[node]
            for rank in Rank:
                self.waiting.pop((node, rank), None)
            self.moved.add(node)

    def next_due(self) -> int | None:
        return next(iter(self.waiting.values())) + self.hold if self.waiting else None

    def advance(self, time: int, may_not_rise: Container[int]) -> None:
        while (due := self.next_due()) is not None and due <= time:
            (node, rank), _ = self.waiting.popitem(last=False)
            if self.states[node] < rank:
                self.hold_at(node, Rank(rank - 1), time)
            elif self.hold and node in may_not_rise:
                self.waiting[node, rank] = time
            else:
                self.hold_at(node, rank, time)
            self.moved.add(node)

    def sinking(self) -> Iterator[int]:
        """Those that are below their held state, but not yet for the hold time."""
        return (node for node, rank in self.waiting if self.states[node] < rank)

    def shift(self, amount: int, nodes: Container[int]) -> None:
        times = ((key, time + amount * (key[0] in nodes)) for key, time in self.waiting.items())
        self.waiting = OrderedDict(sorted(times, key=lambda timer: timer[1]))
