"""Runs an engine on behalf of a Sparsifier or the agent: turns its notices into events."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cutwatch._checks import refusal, refusal_of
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
)
from cutwatch._errors import CutwatchError
from cutwatch._reach import list_changes
from cutwatch._results import BoundaryEvent, Cut, Decision, DecisionEvent, MinCutEvent, ReachEvent

Event = DecisionEvent | MinCutEvent | BoundaryEvent | ReachEvent


def _kind_of(notice: Notice) -> Events:
    if isinstance(notice, CutNotice):
        return notice.kind
    return Events.REACH if isinstance(notice, ReachNotice) else Events.WEAK


def sorted_edges(edges: Integers) -> Integers:
    return edges[np.argsort(edges[:, 0] << 32 | edges[:, 1])]


class Driver:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self._callbacks: list[tuple[Events, Callable[[Any], object]]] = []
        self._events = Events.NONE
        self.depth = 0  # Of calls within callbacks.
        self._listed: tuple[Verdict, Cut] | None = None

    def subscribe(self, events: Events, callback: Callable[[Any], object]) -> None:
        if not callable(callback):
            raise CutwatchError(f"a callback must be callable, not {callback!r}")
        self.engine.observe(self._events | events)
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

    def event_for(self, notice: Notice) -> Event:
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

    def min_cut(self, exact: bool) -> Cut:
        status, verdict, notices = self.engine.min_cut(exact)
        if status:
            raise refusal(status, self.engine.limits)
        cut = self.cut_on_record(verdict)
        if notices:
            self.dispatch(notices)
        return cut

    def estimate_min_cut(self) -> int:
        status, value = self.engine.estimate_min_cut()
        if status:
            raise refusal(status, self.engine.limits)
        return value
