"""Gives a live feed's rows times that never fall: their own if sound, or that of their arrival."""

import math
from collections import deque
from collections.abc import Callable, Generator, Iterator
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cutwatch.engine import Integers
from cutwatch_agent.model.changes import (
    Change,
    ClockStep,
    Rows,
    Snapshot,
    TimePassed,
    Topic,
    Trouble,
)
from cutwatch_agent.model.clock import Clock
from cutwatch_agent.model.units import MICROSECONDS
from cutwatch_agent.sources.assembly import count_rows
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.resuming import Content
from cutwatch_agent.sources.sender_clock import LOOKAHEAD, MAX_STRAYS, YEAR_1990, SenderClock

# A suspect row waits this long at most for the rows that would tell what it is.
_PATIENCE_SECONDS = 1.0
# Rows that fall back this often within the lookahead are an unsorted file, not a clock.
_FALLS_IN_UNSORTED_ROWS = 10
_ROWS_TO_OUTVOTE_STRAYS = 2 * MAX_STRAYS + 1


class FeedTimes:
    def __init__(
        self,
        window: int | None,
        now: int | None,
        clock: Clock,
        report: Callable[[], ReadReport],
        needs_times: bool = False,
    ) -> None:
        self.sender = SenderClock(window, now, clock)
        self.uses_arrival = self._is_unsorted = False
        self._window = window
        self._needs_times = needs_times or window is not None
        self._clock = clock
        self._report = report
        self._utc_offset = clock.utc() - clock.monotonic()  # The host's clock may step too.
        self._held: deque[Rows] = deque()  # From a suspect row on.
        self._held_at = 0.0
        self._last_time: tuple[int, float] | None = None  # And when it first came.
        self._lull = now, clock.monotonic()  # The time at the last pause, and since when.

    def _arrival(self) -> int:
        return round((self._clock.monotonic() + self._utc_offset) * 1000) * 1000

    def present(self) -> int | None:
        """The last time, carried on by the wall clock, so that a hold time ends in a lull too."""
        now, wall = self.sender.now, self._clock.monotonic()
        if now != self._lull[0]:
            self._lull = now, wall
        return None if now is None else now + round((wall - self._lull[1]) * MICROSECONDS)

    def note_silence(self) -> None:
        self.sender.was_silent, self._last_time = True, None

    def take(self, content: Content) -> Iterator[Change]:
        if isinstance(content, Snapshot):
            yield from self.release(may_wait=False)
            if content.time is None and self._needs_times:
                content = replace(content, time=self._arrival(), time_style="date")
            self.sender.now = self.sender.now if content.time is None else content.time
            yield content
        elif not len(content.kind) or (content.time is None and not self._needs_times):
            yield content
        elif content.time is None:
            yield from self._at_arrival(content)
        elif self._stands_still(content.time):
            yield from self._by_wall_clock(content)
        else:
            if self.sender.now is None:
                self.sender.open_among(content.time[:_ROWS_TO_OUTVOTE_STRAYS].tolist())
            self._held_at = self._held_at if self._held else self._clock.monotonic()
            self._held.append(content)
            yield from self._release(is_quiet=False, may_wait=not self._has_waited())

    def _has_waited(self) -> bool:
        return self._clock.monotonic() - self._held_at >= _PATIENCE_SECONDS

    def release(self, may_wait: bool) -> Iterator[Change]:
        """No more rows are at hand."""
        yield from self._release(is_quiet=True, may_wait=may_wait and not self._has_waited())

    def let_time_pass(self) -> Iterator[Change]:
        if self.uses_arrival:
            yield TimePassed(self.sender.believe(self._arrival()).time)

    def _at_arrival(self, rows: Rows) -> Iterator[Change]:
        sender, time = self.sender, self._arrival()
        if not self.uses_arrival and sender.now is not None:  # Nobody was listening before.
            yield ClockStep(time - sender.now)
            sender.now = time
        self.uses_arrival = True
        self._report().assume("rows take their time of arrival")
        stamp = sender.believe(time)
        yield from filter(None, [stamp.step])
        yield replace(rows, time=np.full(len(rows.kind), stamp.time), time_style="date")

    def _stands_still(self, times: Integers) -> bool:
        now = self._clock.monotonic()
        if self._last_time is None or (times != self._last_time[0]).any():
            self._last_time = int(times[-1]), now
        return (now - self._last_time[1]) * MICROSECONDS > (self._window or math.inf)

    def _by_wall_clock(self, rows: Rows) -> Iterator[Change]:
        yield from self.release(may_wait=False)
        sender = self.sender
        assert sender.now is not None
        # Other numbers may count steps or days, which the wall clock knows nothing of.
        is_wall_time = sender.is_real_time or sender.now > YEAR_1990
        result = "rows take their time of arrival" if is_wall_time else "no link can expire"
        message = f"{rows.origin.name}: its clock stands still, so {result}"
        yield Trouble(Topic.STOPPED_CLOCK, message, is_total=True)
        sender.was_silent |= is_wall_time
        time = sender.by_wall_clock() if is_wall_time else sender.now
        yield replace(rows, time=np.full(len(rows.kind), time))

    def _release(self, is_quiet: bool, may_wait: bool) -> Iterator[Change]:
        while self._held:
            rows = self._held.popleft()
            if (times := self._plain_times(rows)) is not None:
                yield self._stamped(rows, times)
                continue
            done = yield from self._row_by_row(rows, is_quiet, may_wait)
            if done < len(rows.kind):
                self._held.appendleft(rows.between(done))
                self._held_at = self._clock.monotonic() if done else self._held_at
                return

    def _plain_times(self, rows: Rows) -> Integers | None:
        """The quick way, for rows of which none can be suspect."""
        sender = self.sender
        assert rows.time is not None
        first = rows.time[0] if sender.now is None else sender.now
        latest: Integers = np.maximum.accumulate(np.append(first, rows.time))
        steps = rows.time - latest[:-1]
        if not sender.is_calm or steps.min() < -sender.lateness or steps.max() > sender.leap:
            return None
        sender.pass_through(int(latest[1]), int(latest[-1]))
        return latest[1:]

    def _stamped(self, rows: Rows, times: Integers) -> Rows:
        assert rows.time is not None
        self._report().out_of_order += count_rows(rows.kind[rows.time < times])
        return replace(rows, time=times)

    def _falls_so_far(self, times: Integers) -> Integers:
        """For each row. Links do not age among late rows, so with a window strays do not count,
        and a feed that is left running is never taken for an unsorted file."""
        if self._needs_times and self._report().skips_bad_rows:
            return np.zeros(len(times), np.int64)
        if self._needs_times:
            around = sliding_window_view(np.pad(times, MAX_STRAYS, "edge"), _ROWS_TO_OUTVOTE_STRAYS)
            usual = np.sort(around)[:, MAX_STRAYS]
            is_stray = np.abs(times - usual) > self.sender.leap
            if 4 * np.count_nonzero(is_stray) < len(times):
                times = np.where(is_stray, usual, times)
        falls = -np.diff(times, append=times[-1])
        return np.cumsum((falls > self.sender.lateness) & (falls < self.sender.far))

    def _warn_of_disorder(self, name: str) -> Iterator[Trouble]:
        if self._window is not None and not self._is_unsorted:
            self._is_unsorted = True
            message = "its rows are not in order of time, so links may expire late or never"
            yield Trouble(Topic.CLOCK_STEP, f"{name}: {message}. Sort them, or give it as a file")

    def _row_by_row(
        self, rows: Rows, is_quiet: bool, may_wait: bool
    ) -> Generator[Change, None, int]:
        """Returns the number of rows that were given a time."""
        sender = self.sender
        known = np.concatenate([part.time for part in (rows, *self._held) if part.time is not None])
        fallen = self._falls_so_far(known)
        times: list[int] = known.tolist()
        given: list[int] = []
        start = 0
        for at, time in enumerate(times[: len(rows.kind)]):
            if not sender.is_suspect(time):
                stamp = sender.believe(time)
            else:
                later = times[at + 1 : at + 1 + LOOKAHEAD]
                if may_wait and not is_quiet and len(later) < LOOKAHEAD:
                    break
                falls_near = fallen[at + len(later)] - fallen[max(at - LOOKAHEAD, 0)]
                is_modest = abs(time - (sender.now or 0)) < sender.far
                if falls_near >= _FALLS_IN_UNSORTED_ROWS and is_modest:
                    yield from self._warn_of_disorder(rows.origin.name)
                    stamp = sender.believe(time)
                elif found := sender.read(time, later, may_wait):
                    stamp = found
                else:
                    break
            if stamp.step and given:
                yield self._stamped(rows.between(start, at), np.array(given))
                start, given = at, []
            if stamp.warning:
                line = "" if rows.line is None else f":{rows.line[at]}"
                yield from stamp.troubles(f"{rows.origin.name}{line}: ")
            yield from filter(None, [stamp.step])
            given.append(stamp.time)
        if given:
            yield self._stamped(rows.between(start, start + len(given)), np.array(given))
        return start + len(given)
