"""What a report tells, gathered from a log in bounded memory."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from cutwatch.engine import Record
from cutwatch_agent.log.history import History
from cutwatch_agent.log.replay import Replay
from cutwatch_agent.model.errors import LogError
from cutwatch_agent.model.events import (
    DecisionChanged,
    DriftSampled,
    MinCutChanged,
    TimedEvent,
    Value,
    WarningGiven,
)
from cutwatch_agent.model.legend import Legend
from cutwatch_agent.model.units import TimeStyle
from cutwatch_agent.model.wording import printable
from cutwatch_agent.outputs.narration import Line, Narrator, when_of
from cutwatch_agent.outputs.output import Asked

MAX_LINES = 1000
MAX_NODES_DRAWN = 300

_MAX_POINTS = 1500
_SLOPE_POINTS = 200
_MAX_LINKS_DRAWN = 3000


_CutEvent = DecisionChanged | MinCutChanged


class Series:
    """Points of (x, lowest, highest, last). Once there are too many, neighbours merge, which loses
    no extreme."""

    def __init__(self) -> None:
        self.points: list[list[float]] = []
        self._stride = 1
        self._in_last = 0

    def add(self, x: float, value: float) -> None:
        if self.points and self._in_last < self._stride:
            point = self.points[-1]
            point[1:] = min(point[1], value), max(point[2], value), value
            self._in_last += 1
            return
        if len(self.points) == _MAX_POINTS:
            pairs = zip(self.points[::2], self.points[1::2], strict=True)
            self.points = [[a[0], min(a[1], b[1]), max(a[2], b[2]), b[3]] for a, b in pairs]
            self._stride *= 2
        self.points.append([x, value, value, value])
        self._in_last = 1

    def slopes(self) -> "Series":
        """Of a running total: its mean growth for each value added, over some 200 stretches."""
        slopes, before, group = Series(), 0.0, len(self.points) // _SLOPE_POINTS + 1
        for at in range(0, len(self.points), group):
            points = self.points[at : at + group]
            missing = self._stride - self._in_last if at + group >= len(self.points) else 0
            added = len(points) * self._stride - missing
            slopes.add(points[0][0], (points[-1][3] - before) / added)
            before = points[-1][3]
        return slopes


@dataclass
class Moment:
    """The network at its weakest: all of it, or the part around the cut."""

    event: _CutEvent  # In the user's terms.
    value: Value
    vertices: int
    edges: int
    labels: dict[int, Hashable]
    side: set[int]
    links: list[tuple[int, int]]


@dataclass
class ReportContent:
    name: str
    time_style: TimeStyle = "none"
    threshold: Decimal | None = None
    start: float = 0
    end: float = 0
    min_cut: Series = field(default_factory=Series)
    g_edges: Series = field(default_factory=Series)
    h_edges: Series = field(default_factory=Series)
    recourse: Series = field(default_factory=Series)
    alarms: list[list[float]] = field(default_factory=list)  # [from, to], or [from] while it lasts.
    weakest: Moment | None = None
    lines: list[Line] = field(default_factory=list)
    gaps: list[tuple[int, int]] = field(default_factory=list)
    lines_left_out: int = 0
    figures: dict[str, Any] = field(default_factory=dict)


def _near_cut(replay: Replay, event: _CutEvent) -> set[int]:
    """Breadth first from the cut's ends, as far as a picture can take."""
    if len(replay.links.degrees) <= MAX_NODES_DRAWN:
        return set(replay.links.degrees)
    ends = [end for u, v, _ in event.cut_edges[: MAX_NODES_DRAWN // 4] for end in (u, v)]
    side = set(event.side)
    queue = list(
        dict.fromkeys(ends or [min(side), next(v for v in replay.links.degrees if v not in side)])
    )
    found = set(queue)
    for vertex in queue:
        for other in replay.links.neighbours(vertex):
            if len(found) == MAX_NODES_DRAWN:
                return found
            if other not in found:
                found.add(other)
                queue.append(other)
    return found


def _moment(replay: Replay, event: _CutEvent, shown: _CutEvent, value: Value) -> Moment:
    drawn, side = _near_cut(replay, event), set(event.side)
    links = [(u, v) for u in drawn for v in replay.links.neighbours(u) & drawn if u < v]
    crossing = [link for link in links if (link[0] in side) != (link[1] in side)]
    others = [link for link in links if (link[0] in side) == (link[1] in side)]
    links = crossing + others[:: len(others) // _MAX_LINKS_DRAWN + 1]
    labels = {vertex: replay.labels[vertex] for vertex in sorted(drawn)}
    return Moment(
        shown,
        value,
        len(replay.links.degrees),
        len(replay.links.capacities),
        labels,
        side & drawn,
        links,
    )


class _Gatherer:
    def __init__(self, name: str) -> None:
        self.content = ReportContent(name)
        self.replay = Replay(name)
        self.replay.on_record = self._take_record
        self.replay.on_event = self._take_event
        self.narrator: Narrator | None = None
        self._updates = self._changes = self._moved_edges = 0
        self._changes_so_far = Series()

    def _x_of(self, epoch: int, time: int | None) -> float:
        x = epoch if time is None else time
        content = self.content
        if self._updates and x < content.end:
            self._shift_earlier(x - content.end)
        return x

    def _shift_earlier(self, amount: float) -> None:
        """A clock has stepped back. The whole plot follows it, so that time runs one way."""
        content = self.content
        content.start, content.end = content.start + amount, content.end + amount
        for series in (content.min_cut, content.g_edges, content.h_edges, self._changes_so_far):
            for point in series.points:
                point[0] += amount
        for alarm in content.alarms:
            alarm[:] = [x + amount for x in alarm]

    def _take_record(self, record: Record, time: int | None) -> None:
        content, x = self.content, self._x_of(record.epoch, time)
        content.start, content.end = content.start if self._updates else x, x
        self._updates += 1
        self._changes += record.recourse.h_edge_changes
        self._moved_edges += record.moved_edges
        self._changes_so_far.add(x, self._changes)
        if not record.more:
            content.g_edges.add(x, len(self.replay.links.capacities))
            content.h_edges.add(x, len(self.replay.h))

    def _take_cut(self, event: _CutEvent, shown: _CutEvent, x: float) -> None:
        value = shown.value if isinstance(shown, MinCutChanged) else shown.upper
        self.content.min_cut.add(x, float(value))
        weakest, edges = self.content.weakest, len(self.replay.links.capacities)
        # A network that is still coming up is in pieces, so among equals take the fuller one.
        if weakest is None or (value, -1.0 * edges) < (weakest.value, -1.1 * weakest.edges):
            self.content.weakest = _moment(self.replay, event, shown, value)

    def _take_event(self, event: TimedEvent) -> None:
        content, replay = self.content, self.replay
        assert replay.base is not None
        self.narrator = self.narrator or Narrator(
            Asked(replay.base.threshold, replay.base.rules.counts_links, bool(replay.told.reach)),
            verbose=False,
        )
        shown = Legend(replay.labels, replay.base.decimals, replay.bookmark.time_style).event(event)
        before, line = self.narrator.verdict, self.narrator.tell(shown)
        x = event.time if isinstance(event.time, int) else event.epoch
        if self.narrator.verdict == "deny" and before != "deny":
            content.alarms.append([x])
        elif before == "deny" and self.narrator.verdict != "deny":
            content.alarms[-1].append(x)
        if isinstance(event, _CutEvent) and isinstance(shown, _CutEvent) and event.side:
            self._take_cut(event, shown, x)
        elif isinstance(shown, DriftSampled):
            content.min_cut.add(x, float(shown.min_cut))
        elif isinstance(shown, WarningGiven):
            line = Line(when_of(shown), "warning", printable(shown.message))
        if line and len(content.lines) < MAX_LINES:
            content.lines.append(line)
        elif line:
            content.lines_left_out += 1

    def finish(self, history: History) -> ReportContent:
        content, replay = self.content, self.replay
        if replay.base is None:
            raise LogError(f"{history.path} holds no checkpoint, so it stops before epoch 1")
        content.time_style, content.threshold = replay.bookmark.time_style, replay.base.threshold
        content.gaps = replay.gaps
        content.recourse = self._changes_so_far.slopes()
        content.figures = {
            "epochs": replay.epoch,
            "vertices": len(replay.links.degrees),
            "edges": len(replay.links.capacities),
            "h_edges": len(replay.h),
            "mean_h_edge_changes": self._changes / max(self._updates, 1),
            "moved_edges": self._moved_edges,
            "digest": f"{replay.position.digest:016x}",
            "log_head": history.head.hex(),
        }
        return content


def read_content(history: History) -> ReportContent:
    """Checks the log as `verify` does."""
    gatherer = _Gatherer(history.path.name)
    for entry in history:
        gatherer.replay.feed(entry)
    return gatherer.finish(history)
