"""One source at work: runs its feed in a thread, and keeps its links and its health.

Whatever goes wrong here changes no link. The loop only ever reads `graphs` and `health`.
"""

import contextlib
import hashlib
import re
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace

from cutwatch import CutwatchError
from cutwatch_agent.model.changes import (
    Change,
    ClockStep,
    Pause,
    Rows,
    Snapshot,
    Staleness,
    TimePassed,
    Topic,
    Trouble,
)
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.graph import Graph, details_of
from cutwatch_agent.model.options import Rules, Size
from cutwatch_agent.model.wording import quote
from cutwatch_agent.network.lasting_names import LastingNames
from cutwatch_agent.outputs.situation import SourceHealth
from cutwatch_agent.serve.plausibility import check_is_network, check_is_no_message
from cutwatch_agent.serve.site_graphs import RowGraph, graph_of
from cutwatch_agent.serve.site_health import Health
from cutwatch_agent.serve.site_memory import ROWS, Part, recall, store
from cutwatch_agent.serve.state_files import StateFile
from cutwatch_agent.sources.feeds.documents import read_document
from cutwatch_agent.sources.feeds.feed import Feed, PolledFeed
from cutwatch_agent.sources.files import Whole
from cutwatch_agent.sources.formats.registry import TableFormat, format_named
from cutwatch_agent.sources.read_report import Assumptions
from cutwatch_agent.sources.source import Start

_MAX_PARTS = 1000
_MOST_DOUBLINGS, _LONGEST_BACK_OFF = 3, 300
_SECONDS_BETWEEN_SAVES = 60  # Of anything but the links, which are saved at once.
# Rows reach the monitor as a whole graph, so a busy feed's come this often at most,
_SECONDS_BETWEEN_GRAPHS, _GRAPH_COST_SHARE = 0.5, 0.1
# and those of a backlog only once it has been read, or after this long.
_BACKLOG_SECONDS, _BACKLOG_ROWS_A_SECOND = 30, 2000


class _ClosedError(BaseException):
    """Unwinds a feed."""


@dataclass(frozen=True)
class SiteTerms:
    rules: Rules
    most: Size
    scrub: Callable[[str], str]
    is_alone: bool = False


class Site:
    def __init__(self, feed: Feed, terms: SiteTerms, file: StateFile) -> None:
        self.name = feed.spec.name
        self._feed, self._terms, self._file, self._clock = feed, terms, file, feed.spec.clock
        self._memory = memory = recall(terms.rules, file)
        self.scanned_at = memory.scanned_at
        self.graphs = tuple(part.graph for part in memory.parts.values())  # New at each change.
        self._names: dict[str, LastingNames] = {}
        self._assumptions = Assumptions(self.name)
        self._rows = RowGraph(terms.rules, terms.most, self._warn)
        if memory.place and memory.last_seen is not None:
            self._rows.restore(memory.parts[ROWS].graph, memory.last_seen, memory.place)
        self._rows_since: float | None = None  # They have not reached `graphs` yet.
        self._rows_due = 0.0
        self._new_rows = 0  # None, if links have merely expired, which is no sign of life.
        self._is_closed = threading.Event()

    def start(self, was_stale: bool, tell: Callable[[Trouble | None], None]) -> None:
        """`tell` gets warnings, and None when there may be news."""
        self._tell = tell
        self._health = Health(self._feed, was_stale)
        threading.Thread(target=self._work, name=self.name, daemon=True).start()

    def health(self) -> SourceHealth:
        return self._health.judge(self._memory.parts)

    @property
    def has_spoken(self) -> bool:
        return self._health.has_spoken

    def close(self) -> None:
        self._is_closed.set()
        self._feed.close()

    def _work(self) -> None:
        every, failures = self._feed.every, 0
        with contextlib.suppress(_ClosedError):
            while not self._is_closed.is_set():
                started = self._clock.monotonic()
                failures = 0 if self._run_feed() else failures + 1
                wait = every - (self._clock.monotonic() - started)
                if failures:
                    longer = every * 2 ** min(failures - 1, _MOST_DOUBLINGS)
                    wait = max(every, min(longer, _LONGEST_BACK_OFF))
                self._is_closed.wait(wait)

    def _run_feed(self) -> bool:
        try:
            self._feed.run(self)
        except CutwatchError as error:
            self.note_failure(str(error))
        except Exception as error:  # A reader's own fault must not end the source for good.
            self.note_failure(f"cutwatch could not read it: {type(error).__name__}: {error}")
        else:
            return True
        return False

    def _warn(self, trouble: Trouble) -> None:
        self._tell(replace(trouble, message=self._terms.scrub(trouble.message)))

    def note_failure(self, cause: str, part: str | None = None) -> None:
        cause = self._terms.scrub(re.sub(rf"^{re.escape(self.name)}(?::(?=\d)|: )", _place, cause))
        parts = self._memory.parts
        # Under a wildcard there may be topics that were never meant to carry a map.
        is_stray = part is not None and bool(parts) and part not in parts
        if is_stray or self._health.fail(cause, part if part in parts else None):
            topic = f" ({quote(part)})" if part and (is_stray or len(parts) > 1) else ""
            if not self._is_closed.is_set():
                self._tell(Trouble(Topic.SOURCE, f"{self.name}{topic}: {cause}"))

    def note_contact(self) -> None:
        if self._health.reach():
            self._tell(None)

    def note_unchanged(self) -> None:
        self._hear("", self._memory.parts[""], age=0)

    def take_document(self, data: bytes, part: str = "", age: float | None = 0) -> None:
        digest, before = hashlib.sha256(data).hexdigest(), self._memory.parts.get(part)
        if before and before.digest == digest:
            self._hear(part, before, age)
            return
        content, report = read_document(data, self._feed.spec)
        is_table = isinstance(format_named(report.format), TableFormat)
        if self._terms.is_alone and isinstance(self._feed, PolledFeed):
            check_is_no_message(data, self._feed.spec.reading)
        self._take_whole(content, part, age or 0, digest=digest, is_table=is_table)
        self._assumptions.tell_new(report)
        for trouble in report.take_troubles():
            self._warn(trouble)

    def _take_whole(
        self, content: Whole, name: str, age: float = 0, digest: str = "", is_table: bool = False
    ) -> None:
        terms, before, now = self._terms, self._memory.parts.get(name), self._clock.utc()
        own_time = content.time if isinstance(content, Snapshot) else None
        graph = graph_of(content, terms.rules, terms.most, self._warn)
        part = Part(graph, now, digest, is_table, own_time, now)
        check_is_network(part, before)
        if not before and len(self._memory.parts) >= _MAX_PARTS:
            raise InputError(f"more than {_MAX_PARTS:,} topics carry maps")
        if name not in self._names:
            self._names[name] = LastingNames(lambda label: True, before.graph if before else None)
        part = replace(part, graph=self._names[name].apply(graph))
        if before and _is_same(part.graph, before.graph):
            dated_at = before.dated_at if own_time == before.own_time else now
            part = replace(part, graph=before.graph, dated_at=dated_at)
        self._hear(name, part, age)

    def _hear(self, name: str, part: Part, age: float | None) -> None:
        memory, now = self._memory, self._clock.utc()
        is_change = name not in memory.parts or part.graph is not memory.parts[name].graph
        part = part if age is None else replace(part, heard_at=now - age)
        # A source that has changed from rows to maps, or back, starts afresh.
        alike = {key: each for key, each in memory.parts.items() if (key == ROWS) == (name == ROWS)}
        memory.parts = alike | {name: part}
        # The disk hears first: the log must never be ahead of it.
        if is_change or abs(now - memory.saved_at) >= _SECONDS_BETWEEN_SAVES:
            self.save()
        if is_change:
            self.graphs = tuple(each.graph for each in memory.parts.values())
        if self._health.hear(name, age) or is_change:
            self._tell(None)

    def save(self) -> None:
        memory = self._memory
        memory.scanned_at, memory.saved_at = self.scanned_at, self._clock.utc()
        if ROWS in memory.parts:
            memory.place, memory.last_seen = self._rows.place(), self._rows.last_seen()
        if self._file.is_kept and not self._is_closed.is_set():
            store(memory, self._terms.rules, self._file)

    def place(self) -> Start:
        health, place = self._health, self._rows.place() if ROWS in self._memory.parts else None
        down = self._clock.utc() - self._memory.saved_at if place else 0
        is_stale = health.is_silent or (health.was_stale and not health.has_spoken)
        return Start(True, place, stale=[self.name] * is_stale, seconds_down=down)

    def take_change(self, change: Change) -> None:
        if self._is_closed.is_set():
            raise _ClosedError
        match change:
            case Snapshot():
                try:
                    self._take_whole(change, "")
                except InputError as error:
                    self.note_failure(str(error))
            case Rows() if not len(change.kind):
                self.note_contact()
            case Rows() | ClockStep() | TimePassed():
                self._take_rows(change)
            case Pause():
                self._publish_rows(after=0)
            case Staleness():
                self._health.is_silent = change.is_stale
            case Trouble():
                self._warn(change)

    def _take_rows(self, change: Rows | ClockStep | TimePassed) -> None:
        if isinstance(change, Rows) and self._rows.is_new_instant(change):
            wait = self._new_rows / _BACKLOG_ROWS_A_SECOND
            self._publish_rows(min(max(wait, _SECONDS_BETWEEN_GRAPHS), _BACKLOG_SECONDS))
        self._rows.take(change)
        self._new_rows += len(change.kind) if isinstance(change, Rows) else 0
        if self._rows_since is None:
            self._rows_since = self._clock.monotonic()

    def _publish_rows(self, after: float) -> None:
        started = self._clock.monotonic()
        if self._rows_since is None or started < max(self._rows_since + after, self._rows_due):
            return
        self._rows_since, graph, before = None, self._rows.graph(), self._memory.parts.get(ROWS)
        if before or graph.labels:
            now = self._clock.utc()
            part = before if before and graph == before.graph else Part(graph, now, dated_at=now)
            self._hear(ROWS, part, 0 if self._new_rows else None)
        self._new_rows = 0
        spent = self._clock.monotonic() - started
        self._rows_due = started + max(_SECONDS_BETWEEN_GRAPHS, spent / _GRAPH_COST_SHARE)


def _place(start: re.Match[str]) -> str:
    """A reader's error starts with the source's name, which is shown anyway, and maybe a line."""
    return "" if start[0].endswith(" ") else "line "


def _is_same(graph: Graph, other: Graph) -> bool:
    return graph == other and details_of(graph) == details_of(other)
