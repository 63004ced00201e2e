"""What a report tells, gathered from a log in bounded memory."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

from cutwatch.engine import Record
from cutwatch_agent.log.entries import Entry, EntryKind
from cutwatch_agent.log.history import History
from cutwatch_agent.log.replay import Replay
from cutwatch_agent.model.errors import LogError
from cutwatch_agent.model.events import (
    DecisionChanged,
    DriftSampled,
    MinCutChanged,
    SourceChanged,
    TimedEvent,
    Value,
    WarningGiven,
)
from cutwatch_agent.model.legend import Legend
from cutwatch_agent.model.units import TimeStyle
from cutwatch_agent.model.wording import printable
from cutwatch_agent.outputs.narration import Line, Narrator, when_of
from cutwatch_agent.outputs.output import Asked
from cutwatch_agent.report.reach_history import ReachHistory
from cutwatch_agent.report.series import Series, mark_span

MAX_LINES = 1000
MAX_NODES_DRAWN = 300

_MAX_LINKS_DRAWN = 3000


_CutEvent = DecisionChanged | MinCutChanged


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
    asked: Asked = field(default_factory=Asked)
    start: float = 0
    end: float = 0
    min_cut: Series = field(default_factory=Series)
    g_edges: Series = field(default_factory=Series)
    h_edges: Series = field(default_factory=Series)
    recourse: Series = field(default_factory=Series)
    alarms: list[list[float]] = field(default_factory=list)  # [from, to], or [from] while it lasts.
    silences: list[list[float]] = field(default_factory=list)  # The same, of stale sources.
    weakest: Moment | None = None
    reach: ReachHistory | None = None  # With gateways.
    lines: list[Line] = field(default_factory=list)
    gaps: list[tuple[int, int]] = field(default_factory=list)
    stale: list[str] = field(default_factory=list)  # At the end.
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
        self.narrator = Narrator(self.content.asked, verbose=False)
        self._latest_event: float = 0
        self._updates = self._changes = self._moved_edges = 0
        self._changes_so_far = Series()
        self._unplotted_changes: list[float] = []  # Flat: x and the total of each record.
        self._unplotted_sizes: list[float] = []  # Flat: x, G and H of each instant.

    def feed(self, entry: Entry) -> None:
        content, replay = self.content, self.replay
        replay.feed(entry)
        self._plot()
        if entry.kind != EntryKind.CHECKPOINT:
            return
        assert replay.base is not None
        asked = Asked(
            replay.base.threshold, replay.base.rules.counts_links, bool(replay.told.reach)
        )
        content.asked = self.narrator.asked = asked
        if replay.told.reach:
            content.reach = content.reach or ReachHistory(replay)
            time = replay.bookmark.time
            content.reach.take_checkpoint(replay.epoch if time is None else time)

    def _shift_earlier(self, amount: float) -> None:
        """A clock has stepped back. The whole plot follows it, so that time runs one way."""
        self._plot()
        content = self.content
        content.start, content.end = content.start + amount, content.end + amount
        for series in (content.min_cut, content.g_edges, content.h_edges, self._changes_so_far):
            series.shift(amount)
        for span in (*content.alarms, *content.silences):
            span[:] = [x + amount for x in span]
        if content.reach:
            content.reach.shift(amount)

    def _take_record(self, record: Record, time: int | None) -> None:
        """Every epoch comes through here, so the plots get their points in bulk."""
        content, replay, x = self.content, self.replay, record.epoch if time is None else time
        if not self._updates:
            content.start = x
        elif x < content.end:
            self._shift_earlier(x - content.end)
        content.end = x
        self._updates += 1
        self._changes += record.recourse.h_edge_changes
        self._moved_edges += record.moved_edges
        self._unplotted_changes += x, self._changes
        if not record.more:
            self._unplotted_sizes += x, len(replay.links.capacities), len(replay.h.weights)
            if content.reach:
                content.reach.count_states(x)

    def _plot(self) -> None:
        changes, sizes = self._unplotted_changes, self._unplotted_sizes
        self._changes_so_far.add_many(changes[::2], changes[1::2])
        self.content.g_edges.add_many(sizes[::3], sizes[1::3])
        self.content.h_edges.add_many(sizes[::3], sizes[2::3])
        self._unplotted_changes, self._unplotted_sizes = [], []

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
        shown = Legend(replay.labels, replay.base.decimals, replay.bookmark.time_style).event(event)
        line = self.narrator.tell(shown)
        x = event.time if isinstance(event.time, int) else event.epoch
        self._latest_event = x
        mark_span(content.alarms, self.narrator.verdict == "deny", x)
        if isinstance(event, SourceChanged):
            mark_span(content.silences, bool(replay.told.stale), x)
        if content.reach and not isinstance(shown, WarningGiven):
            content.reach.take_event(event, shown, x)
        elif isinstance(event, _CutEvent) and isinstance(shown, _CutEvent) and event.side:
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
        content.time_style, content.stale = replay.bookmark.time_style, replay.told.stale
        # A hold time can end, and a source turn stale, after the last update.
        content.end = max(content.end, self._latest_event)
        content.gaps = replay.gaps
        content.recourse = self._changes_so_far.slopes()
        content.figures = {
            "epochs": replay.epoch,
            "vertices": len(replay.links.degrees),
            "edges": len(replay.links.capacities),
            "h_edges": len(replay.h.weights),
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
        gatherer.feed(entry)
    return gatherer.finish(history)
