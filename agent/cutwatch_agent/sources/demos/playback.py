"""Plays a simulated network as a source, a change a minute."""

from collections.abc import Generator, Sequence
from decimal import Decimal
from typing import NamedTuple

from cutwatch_agent.model.bookmark import ReadPosition
from cutwatch_agent.model.changes import Change, Pause, Rows, Snapshot
from cutwatch_agent.model.clock import Clock
from cutwatch_agent.model.options import ReachOptions, Room, Size
from cutwatch_agent.model.units import MICROSECONDS
from cutwatch_agent.sources.source import Start

_START = 1_767_254_400  # 08:00 on New Year's Day 2026.
_SECONDS_A_MINUTE = 0.08


def time_of(minute: int) -> int:
    return (_START + 60 * minute) * MICROSECONDS


class Story(NamedTuple):
    name: str
    introduction: str
    minutes: Sequence[Rows | Snapshot]
    size: Size
    threshold: Decimal | None = None
    reach: ReachOptions | None = None


class Playback:
    """With a clock, it takes its time, so that someone can watch."""

    decimals = 0
    live_names = ()

    def __init__(self, story: Story, clock: Clock | None) -> None:
        self.name, self.contents = story.name, story.minutes
        self.room = Room(needed=story.size)
        self._clock = clock

    def open(self, start: Start) -> tuple[ReadPosition, Generator[Change, None, None]]:
        return ReadPosition(), self._changes()

    def _changes(self) -> Generator[Change, None, None]:
        for change in self.contents:
            yield change
            if self._clock:
                yield Pause()
                self._clock.sleep(_SECONDS_A_MINUTE)
