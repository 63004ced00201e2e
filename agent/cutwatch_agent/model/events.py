"""Events: all that the monitor can tell.

The questions make them in ids and whole units, which is how the log stores them. A `Legend` puts
them in the user's labels, units and times, which is how outputs get them. Their fields are the
keys of `cutwatch run --json`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, ClassVar, Literal, NamedTuple

from cutwatch import Cut

Node = Any  # An id, or a label.
Value = int | Decimal  # In whole units, or in the user's.
Time = int | Decimal | str | None  # In millionths, or as the input wrote it.
CutEdge = tuple[Node, Node, Value]
Cause = tuple[Node, Node, Value, Value]  # A link, with its capacity before and after.


@dataclass
class Event:
    kind: ClassVar[str]

    def as_dict(self) -> dict[str, Any]:
        return {"event": self.kind, **vars(self)}


@dataclass
class TimedEvent(Event):
    epoch: int
    time: Time


@dataclass
class DecisionChanged(TimedEvent):
    kind = "decision"
    decision: str
    lower: Value
    upper: Value
    tier: str
    side: Sequence[Node]
    cut_edges: Sequence[CutEdge]

    @property
    def is_undecided(self) -> bool:
        """The other reason to defer is that there is no cut, and then the upper bound is 0."""
        return self.decision == "defer" and bool(self.upper)


@dataclass
class EarlyWarningChanged(TimedEvent):
    """The weakest cut has fallen below the warning threshold, or is back at it."""

    kind = "early_warning"
    active: bool
    lower: Value
    upper: Value
    side: Sequence[Node]
    cut_edges: Sequence[CutEdge]


@dataclass
class MinCutChanged(TimedEvent):
    kind = "min_cut"
    value: Value
    side: Sequence[Node]
    cut_edges: Sequence[CutEdge]


EventWithCut = DecisionChanged | EarlyWarningChanged | MinCutChanged


@dataclass
class BoundaryChanged(TimedEvent):
    kind = "boundary"
    weak: bool
    value: Value
    side: Sequence[Node]


@dataclass
class DriftSampled(TimedEvent):
    kind = "drift"
    min_cut: Value
    min_cut_h: Value
    disagreement: float


@dataclass
class GatewaysChanged(TimedEvent):
    kind = "gateways"
    gateways: Sequence[Node]


@dataclass
class ReachChanged(TimedEvent):
    """The nodes that have entered each state."""

    kind = "reach"
    ok: Sequence[Node]
    weak: Sequence[Node]
    cut_off: Sequence[Node]


@dataclass
class IncidentChanged(TimedEvent):
    kind = "incident"
    id: int
    status: Literal["open", "changed", "closed"]
    since: Time  # When it opened.
    weak: Sequence[Node] = ()  # These two are its nodes, which are below their normal.
    cut_off: Sequence[Node] = ()
    down: Sequence[Node] = ()
    causes: Sequence[Cause] = ()
    cut_edges: Sequence[CutEdge] = ()
    recovered: Sequence[Node] = ()  # These two have left it with this event.
    accepted: Sequence[Node] = ()
    sides: Sequence[Sequence[int]] = ()  # The proof, which only the log gets.

    def as_dict(self) -> dict[str, Any]:
        fields = super().as_dict()
        del fields["sides"]
        return fields


@dataclass
class SourceChanged(TimedEvent):
    kind = "source"
    name: str
    state: Literal["stale", "fresh"]
    cause: str | None = None  # If more is known than that it is silent.

    def as_dict(self) -> dict[str, Any]:
        return {key: x for key, x in super().as_dict().items() if key != "cause" or x}


@dataclass
class SilenceChanged(TimedEvent):
    kind = "silence"
    nodes: Sequence[Node]
    until: Time  # None: their silence is over.


@dataclass
class WarningGiven(TimedEvent):
    kind = "warning"
    message: str


@dataclass
class BoardRestarted(TimedEvent):
    kind = "restart"


@dataclass
class LogSynced(Event):
    kind = "synced"
    epoch: int
    head: str


class ReachCounts(NamedTuple):
    ok: int
    weak: int
    cut_off: int
    incidents: int  # All that have opened.
    open_incidents: int


@dataclass
class Summary(Event):
    kind = "summary"
    epochs: int
    vertices: int
    edges: int
    h_edges: int
    digest: str
    min_cut: Value | None
    side: Sequence[Node]
    cut_edges: Sequence[CutEdge]
    decision: str
    time: Time
    mean_h_edge_changes: float
    max_h_edge_changes: int
    moved_edges: int
    max_scan_steps: int
    escalations: int
    recomputations: int
    cache_hits: int
    memory_bytes: int
    peak_memory_bytes: int
    absent_deletes: int
    bad_rows: int
    undecided_instants: int
    undecided_seconds: Decimal | None
    stale: list[str]
    log_head: str | None
    reach: ReachCounts | None  # With gateways.
    early_warning: bool | None  # With a warning threshold.

    def as_dict(self) -> dict[str, Any]:
        fields = super().as_dict()
        for key in ("log_head", "early_warning"):
            if fields[key] is None:
                del fields[key]
        del fields["reach"]
        return fields | (self.reach._asdict() if self.reach else {})


_LOGGED: dict[str, type[TimedEvent]] = {kind.kind: kind for kind in TimedEvent.__subclasses__()}


def logged_fields(event: TimedEvent) -> dict[str, Any]:
    return {"event": event.kind, **vars(event)}


def logged_event(fields: dict[str, Any]) -> TimedEvent:
    """The reverse of `logged_fields`. Raises LookupError or TypeError if they are no event."""
    own = dict(fields)
    return _LOGGED[own.pop("event")](**own)


def side_and_edges(cut: Cut | None) -> tuple[Sequence[Node], Sequence[CutEdge]]:
    return (cut.side, cut.edges) if cut else ((), ())
