"""Whether a source can be believed: when it was last heard, and what is wrong with it."""

import math
from collections.abc import Sequence

from cutwatch_agent.model.units import MICROSECONDS, format_duration
from cutwatch_agent.outputs.situation import SourceHealth
from cutwatch_agent.serve.site_memory import Part
from cutwatch_agent.sources.feeds.feed import Feed

# A web server goes on giving the last map of a generator that has died.
_FROZEN_MAP_SECONDS = 900


class Health:
    """The feed's thread tells it, and any other may `judge`. `fail`, `reach` and `hear` give
    whether that is news."""

    def __init__(self, feed: Feed, was_stale: bool) -> None:
        self.has_spoken = False  # In this run, if only to fail.
        self.is_silent = False  # By the word of a reader of rows.
        self._feed, self._clock = feed, feed.spec.clock
        self.was_stale = was_stale  # When the last run ended.
        self._started_at = self._clock.monotonic()
        self._heard_at: dict[str, float] = {}  # By part.
        self._is_reached = False
        # By part, or None for the whole source: the cause, and since when it has been failing.
        self._failing: dict[str | None, tuple[str, float]] = {}
        self._failures = 0

    def fail(self, cause: str, part: str | None) -> bool:
        before, since = self._failing.get(part, ("", self._clock.monotonic()))
        self._failing = self._failing | {part: (cause, since)}
        self._failures += 1
        self.has_spoken = True
        return cause != before

    def reach(self, part: str | None = None) -> bool:
        before = self._is_reached, self._failing
        self._failing = {key: each for key, each in before[1].items() if key not in (None, part)}
        self._is_reached = True
        return before != (True, self._failing)

    def hear(self, part: str, age: float | None) -> bool:
        if age is not None:
            self._heard_at = self._heard_at | {part: self._clock.monotonic() - age}
        is_news, self.has_spoken = self.reach(part), True
        return is_news

    def _silence(self, parts: dict[str, Part]) -> float:
        """Of the part that was heard longest ago. A restart alone makes no source stale."""
        now, heard_at = self._clock.monotonic(), self._heard_at
        since_start = now - self._started_at
        silences = [now - time for time in heard_at.values()]
        for part in (parts[name] for name in parts.keys() - heard_at.keys()):
            silences.append(self._clock.utc() - part.heard_at if self.was_stale else since_start)
        return max(silences, default=math.inf if self.was_stale else since_start)

    def _frozen(self, parts: Sequence[Part]) -> str | None:
        dates = [part.dated_at for part in parts if part.own_time is not None]
        age = self._clock.utc() - min(dates, default=math.inf)
        if age < max(_FROZEN_MAP_SECONDS, self._feed.spec.stale_after or 3 * self._feed.every):
            return None
        return (
            f"its map has had the same timestamp for {format_duration(round(age * MICROSECONDS))}"
        )

    def judge(self, parts: dict[str, Part]) -> SourceHealth:
        feed, is_reached = self._feed, self._is_reached
        failure = min(self._failing.values(), key=lambda each: each[1], default=None)
        cause = failure[0] if failure else self._frozen(list(parts.values()))
        is_stale = self.is_silent or self._silence(parts) > feed.patience
        is_stale |= self.was_stale and not is_reached
        if failure:
            failing_for = self._clock.monotonic() - failure[1]
            is_stale |= not parts or failing_for >= feed.patience_with_failure
        elif cause:
            is_stale = True
        return SourceHealth(
            feed.spec.name,
            is_stale,
            not is_stale and not (parts and is_reached),
            cause,
            min((part.heard_at for part in parts.values()), default=None),
            max((part.dated_at for part in parts.values()), default=None),
            self._failures,
        )
