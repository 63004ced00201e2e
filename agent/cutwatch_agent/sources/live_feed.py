"""A live source: its rows at sound times, its pauses, and word of when it goes stale."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from cutwatch_agent.model.bookmark import Origin, ReadPosition
from cutwatch_agent.model.changes import Change, Pause, Snapshot, Staleness, Topic, Trouble
from cutwatch_agent.model.clock import Clock
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.options import ReadOptions
from cutwatch_agent.model.units import MICROSECONDS
from cutwatch_agent.sources.feed_times import FeedTimes
from cutwatch_agent.sources.live_files import LiveFiles
from cutwatch_agent.sources.read_report import Assumptions, tell_assumptions
from cutwatch_agent.sources.resuming import Content
from cutwatch_agent.sources.silence import Silence
from cutwatch_agent.sources.source import Start
from cutwatch_agent.sources.text.chunks import Chunks

# A feed that is busy, but with one timestamp or with no rows at all, is judged this often.
_MAX_SECONDS_WITHOUT_PROGRESS = 5.0


@dataclass(frozen=True)
class FeedOptions:
    follow: bool = False
    window: int | None = None
    stale_after: int | None = None  # In microseconds. None: the window.
    clock: Clock = field(default_factory=Clock)


class LiveFeed:
    def __init__(
        self,
        path: str,
        origin: Origin,
        reading: ReadOptions,
        options: FeedOptions,
        is_logged: bool,
        chunks: Chunks | None = None,
    ) -> None:
        """With `chunks`, those are read in place of the path."""
        self._chunks = chunks
        self._path, self._name = path, origin.name
        self._options = options
        self._clock = options.clock
        self._files = LiveFiles(path, origin, reading, self._clock, is_logged, self._with_pauses)
        self._stale_after = options.stale_after or options.window
        self._is_followed = options.follow and path != "-"
        self._is_stale = False
        self._progressed_at = 0.0
        self._assumptions = Assumptions(origin.name)

    def changes(self, now: int | None, done: ReadPosition | None, start: Start) -> Iterator[Change]:
        """The arguments tell where a resumed log, or the input before, left off."""
        window, clock = self._options.window, self._clock
        times = FeedTimes(window, now, clock, lambda: self._files.report, start.needs_times)
        self._is_stale = times.sender.was_silent = self._name in start.stale
        if self._is_followed and done:
            times.sender.excuse_downtime(round(start.seconds_down * MICROSECONDS))
        # A longer --stale-after says that such silences are normal, so links do expire in them.
        times.sender.excuses_stalls = (self._stale_after or 0) <= (window or 0)
        times.sender.is_followed = self._is_followed
        self._silence = Silence(clock, now)
        if self._is_followed:
            self._silence.date_from(Path(self._path), start.seconds_down)
        self._progressed_at = clock.monotonic()
        for change in self._timed_changes(times, done):
            if self._is_stale and isinstance(change, Content) and self._is_back():
                yield from self._end_staleness(change)
            yield change

    def _is_back(self) -> bool:
        return self._silence.has_ended and not self._is_overdue()

    def _is_overdue(self) -> bool:
        return self._silence.seconds * MICROSECONDS >= (self._stale_after or math.inf)

    def _end_staleness(self, content: Content) -> Iterator[Staleness]:
        if isinstance(content, Snapshot):
            self._is_stale = False
            yield Staleness(self._name, False, content.time)
        elif len(content.kind):
            self._is_stale = False
            yield Staleness(
                self._name, False, None if content.time is None else int(content.time[0])
            )

    def _timed_changes(self, times: FeedTimes, done: ReadPosition | None) -> Iterator[Change]:
        files, now = self._files, times.sender.now
        try:
            items = files.follow(done, now) if self._is_followed else files.read_once(self._chunks)
            for item in items:
                if item is None:
                    yield from self._pause(times)
                elif isinstance(item, Trouble):
                    yield item
                else:
                    yield from self._take(item, times)
        except InputError:
            yield from times.release(may_wait=False)  # The rows before a bad line still count.
            raise
        yield from times.release(may_wait=False)

    def _take(self, content: Content, times: FeedTimes) -> Iterator[Change]:
        self._assumptions.tell_new(self._files.report)
        before = times.sender.now
        with self._silence.hearing(content):
            yield from times.take(content)
        self._assumptions.tell_new(self._files.report)
        if content.time is None or times.sender.now != before:
            self._progressed_at = self._clock.monotonic()

    def _pause(self, times: FeedTimes) -> Iterator[Change]:
        yield from times.release(may_wait=True)
        is_overdue = self._is_overdue()
        window, stale_after = self._options.window, self._stale_after
        # The user has said that silences longer than the window are normal, so links do expire.
        if window and stale_after and window < stale_after and not self._is_stale:
            yield from times.let_time_pass()
        yield Pause(times.present())
        if is_overdue and not self._is_stale:
            if self._silence.is_repeating:
                message = "its map keeps coming with the same timestamp, which is no news"
                yield Trouble(Topic.STOPPED_CLOCK, f"{self._name}: {message}")
            self._is_stale = True
            times.note_silence()
            yield Staleness(self._name, is_stale=True)
        self._progressed_at = self._clock.monotonic()

    def _with_pauses(self, chunks: Chunks) -> Chunks:
        for chunk in chunks:
            yield chunk
            if self._clock.monotonic() - self._progressed_at > _MAX_SECONDS_WITHOUT_PROGRESS:
                yield None

    def close(self) -> None:
        if self._files.report.format and not self._is_followed:
            tell_assumptions(self._files.report)
