"""Decides how far to believe the times of a live feed.

A time that is far from the ones before is *suspect*. If it is a stray, its row takes the present
time. If more than five in a row agree, they are right: either the sender's clock has stepped, and
the links keep their ages, or that much time has passed, and they expire.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from cutwatch_agent.model.changes import ClockStep, Topic, Trouble
from cutwatch_agent.model.clock import Clock
from cutwatch_agent.model.units import MICROSECONDS, format_duration

MAX_STRAYS = 5
LOOKAHEAD = 1000  # Rows.

_HALF_HOUR = 1800 * MICROSECONDS
_HUNDRED_DAYS = 100 * 86_400 * MICROSECONDS
_WINDOWS_BETWEEN_ANCHORS = 10  # Clocks drift apart.


class Stamp(NamedTuple):
    time: int  # That the row takes.
    step: ClockStep | None = None  # Comes before the row.
    warning: str | None = None

    def troubles(self, place: str = "") -> list[Trouble]:
        topic = Topic.CLOCK_STEP if self.step else Topic.STRAY_TIME
        return [Trouble(topic, place + self.warning)] if self.warning else []


class SenderClock:
    """With `is_program`, the times are a program's arguments: only gross errors are suspect."""

    def __init__(
        self, window: int | None, now: int | None, clock: Clock, is_program: bool = False
    ) -> None:
        self.now = now
        self.was_silent = False  # The feed has been stale since its last time.
        self.is_real_time = False  # Its times keep pace with the wall clock.
        self._window = window
        self._clock = clock
        self._is_program = is_program
        self.far = max(_HUNDRED_DAYS, 100 * (window or 0))
        self.lateness = _HALF_HOUR if is_program else min(window or _HALF_HOUR, _HALF_HOUR)
        # Without a window, a leap makes nothing expire, and is mended by the step back after it.
        self.leap = math.inf if window is None else self.far if is_program else window // 2
        self._strays: list[int] = []
        # When it began: at the latest by the sender's clock, and by the wall clock.
        self._downtime: tuple[int, int] | None = None
        self._now_at = self._wall()
        self._anchor: tuple[int, int] | None = None  # A wall time, and the sender's at it.

    def _wall(self) -> int:
        return round(self._clock.monotonic() * MICROSECONDS)

    @property
    def is_calm(self) -> bool:
        return not self._strays and not self.was_silent

    def excuse_downtime(self, microseconds: int) -> None:
        """A sender that went down with the monitor, as in a power cut, was silent unobserved."""
        if self.now is not None and self._window is not None:
            self._downtime = self.now + self._window, self._wall() - microseconds

    def is_suspect(self, time: int) -> bool:
        if self.now is None:
            return False
        if time <= self.now + self.leap or self._spans_downtime(time):
            return time < self.now - self.lateness
        if self._anchor is None:
            return True
        return time > self._anchor[1] + self._wall() - self._anchor[0] + self.leap

    def _spans_downtime(self, time: int) -> bool:
        if self._downtime is None or self.now is None:
            return False
        latest_start, went_down_at = self._downtime
        return (
            self.now < latest_start and time - self.now <= self._wall() - went_down_at + self.leap
        )

    def believe(self, time: int) -> Stamp:
        """A row that is merely late takes the latest time."""
        self._strays.clear()
        if self.now is not None and time <= self.now:
            return Stamp(self.now)
        gap = 0 if self.now is None else time - self.now
        is_silence = gap > self.leap and (self.was_silent or self._spans_downtime(time))
        stamp = Stamp(time, ClockStep(gap, is_silence=True) if is_silence else None)
        if is_silence and not self.was_silent:
            warning = f"no rows came for {format_duration(gap)}, while the monitor was not running"
            stamp = stamp._replace(warning=warning)
        self.now, self._now_at, self.was_silent = time, self._wall(), False
        self._measure_pace(time)
        return stamp

    def pass_through(self, first: int, last: int) -> None:
        """Believes a run of times from `first` to `last`, without a leap among them."""
        self.believe(first)
        self.now = last
        if last > first:
            self._now_at = self._wall()
            self._measure_pace(last)

    def _measure_pace(self, time: int) -> None:
        if self._window is None or self._is_program:
            return
        wall, then = self._anchor or (self._now_at, time)
        elapsed = self._now_at - wall
        is_racing = time - then > elapsed + self.leap
        if is_racing or elapsed >= self._window:
            self.is_real_time = not is_racing and time - then >= elapsed - self._window
        if self._anchor is None or is_racing or elapsed > _WINDOWS_BETWEEN_ANCHORS * self._window:
            self._anchor = self._now_at, time

    def by_wall_clock(self) -> int:
        """The present time, carried on from the last by the wall clock."""
        assert self.now is not None
        wall = self._wall()
        elapsed = int(min(wall - self._now_at, self.leap)) // 1000 * 1000
        self.now, self._now_at = self.now + elapsed, wall
        return self.now

    def _present(self) -> int:
        assert self.now is not None
        return self.by_wall_clock() if self.is_real_time else self.now

    def read(self, time: int, later: Sequence[int] = (), may_wait: bool = False) -> Stamp | None:
        """`later` are the times of the rows that have come since. None: wait for more of them."""
        if not self.is_suspect(time):
            return self.believe(time)
        assert self.now is not None
        is_behind, is_far = time < self.now, abs(time - self.now) >= self.far
        if self._strays and not self._agrees(self._strays[-1], time):
            self._strays.clear()
        support = self._support(time, later if is_behind or is_far else later[:MAX_STRAYS])
        if support is not None and len(self._strays) + support >= MAX_STRAYS:
            return self._step_to(time) if is_behind or self.is_real_time else self.believe(time)
        if support is not None and may_wait:
            return None
        if support is not None and not (is_behind or is_far or self.is_real_time):
            return self.believe(time)
        self._strays = [*self._strays[-MAX_STRAYS:], time]
        if len(self._strays) > 1:
            return Stamp(self._present())
        distance = f"{format_duration(time - self.now)} {'behind' if is_behind else 'ahead of'}"
        warning = f"a time {distance} the others is not believed: the present one is taken"
        return Stamp(self._present(), warning=warning)

    def _agrees(self, suspect: int, other: int) -> bool:
        """Whether the other time is on the suspect's clock rather than on the present one."""
        assert self.now is not None
        if suspect > self.now:
            return 2 * other > suspect + self.now
        return 2 * abs(other - suspect) < self.now - suspect

    def _support(self, time: int, later: Sequence[int]) -> int | None:
        """How many later rows agree with it. None if one of them shows that it is a stray."""
        assert self.now is not None
        if time > self.now:
            return None if later and not self._agrees(time, min(later)) else len(later)
        support, reached = 0, time
        for other in later:
            if 2 * abs(other - reached) < self.now - time:
                support, reached = support + 1, max(reached, other)
            elif -self.lateness <= other - self.now <= reached - time + self.lateness:
                return None
        return support

    def _step_to(self, time: int) -> Stamp:
        shift = time - self._present()
        self._strays.clear()
        self.now, self._now_at = time, self._wall()
        self._anchor = self._now_at, time
        way = f"{'back' if shift < 0 else 'forward'} by {format_duration(shift)}"
        return Stamp(time, ClockStep(shift), f"the clock has stepped {way}. Links keep their ages")
