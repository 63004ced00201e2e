"""The times of a program's calls: those that it gives, or else the wall clock's."""

from datetime import datetime

from cutwatch_agent.model.amounts import Amount
from cutwatch_agent.model.changes import ClockStep
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.units import parse_time
from cutwatch_agent.pipeline import Pipeline
from cutwatch_agent.sources.sender_clock import SenderClock

When = Amount | datetime | None


class CallTimes:
    def __init__(self, pipeline: Pipeline) -> None:
        self._network, self._intake = pipeline.network, pipeline.intake
        self._warn = pipeline.announcer.warn
        self._memory = pipeline.announcer.told.reach
        self._clock = clock = pipeline.settings.clock
        self._utc_offset = clock.utc() - clock.monotonic()  # The host's clock may step.
        self._sender = SenderClock(self._network.rules.window, self._network.now, clock, True)

    def read(self, time: Amount | datetime, is_trusted: bool = False) -> int:
        now = parse_time(time)
        is_first = self._intake.time_style == "none" or self._is_on_wall_clock
        if isinstance(time, datetime) or is_first:
            self._intake.time_style = "date" if isinstance(time, datetime) else "number"
        if self._memory and self._is_on_wall_clock:
            # All that came before the program's first time counts as held.
            self._memory.is_on_wall_clock = False
            self._step_to(now - self._memory.options.hold)
        is_later = self._sender.now is None or now > self._sender.now
        stamp = self._sender.believe(now) if is_trusted and is_later else self._sender.read(now)
        assert stamp is not None
        for trouble in stamp.troubles():
            self._warn(trouble)
        if stamp.step:
            self._intake.step_clock(stamp.step)
        return stamp.time

    def advance(self, time: Amount | datetime, is_trusted: bool = False) -> None:
        if (now := self.read(time, is_trusted)) != self._network.now:
            self._network.advance(now)

    @property
    def _is_on_wall_clock(self) -> bool:
        return self._memory is not None and self._memory.is_on_wall_clock

    @property
    def wants_wall_clock(self) -> bool:
        """Incidents need a time, and the program has never given one."""
        is_needed = self._intake.timed_option is not None and self._network.rules.window is None
        return is_needed and (self._network.now is None or self._is_on_wall_clock)

    def follow_wall_clock(self) -> None:
        assert self._memory is not None
        now = round((self._clock.monotonic() + self._utc_offset) * 1000) * 1000
        if self._network.now is None:
            self._memory.is_on_wall_clock, self._intake.time_style = True, "date"
            self._step_to(now)
        elif now > self._network.now:
            self._network.advance(now)

    def _step_to(self, time: int) -> None:
        self._sender.now = None
        self._intake.step_clock(ClockStep(time - (self._network.now or 0)))

    def require(self) -> None:
        if self._network.rules.window is not None and self._network.now is None:
            raise InputError("a monitor with a window needs the time: pass time=")
