"""Decides how far to believe the times of a live feed.

A time that is far from the ones before is *suspect*. If it is a stray, its row takes the present
time. If more than five in a row agree, they are right: either the sender's clock has stepped, and
the links keep their ages, or that much time has passed, and they expire. Time in which the whole
feed was silent does not count against a link.
"""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from cutwatch_agent.model.changes import ClockStep, Topic, Trouble
from cutwatch_agent.model.clock import Clock
from cutwatch_agent.model.units import MICROSECONDS, format_duration

MAX_STRAYS = 5
LOOKAHEAD = 1000  # Rows.
YEAR_1990 = 631_152_000 * MICROSECONDS  # Later times are taken for the wall clock's.

_YEAR_2100 = 4_102_444_800 * MICROSECONDS
_TEN_YEARS = 3650 * 86_400 * MICROSECONDS
_HALF_HOUR = 1800 * MICROSECONDS
_HUNDRED_DAYS = 100 * 86_400 * MICROSECONDS
_WINDOWS_BETWEEN_ANCHORS = 10  # Clocks drift apart.
_STRAYS_KEPT = 32
# So many long gaps within so many windows are the feed's own pace, and no stalls.
_GAPS_IN_A_HABIT, _WINDOWS_IN_A_HABIT = 3, 10


class Stamp(NamedTuple):
    time: int  # That the row takes.
    step: ClockStep | None = None  # Comes before the row.
    warning: str | None = None

    def troubles(self, place: str = "") -> list[Trouble]:
        topic = Topic.CLOCK_STEP if self.step else Topic.STRAY_TIME
        return [Trouble(topic, place + self.warning)] if self.warning else []


class SenderClock:
    """With `is_program`, the times are a program's arguments, and may leap unless they have kept
    pace with the wall clock."""

    def __init__(
        self, window: int | None, now: int | None, clock: Clock, is_program: bool = False
    ) -> None:
        self.now = now
        self.was_silent = False  # The feed has been stale since its last time.
        self.is_real_time = False  # Its times keep pace with the wall clock.
        self.excuses_stalls = False  # Those that the wall clock has seen.
        self.is_followed = False  # So its backlog was live once, and had stalls too.
        self._window = window
        self._clock = clock
        self._is_program = is_program
        self.far = max(_HUNDRED_DAYS, 100 * (window or 0))
        self.lateness = min(window or _HALF_HOUR, _HALF_HOUR)
        # Without a window, a leap makes nothing expire, and is mended by the step back after it.
        self.leap = math.inf if window is None else window // 2
        self._strays: deque[int] = deque(maxlen=_STRAYS_KEPT)  # Since the last sound time.
        self._long_gaps: deque[int] = deque(maxlen=_GAPS_IN_A_HABIT)  # Their ends.
        self._left: tuple[int, int] | None = None  # The time before a step back, and that step.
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
        if self._is_program and not (self.is_real_time and self.now > YEAR_1990):
            return time >= self.now + self.far
        if self._anchor is None:
            return True
        return time > self._anchor[1] + self._wall() - self._anchor[0] + self.leap

    def open_among(self, times: Sequence[int]) -> None:
        """The very first time has none before it to be judged by, so those after it must do."""
        usual = sorted(times)[(len(times) - 1) // 2]
        most_ahead = self.far if self._window is None else self.lateness
        if times[0] - usual > most_ahead or self._is_being_set(times[0], usual):
            self.now = next(time for time in times if abs(time - usual) <= most_ahead)

    def _is_being_set(self, before: int, after: int) -> bool:
        """A device without a battery boots in 1970 or 2000, and learns the date later."""
        return after - before >= max(_TEN_YEARS, self.far) and YEAR_1990 < after < _YEAR_2100

    def _ends_stall(self, time: int) -> bool:
        """Of a time that comes after a long gap."""
        if not self.excuses_stalls or self._window is None:
            return False
        since = time - _WINDOWS_IN_A_HABIT * self._window
        is_habit = sum(since < end < time for end in self._long_gaps) == _GAPS_IN_A_HABIT
        self._long_gaps.append(time)
        return not is_habit and (self.is_followed or self._wall() - self._now_at > self.leap)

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
        stamp = self._after_gap(time, gap) if gap > self.leap else Stamp(time)
        self.now, self._now_at, self.was_silent = time, self._wall(), False
        self._measure_pace(time)
        return stamp

    def _after_gap(self, time: int, gap: int) -> Stamp:
        if self._is_program and self._left and self._window is not None:
            (left_at, shift), self._left = self._left, None
            if left_at - self._window <= time and gap <= self._window - shift:
                return Stamp(time, ClockStep(gap))  # Those calls were only late.
        silence = Stamp(time, ClockStep(gap, is_silence=True))
        if self.was_silent:
            return silence
        if self._spans_downtime(time):
            warning = f"no rows came for {format_duration(gap)}, while the monitor was not running"
            return silence._replace(warning=warning)
        if not self._ends_stall(time):
            return Stamp(time)
        warning = f"the feed has no rows for {format_duration(gap)}. Links keep their ages"
        return silence._replace(warning=warning if gap >= 2 * self.leap else None)

    def pass_through(self, first: int, last: int) -> None:
        """Believes a run of times from `first` to `last`, without a leap among them."""
        self.believe(first)
        self.now = last
        if last > first:
            self._now_at = self._wall()
            self._measure_pace(last)

    def _measure_pace(self, time: int) -> None:
        if self._window is None:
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
        # Strays of another clock may come in between, and must not hide a step.
        earlier = sum(
            self._agrees(each, time) and self._agrees(time, each) for each in self._strays
        )
        support = self._support(time, later if is_behind or is_far else later[:MAX_STRAYS])
        if support is not None and earlier + support >= MAX_STRAYS:
            is_step = is_behind or self.is_real_time or self._is_being_set(self.now, time)
            return self._step_to(time) if is_step else self.believe(time)
        if support is not None and may_wait:
            return None
        if support is not None and not (is_behind or is_far or self.is_real_time):
            return self.believe(time)
        self._strays.append(time)
        if earlier:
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
            # Rows that are far behind are strays themselves, unless they are the most.
            ahead = [other for other in later if other >= self.now - self.lateness]
            is_stray = 2 * len(ahead) < len(later) or not self._agrees(time, min([time, *ahead]))
            return None if is_stray else len(ahead)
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
        self._left = (time - shift, shift) if shift < 0 else None
        self.now, self._now_at = time, self._wall()
        self._anchor = self._now_at, time
        way = f"{'back' if shift < 0 else 'forward'} by {format_duration(shift)}"
        return Stamp(time, ClockStep(shift), f"the clock has stepped {way}. Links keep their ages")
