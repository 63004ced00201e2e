"""What a report tells, gathered from a log in bounded memory."""

from dataclasses import dataclass, field
from typing import Any

from cutwatch.engine import Record
from cutwatch_agent.log.entries import Entry, EntryKind
from cutwatch_agent.log.history import History
from cutwatch_agent.log.replay import Replay
from cutwatch_agent.model.errors import LogError
from cutwatch_agent.model.events import (
    DriftSampled,
    MinCutChanged,
    SourceChanged,
    TimedEvent,
    WarningGiven,
)
from cutwatch_agent.model.legend import Legend
from cutwatch_agent.model.units import TimeStyle
from cutwatch_agent.model.wording import printable
from cutwatch_agent.outputs.narration import Line, Narrator, when_of
from cutwatch_agent.outputs.output import Asked
from cutwatch_agent.report.reach_history import ReachHistory
from cutwatch_agent.report.series import Series, mark_span
from cutwatch_agent.report.weakest import CutEvent, Moment, Weakest

MAX_LINES = 1000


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


class _Gatherer:
    def __init__(self, name: str) -> None:
        self.content = ReportContent(name)
        self.replay = Replay(name)
        self.replay.on_record = self._take_record
        self.replay.on_event = self._take_event
        self.narrator = Narrator(self.content.asked, verbose=False)
        self._latest_event: float = 0
        self._weakest = Weakest(self.replay)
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
        saved, has_gateways = replay.base, bool(replay.told.reach)
        asked = Asked(
            saved.threshold, saved.rules.counts_links, has_gateways, saved.warning_threshold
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

    def _take_cut(self, event: CutEvent, shown: CutEvent, x: float) -> None:
        value = shown.value if isinstance(shown, MinCutChanged) else shown.upper
        self.content.min_cut.add(x, float(value))
        self._weakest.take(event, shown, value)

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
        elif isinstance(event, CutEvent) and isinstance(shown, CutEvent) and event.side:
            self._take_cut(event, shown, x)
        elif isinstance(shown, DriftSampled):
            content.min_cut.add(x, float(shown.min_cut))
        elif isinstance(shown, WarningGiven):
            line = Line(when_of(shown), "warning", printable(shown.message))
        if line and len(content.lines) < MAX_LINES:
            content.lines.append(line)
            self.narrator.is_only_counted = len(content.lines) == MAX_LINES
        elif line:
            content.lines_left_out += 1

    def finish(self, history: History) -> ReportContent:
        content, replay = self.content, self.replay
        if replay.base is None:
            raise LogError(f"{history.path} holds no checkpoint, so it stops before epoch 1")
        content.time_style, content.stale = replay.bookmark.time_style, replay.told.stale
        # A hold time can end, and a source turn stale, after the last update.
        content.end = max(content.end, self._latest_event)
        content.gaps, content.weakest = replay.gaps, self._weakest.moment()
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
