"""The gate: is every cut at least the threshold? It tells when the answer changes."""

from dataclasses import replace
from decimal import Decimal

import numpy as np

from cutwatch import Config, Decision, DecisionEvent, MinCutEvent, WarningEvent
from cutwatch.engine import Integers, Updates
from cutwatch_agent.model.events import (
    DecisionChanged,
    EarlyWarningChanged,
    MinCutChanged,
    TimedEvent,
    side_and_edges,
)
from cutwatch_agent.model.told import Told
from cutwatch_agent.model.units import format_duration, scaled_threshold
from cutwatch_agent.model.wording import counted


def gate_config(config: Config, threshold: Decimal | None, decimals: int) -> Config:
    """Without a threshold, the gate denies when the network is in pieces."""
    scaled = 1 if threshold is None else scaled_threshold(threshold, decimals)
    return replace(config, threshold=scaled)


class Gate:
    def __init__(self, told: Decision) -> None:
        self.decision = told
        self.is_undecided = told is Decision.DEFER  # Not so if there is no cut to judge.
        self.first_verdict = told
        self.has_permitted = told is Decision.PERMIT

    def event_for(self, answer: DecisionEvent | MinCutEvent, time: int | None) -> TimedEvent | None:
        side, edges = side_and_edges(answer.cut)
        if isinstance(answer, MinCutEvent):
            return MinCutChanged(answer.epoch, time, answer.cut.value, side, edges)
        if answer.decision is self.decision:
            return None  # The fresh engine of a reload cannot know that this was told.
        self.decision = answer.decision
        self.has_permitted |= answer.decision is Decision.PERMIT
        if self.first_verdict is Decision.DEFER:
            self.first_verdict = answer.decision
        verdict = answer.decision.value, answer.lower, answer.upper, answer.tier.value
        event = DecisionChanged(answer.epoch, time, *verdict, side, edges)
        self.is_undecided = event.is_undecided
        return event


class EarlyWarning:
    """A fresh engine tells how things stand, which may be no news."""

    def __init__(self, told: Told, repeats: bool) -> None:
        self._told, self._may_repeat = told, repeats

    def event_for(self, answer: WarningEvent, time: int | None) -> TimedEvent | None:
        is_news = answer.active != self._told.is_warned or (answer.active and self._may_repeat)
        self._may_repeat = False
        fields = answer.active, answer.lower, answer.upper, *side_and_edges(answer.cut)
        return EarlyWarningChanged(answer.epoch, time, *fields) if is_news else None


class Undecided:
    """Counts the instants that a budgeted gate let pass without a verdict, and their time."""

    def __init__(self) -> None:
        self.instants = 0
        self.microseconds = 0
        self._is_open = False  # The latest instant has no verdict, but may still get one.
        self._since = 0

    def pass_updates(self, updates: Updates, times: Integers, was_deferring: bool) -> None:
        """Only the last of them can have changed the decision."""
        if was_deferring and len(times):
            self.instants += self._is_open + int(np.count_nonzero(~updates["more"][:-1]))
            since = self._since if self._is_open else int(times[0])
            self.microseconds += max(int(times[-1]) - since, 0)

    def note_verdict(self, is_deferring: bool, time: int | None) -> None:
        self._is_open, self._since = is_deferring, time or 0

    def describe(self, has_times: bool) -> str:
        span = f", {format_duration(self.microseconds)} in all," if has_times else ""
        return (
            f"the gate has left {counted(self.instants, 'instant')}{span} undecided, "
            "so an alarm may have passed untold: raise --gate-budget"
        )
