"""From the ids and whole units that the core counts in, to the user's labels, units and times."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple, TypeVar

from cutwatch import Cut, Group
from cutwatch.engine import Edge
from cutwatch_agent.model.events import Event
from cutwatch_agent.model.units import TimeStyle, format_time, unscale

_AnyEvent = TypeVar("_AnyEvent", bound=Event)

_AMOUNTS = frozenset(("lower", "upper", "value", "min_cut", "min_cut_h"))
_NODES = ("side", "gateways", "nodes", "ok", "weak", "cut_off", "down", "recovered", "accepted")


@dataclass(frozen=True)
class LabelledCut:
    value: Decimal
    side: list[Any]
    """The nodes of the smaller side."""
    edges: list[tuple[Any, Any, Decimal]]


@dataclass(frozen=True)
class BoundedCut(LabelledCut):
    """`lower` <= the minimum cut <= `upper`, which is this cut's `value`."""

    lower: Decimal
    upper: Decimal


@dataclass(frozen=True)
class LabelledReach:
    """Every node, by its state."""

    ok: list[Any]
    weak: list[Any]
    cut_off: list[Any]
    groups: list[LabelledCut]
    """The proof. Each has a side without gateways, of any size, whose cut is too small."""


class Legend(NamedTuple):
    labels: Sequence[Hashable]
    decimals: int
    time_style: TimeStyle = "none"

    def amount(self, units: int) -> Decimal:
        return unscale(units, self.decimals)

    def time(self, time: int | None) -> Decimal | str | None:
        if time is None or self.time_style == "none":
            return None
        return format_time(time, "date") if self.time_style == "date" else unscale(time, 6)

    def nodes(self, vertices: Iterable[int]) -> list[Any]:
        return list(map(self.labels.__getitem__, vertices))

    def links(self, edges: Iterable[Edge]) -> list[tuple[Any, Any, Decimal]]:
        return [(self.labels[u], self.labels[v], self.amount(units)) for u, v, units in edges]

    def cut(self, cut: Cut | Group) -> LabelledCut:
        return LabelledCut(self.amount(cut.value), self.nodes(cut.side), self.links(cut.edges))

    def bounded_cut(self, cut: Cut) -> BoundedCut:
        shown = self.cut(cut)
        return BoundedCut(shown.value, shown.side, shown.edges, self.amount(cut.lower), shown.value)

    def _amount_if_any(self, units: int | None) -> Decimal | None:
        return None if units is None else unscale(units, self.decimals)

    def _nodes_if_any(self, vertices: Iterable[int] | bool) -> list[Any] | bool:
        """A boundary's `weak` is a flag."""
        return vertices if isinstance(vertices, bool) else self.nodes(vertices)

    def _causes(self, causes: Iterable[tuple[int, int, int, int]]) -> list[tuple[Any, ...]]:
        return [
            (*self.nodes(ends), self.amount(before), self.amount(after))
            for *ends, before, after in causes
        ]

    def event(self, event: _AnyEvent) -> _AnyEvent:
        fields = vars(event).items()
        return type(event)(*[_WAYS[key](self, x) if key in _WAYS else x for key, x in fields])


_WAYS: dict[str, Callable[[Legend, Any], Any]] = {
    **dict.fromkeys(_AMOUNTS, Legend._amount_if_any),
    **dict.fromkeys(_NODES, Legend._nodes_if_any),
    **dict.fromkeys(("time", "since", "until"), Legend.time),
    "causes": Legend._causes,
    "cut_edges": Legend.links,
}
