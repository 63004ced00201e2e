"""Keeps a trouble that repeats for months from drowning all else."""

import math
from dataclasses import dataclass

from cutwatch_agent.model.changes import Topic, Trouble
from cutwatch_agent.model.clock import Clock

_TOLD_AT_ONCE = 5
_SECONDS_APART = 60


@dataclass
class _Topic:
    allowance: int
    told_at: float
    held: int = 0
    latest: str = ""
    told: str = ""


class Warnings:
    """A topic's first few warnings come at once, and then one a minute, which counts the rest."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._topics: dict[Topic, _Topic] = {}

    def add(self, trouble: Trouble) -> list[str]:
        """The messages to give now."""
        now = self._clock.monotonic()
        topic = self._topics.get(trouble.topic)
        if topic is None or (not topic.held and now - topic.told_at >= 2 * _SECONDS_APART):
            at_once = 1 if trouble.is_total else _TOLD_AT_ONCE
            topic = self._topics[trouble.topic] = _Topic(at_once, now)
        topic.held = 1 if trouble.is_total else topic.held + trouble.count
        topic.latest = trouble.message
        if topic.allowance:
            topic.allowance -= 1
            return [self._tell(topic)]
        return self.due()

    def due(self, is_ending: bool = False) -> list[str]:
        if not self._topics:
            return []
        latest = math.inf if is_ending else self._clock.monotonic() - _SECONDS_APART
        topics = self._topics.values()
        due = [topic for topic in topics if topic.held and topic.told_at <= latest]
        if is_ending:  # A last word that is the same as the one before would add nothing.
            due = [topic for topic in due if topic.held > 1 or topic.latest != topic.told]
        return list(map(self._tell, due))

    def _tell(self, topic: _Topic) -> str:
        others, topic.held, topic.told_at = topic.held - 1, 0, self._clock.monotonic()
        topic.told = topic.latest
        return topic.latest + (f" (and {others:,} more of this kind)" if others else "")
