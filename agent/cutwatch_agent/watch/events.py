"""Events, as the log stores them (ids and whole numbers) and as users see them."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from cutwatch import BoundaryEvent, Cut, DecisionEvent, MinCutEvent
from cutwatch_agent._units import TimeStyle, format_time, unscale

Event = dict[str, Any]

_AMOUNTS = ("lower", "upper", "value", "min_cut", "min_cut_h")


def cut_fields(cut: Cut | None) -> Event:
    return {"side": cut.side if cut else (), "cut_edges": cut.edges if cut else ()}


def stored_event(event: DecisionEvent | MinCutEvent | BoundaryEvent, time: int | None) -> Event:
    when = {"epoch": event.epoch, "time": time}
    if isinstance(event, MinCutEvent):
        return {"event": "min_cut", **when, "value": event.cut.value, **cut_fields(event.cut)}
    if isinstance(event, BoundaryEvent):
        found = {"weak": event.weak, "value": event.value, "side": event.side}
        return {"event": "boundary", **when, **found}
    verdict = {"decision": event.decision.value, "lower": event.lower, "upper": event.upper}
    return {
        "event": "decision",
        **when,
        **verdict,
        "tier": event.tier.value,
        **cut_fields(event.cut),
    }


def is_still_checking(decision: Event) -> bool:
    """The other reason to defer is that there is no cut, and then the upper bound is 0."""
    return decision["decision"] == "defer" and bool(decision["upper"])


@dataclass(frozen=True)
class Terms:
    """The user's labels, units and times."""

    labels: Sequence[Hashable]
    decimals: int
    time_style: TimeStyle = "none"

    def show_time(self, time: int | None) -> object:
        if time is None or self.time_style == "none":
            return None
        return format_time(time, "date") if self.time_style == "date" else unscale(time, 6)

    def translate(self, stored: Event) -> Event:
        event, labels = dict(stored), self.labels
        for key in _AMOUNTS:
            if event.get(key) is not None:
                event[key] = unscale(event[key], self.decimals)
        if "time" in event:
            event["time"] = self.show_time(event["time"])
        if "side" in event:
            event["side"] = [labels[vertex] for vertex in event["side"]]
        if "cut_edges" in event:
            event["cut_edges"] = [
                (labels[u], labels[v], unscale(capacity, self.decimals))
                for u, v, capacity in event["cut_edges"]
            ]
        return event
