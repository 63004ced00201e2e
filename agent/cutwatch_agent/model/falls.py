"""The links that have lost capacity, for as long as that may explain an incident."""

from collections import OrderedDict
from collections.abc import Callable, Mapping
from typing import NamedTuple

from cutwatch.engine import Kind
from cutwatch_agent.model.link_keys import link_key
from cutwatch_agent.model.units import rescale

_INSERT, _DELETE, _MOVE = int(Kind.INSERT), int(Kind.DELETE), int(Kind.MOVE)


class Fall(NamedTuple):
    before: int  # The capacity at the top of the slide.
    time: int  # Of its latest step down.


class Falls:
    """Links are given by their keys. A fall is over once the link has its old capacity again."""

    def __init__(self) -> None:
        self.recent: OrderedDict[int, Fall] = OrderedDict()  # Oldest first.
        self.kept: dict[int, Fall] = {}  # Older ones, which an open incident needs.
        self.touched: dict[int, int] = {}  # In the present instant, with their capacities before.

    def all(self) -> dict[int, Fall]:
        return self.kept | self.recent

    def before_update(
        self, capacities: Mapping[int, int], kind: int, u: int, v: int, capacity: int
    ) -> None:
        if kind in (_INSERT, _DELETE, _MOVE):
            key = link_key(u, v)
            self.touched.setdefault(key, capacities.get(key, 0))
        if kind == _MOVE:
            key = link_key(capacity, v)
            self.touched.setdefault(key, capacities.get(key, 0))

    def end_instant(self, capacities: Mapping[int, int], time: int) -> None:
        for key, before in self.touched.items():
            after, fall = capacities.get(key, 0), self.recent.get(key) or self.kept.get(key)
            if fall and (after < before or after >= fall.before):
                del (self.recent if key in self.recent else self.kept)[key]
            if after < before:
                self.recent[key] = Fall(fall.before if fall else before, time)
        self.touched.clear()

    def age(self, latest: int, is_needed: Callable[[int], bool]) -> None:
        """Those up to that time are no longer recent."""
        while self.recent and next(iter(self.recent.values())).time <= latest:
            key, fall = self.recent.popitem(last=False)
            if is_needed(key):
                self.kept[key] = fall

    def rewrite(self, change: Callable[[int, Fall], Fall | None]) -> None:
        """None drops a fall."""
        for falls in (self.recent, self.kept):
            for key, fall in list(falls.items()):
                if changed := change(key, fall):
                    falls[key] = changed
                else:
                    del falls[key]

    def rescale(self, decimals: int, to: int) -> None:
        self.rewrite(lambda _, fall: fall._replace(before=rescale(fall.before, decimals, to) or 1))
        for key, before in self.touched.items():
            self.touched[key] = before and (rescale(before, decimals, to) or 1)
