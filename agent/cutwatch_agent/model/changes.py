"""Changes: all that a source can tell the monitor."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from enum import Enum, IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cutwatch.engine import Integers
from cutwatch_agent.model.bookmark import Origin, ReadPosition
from cutwatch_agent.model.folding import fold_links
from cutwatch_agent.model.graph import Graph, restrict
from cutwatch_agent.model.options import Repeats
from cutwatch_agent.model.units import TimeStyle


class RowKind(IntEnum):
    SET = 0  # A capacity of 0 means that the link is absent.
    DELETE = 1
    DECLARE = 2  # The vertex `u` exists, with or without links.
    SPLIT = 3  # The new vertex `v` takes over the links that the NEIGHBOUR rows before have named.
    MERGE = 4  # `u` into `v`.
    NEIGHBOUR = 5  # A row of its own, so that every column stays flat.


@dataclass
class Rows:
    """A whole file, or the part of a live stream that has arrived. No link is a loop."""

    labels: list[str]  # In order of first appearance. `u` and `v` index these.
    kind: NDArray[np.uint8]
    u: Integers
    v: Integers
    capacity: Integers  # In units of 10^-decimals. 0 unless the kind is SET.
    decimals: int = 0  # The fewest that are exact.
    time: Integers | None = None  # Millionths of the input's unit.
    time_style: TimeStyle = "none"
    line: Integers | None = None  # Where the format has lines.
    is_faint: NDArray[np.bool_] | None = None  # The capacity is below one unit, and held as 1.
    unrounded: NDArray[np.float64] | None = None  # For fingerprints, if any capacity was rounded.
    origin: Origin = field(default_factory=Origin)
    first_row: int = 0  # The rows of its file that came before.
    fingerprints: NDArray[np.uint64] | None = None  # Of the file up to each row, for a log.
    strand: Integers | None = None  # Tells two nodes' links or channels apart, within a source.
    stays_at: ReadPosition | None = None  # They come from aside, so the input's place is this.

    @property
    def has_splits_or_merges(self) -> bool:
        """Whether any row is part of a split or a merge."""
        return bool(self.kind.max(initial=0) >= RowKind.SPLIT)

    def between(self, start: int, stop: int | None = None) -> "Rows":
        columns: dict[str, Any] = {
            name: column[start:stop]
            for name, column in vars(self).items()
            if isinstance(column, np.ndarray)
        }
        return replace(self, first_row=self.first_row + start, **columns)

    def counting_links(self) -> "Rows":
        capacity = np.minimum(self.capacity, 1)
        return replace(self, capacity=capacity, decimals=0, is_faint=None)

    def position_after(self, index: int) -> ReadPosition:
        if self.stays_at:
            return self.stays_at
        fingerprint = 0 if self.fingerprints is None else int(self.fingerprints[index])
        return ReadPosition(self.origin, self.first_row + index + 1, fingerprint)

    def fold(self, repeats: Repeats) -> tuple[Graph, int]:
        """The graph after the last row, and the deletes of absent links. Not with splits."""
        is_delete = self.kind == RowKind.DELETE
        edges, absent_deletes = fold_links(self.u, self.v, self.capacity, is_delete, repeats)
        return restrict(self.labels, edges, self.decimals, self.mentions() > 0), absent_deletes

    def mentions(self) -> Integers:
        """For each label, how many rows make it a vertex."""
        is_link = self.capacity > 0
        declared, parts = self.u[self.kind == RowKind.DECLARE], self.v[self.kind == RowKind.SPLIT]
        u, v = (self.u, self.v) if is_link.all() else (self.u[is_link], self.v[is_link])
        counts = [np.bincount(ends, minlength=len(self.labels)) for ends in (u, v, declared, parts)]
        total: Integers = np.sum(counts, axis=0)
        return total


@dataclass(frozen=True)
class Snapshot:
    """A whole map: from now on the network is exactly this."""

    graph: Graph
    time: int | None = None
    time_style: TimeStyle = "none"
    is_faint: NDArray[np.bool_] | None = None  # By edge, as in Rows.
    position: ReadPosition = field(default_factory=ReadPosition)
    on_refusal: Callable[[str], None] | None = None  # Hears why, if the network cannot hold it.


@dataclass(frozen=True)
class ClockStep:
    """The sender's clock has moved by `shift`, and yet no time has passed for the links."""

    shift: int
    is_silence: bool = False  # Time did pass, but unobserved. A link is excused that only once.


@dataclass(frozen=True)
class TimePassed:
    time: int


@dataclass(frozen=True)
class Pause:
    """A live feed has nothing to say. This repeats while it lasts, so that the loop never waits."""

    time: int | None = None  # Its last time, carried on by the wall clock.
    has_news: bool = False  # Outputs should look again, though nothing else has changed.


@dataclass(frozen=True)
class Staleness:
    name: str
    is_stale: bool
    time: int | None = None  # Of the row that ends a silence.
    cause: str | None = None


@dataclass(frozen=True)
class AcceptIncident:
    """This and the next are a user's wishes. `answer` gets None, or why it cannot be done."""

    id: int
    time: int
    answer: Callable[[str | None], None]


@dataclass(frozen=True)
class SilenceNode:
    node: Hashable
    duration: int  # 0 ends a silence.
    time: int
    answer: Callable[[str | None], None]


class Topic(Enum):
    BAD_ROW = "bad row"
    STRAY_TIME = "stray time"
    CLOCK_STEP = "clock step"
    STOPPED_CLOCK = "stopped clock"
    FILE = "file"
    SOURCE = "source"
    LATE_WRITER = "late writer"
    GATEWAY = "gateway"
    ROUNDING = "rounding"
    LOG = "log"
    COMMAND = "command"
    LOST_EVENT = "lost event"
    OUTPUT = "output"
    TELEMETRY = "telemetry"
    DRIFT = "drift"
    UNDECIDED = "undecided"


@dataclass(frozen=True)
class Trouble:
    """Something to warn of, which the monitor goes on past."""

    topic: Topic
    message: str
    count: int = 1  # With others of its kind that go unnamed.
    line: int | None = None
    is_total: bool = False  # The message sums up all before it.


Change = (
    Rows
    | Snapshot
    | ClockStep
    | TimePassed
    | Pause
    | Staleness
    | Trouble
    | AcceptIncident
    | SilenceNode
)
