"""Runs an engine on behalf of a Sparsifier or the agent: turns its notices into events."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cutwatch._checks import epsilon_ppm, refusal, refusal_of
from cutwatch._engine import (
    Collect,
    CutNotice,
    Engine,
    Events,
    Integers,
    Notice,
    Progress,
    ReachNotice,
    Updates,
    Verdict,
    WarningNotice,
)
from cutwatch._errors import CutwatchError
from cutwatch._reach import list_changes
from cutwatch._results import (
    BoundaryEvent,
    Cut,
    Decision,
    DecisionEvent,
    Drift,
    MinCutEvent,
    ReachEvent,
    WarningEvent,
)

Event = DecisionEvent | MinCutEvent | BoundaryEvent | ReachEvent | WarningEvent


def _kind_of(notice: Notice) -> Events:
    if isinstance(notice, CutNotice):
        return notice.kind
    if isinstance(notice, WarningNotice):
        return Events.WARNING
    return Events.REACH if isinstance(notice, ReachNotice) else Events.WEAK


def sorted_edges(edges: Integers) -> Integers:
    return edges[np.argsort(edges[:, 0] << 32 | edges[:, 1])]


def is_warned(engine: Engine) -> bool | None:
    """None while the bounds straddle the warning threshold, or there is no cut."""
    if not engine.warning_threshold:
        return False
    state = engine.state()
    is_low = state.verdict.upper < engine.warning_threshold
    is_known = is_low or state.verdict.lower >= engine.warning_threshold
    return is_low if is_known and state.vertices >= 2 else None


class Driver:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self._callbacks: list[tuple[Events, Callable[[Any], object]]] = []
        self._events = Events.NONE
        self.depth = 0  # Of calls within callbacks.
        self._is_warned = False
        self._listed: tuple[Verdict, Cut] | None = None

    def subscribe(self, events: Events, callback: Callable[[Any], object]) -> None:
        if not callable(callback):
            raise CutwatchError(f"a callback must be callable, not {callback!r}")
        self.engine.observe(self._events | events)
        if Events.WARNING in events & ~self._events:
            self._is_warned = bool(is_warned(self.engine))
        self._events |= events
        self._callbacks.append((events, callback))

    def check_may_update(self) -> None:
        if self.depth:
            raise CutwatchError("a callback may query the graph, but not update it")

    def cut_on_record(self, verdict: Verdict) -> Cut:
        """Listing costs the edges at the side, so it is done once a revision."""
        if self._listed is None or self._listed[0].revision != verdict.revision:
            ids, rows = self.engine.cut_on_record()
            side, edges = tuple(sorted(ids.tolist())), tuple(sorted(map(tuple, rows.tolist())))
            value = sum(capacity for _, _, capacity in edges)
            cut = Cut(value, side, edges, verdict.lower, value, verdict.tier)
            self._listed = verdict, cut
        elif self._listed[0] != verdict:
            self._listed = verdict, replace(self._listed[1], lower=verdict.lower, tier=verdict.tier)
        return self._listed[1]

    def _warning_at(self, epoch: int) -> WarningEvent:
        verdict = self.engine.verdict()
        if verdict.upper >= self.engine.warning_threshold:
            return WarningEvent(epoch, False, verdict.lower, verdict.upper, None)
        proof = self.cut_on_record(verdict)
        return WarningEvent(epoch, True, verdict.lower, proof.value, proof)

    def event_for(self, notice: Notice) -> Event:
        if isinstance(notice, WarningNotice):
            return self._warning_at(notice.epoch)
        if isinstance(notice, ReachNotice):
            return list_changes(self.engine, notice.epoch)
        if not isinstance(notice, CutNotice):
            return notice
        verdict = notice.verdict
        if notice.kind == Events.MIN_CUT:
            return MinCutEvent(notice.epoch, self.cut_on_record(verdict))
        proof = self.cut_on_record(verdict) if verdict.decision is Decision.DENY else None
        upper = proof.value if proof else verdict.upper
        return DecisionEvent(
            notice.epoch, verdict.decision, verdict.lower, upper, verdict.tier, proof
        )

    def dispatch(self, notices: Sequence[Notice]) -> None:
        # All are listed first, since a callback's query may put another cut on record.
        events = list(map(self.event_for, notices))
        self.depth += 1
        try:
            for notice, event in zip(notices, events, strict=True):
                if isinstance(event, WarningEvent):
                    if event.active == self._is_warned:
                        continue  # A refilled board tells anew how things stand.
                    self._is_warned = event.active
                for wanted, callback in self._callbacks:
                    if _kind_of(notice) in wanted:
                        callback(event)
        finally:
            self.depth -= 1

    def run(self, updates: Updates, collect: Collect = Collect.NOTHING) -> Iterator[Progress]:
        """Yields each stretch before its events are dispatched. A refusal raises, with its row."""
        self.check_may_update()
        done = 0
        for progress in self.engine.run(updates, collect):
            done += progress.applied
            yield progress
            self.dispatch(progress.notices)
            if progress.status:
                error = refusal_of(updates[done], progress.status, self.engine.limits)
                error.row = done
                raise error

    def seek_min_cut(
        self, exact: bool, epsilon: float | None
    ) -> tuple[int, Verdict, Sequence[Notice]]:
        """The engine's own answer, for a caller that tells of the notices itself."""
        ppm = epsilon_ppm(exact, epsilon)
        return self.engine.min_cut(exact) if ppm is None else self.engine.min_cut_within(ppm)

    def min_cut(self, exact: bool, epsilon: float | None = None) -> Cut:
        status, verdict, notices = self.seek_min_cut(exact, epsilon)
        if status:
            raise refusal(status, self.engine.limits)
        cut = self.cut_on_record(verdict)
        if notices:
            self.dispatch(notices)
        return cut

    def seek_drift(self, hear: Callable[[Sequence[Notice]], None]) -> tuple[int, Drift | None]:
        """Slice by slice, until there is a sample or a refusal. `hear` gets each one's notices."""
        status, drift = 0, None
        while not status and drift is None:
            status, drift, notices = self.engine.sample_drift()
            hear(notices)
        return status, drift

    def drift(self) -> Drift:
        status, drift = self.seek_drift(self.dispatch)
        if status or drift is None:
            raise refusal(status, self.engine.limits)
        return drift

    def estimate_min_cut(self) -> int:
        status, value = self.engine.estimate_min_cut()
        if status:
            raise refusal(status, self.engine.limits)
        return value
