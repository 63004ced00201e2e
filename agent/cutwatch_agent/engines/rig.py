"""The rig: the same updates on the host and on a board, with H compared at every epoch.

With gateways, states and groups are compared whenever a state changes.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cutwatch import Group, Reach, ReachReport
from cutwatch.engine import (
    Collect,
    Driver,
    Engine,
    Events,
    Listing,
    ReachNotice,
    Record,
    Updates,
    WarningNotice,
    decode_record,
    list_reach,
    settling,
    sorted_edges,
    split_records,
)

_COLLECTED = Collect.RECORDS | Collect.DIGESTS


@dataclass
class Difference:
    what: str
    epoch: int
    record: Record | None = None  # The host's, at that epoch.
    edges: list[tuple[int, int, int | None, int | None]] = field(default_factory=list)
    """(u, v, the host's weight, the board's). None: that side left the edge as it was."""
    nodes: list[tuple[int, str, str]] = field(default_factory=list)
    """(vertex, its state on the host, on the board), where its state or its group differs."""


def _differing(
    on_host: list[tuple[int, int, int]], on_board: list[tuple[int, int, int]], unlisted: int | None
) -> list[tuple[int, int, int | None, int | None]]:
    host = {(u, v): weight for u, v, weight in on_host}
    board = {(u, v): weight for u, v, weight in on_board}
    return [
        (*edge, host.get(edge, unlisted), board.get(edge, unlisted))
        for edge in sorted(host.keys() | board.keys())
        if host.get(edge) != board.get(edge)
    ]


def _standings(found: ReachReport) -> dict[int, tuple[str, Group | None]]:
    groups = {vertex: group for group in found.groups for vertex in group.side}
    states = {Reach.WEAK: found.weak, Reach.CUT_OFF: found.cut_off, Reach.PENDING: found.pending}
    return {v: (state.value, groups.get(v)) for state, vertices in states.items() for v in vertices}


def _reach_difference(
    on_host: ReachReport, on_board: ReachReport, epoch: int, record: Record | None = None
) -> Difference | None:
    host, board, ok = _standings(on_host), _standings(on_board), (Reach.OK.value, None)
    nodes = [
        (vertex, host.get(vertex, ok)[0], board.get(vertex, ok)[0])
        for vertex in sorted(host.keys() | board.keys())
        if host.get(vertex) != board.get(vertex)
    ]
    what = "states" if any(ours != theirs for _, ours, theirs in nodes) else "groups"
    return Difference(f"the {what} differ", epoch, record, nodes=nodes) if nodes else None


class _Epoch(NamedTuple):
    digest: int
    record: bytes
    has_new_states: bool  # If so, the engine still stands at this epoch.
    has_warning_news: bool


def _epochs(engine: Engine, updates: Updates) -> Iterator[_Epoch]:
    for progress in Driver(engine).run(updates, _COLLECTED):
        has_news = any(isinstance(notice, ReachNotice) for notice in progress.notices)
        has_warning = any(isinstance(notice, WarningNotice) for notice in progress.notices)
        epochs = zip(progress.digests.tolist(), split_records(progress.records), strict=True)
        for count, (digest, record) in enumerate(epochs, 1):
            is_last = count == len(progress.digests)
            yield _Epoch(digest, record, has_news and is_last, has_warning and is_last)


class Rig:
    def __init__(self, host: Engine, board: Engine) -> None:
        self.epoch = 0
        self.digest = 0
        self.reach_checks = 0
        self._host = host
        self._board = board
        self._gateways: list[int] = []

    def _compare_reach(self, record: Record | None = None) -> Difference | None:
        if not self._gateways:
            return None
        self.reach_checks += 1
        reports = list_reach(self._host), list_reach(self._board)
        return _reach_difference(*reports, self.epoch, record)

    def set_gateways(self, gateways: list[int]) -> Difference | None:
        if gateways == self._gateways:
            return None
        self._gateways = gateways
        for engine in (self._host, self._board):
            engine.observe(Events.REACH)
            engine.set_gateways(np.array(gateways, np.uint32))
        return self._compare_reach()

    def set_warning_threshold(self, warning_threshold: int) -> None:
        for engine in (self._host, self._board):
            engine.set_warning_threshold(warning_threshold)
            engine.observe(Events.WARNING)

    def _compare(self, own: _Epoch, other: _Epoch) -> Difference | None:
        if own == other:
            return self._compare_reach(decode_record(own.record)) if own.has_new_states else None
        record, has_same_h = decode_record(own.record), own.digest == other.digest
        both_wait_here = own.has_new_states and other.has_new_states
        if has_same_h and both_wait_here and (difference := self._compare_reach(record)):
            return difference
        what = "the witness records differ" if has_same_h else "H differs"
        if has_same_h and own.has_new_states != other.has_new_states:
            what = f"states changed on the {'host' if own.has_new_states else 'board'} alone"
        if has_same_h and own.has_warning_news != other.has_warning_news:
            what = f"the warning changed on the {'host' if own.has_warning_news else 'board'} alone"
        edges = _differing(record.h_changes, decode_record(other.record).h_changes, None)
        return Difference(what, self.epoch, record, edges)

    def apply(self, updates: Updates) -> Difference | None:
        host = _epochs(self._host, updates)
        for other in _epochs(self._board, updates):
            if (own := next(host, None)) is None:
                return Difference("the board took an epoch that the host did not", self.epoch + 1)
            self.epoch, self.digest = self.epoch + 1, own.digest
            if difference := self._compare(own, other):
                return difference
        if next(host, None):
            return Difference("the host took an epoch that the board did not", self.epoch + 1)
        return None

    def finish(self) -> Difference | None:
        if difference := self.apply(settling()):
            return difference
        host, board = (
            sorted_edges(engine.listing(Listing.H_EDGES)) for engine in (self._host, self._board)
        )
        if not np.array_equal(host, board):
            edges = _differing(host.tolist(), board.tolist(), 0)
            return Difference("the final H differs", self.epoch, None, edges)
        if self._host.state().position != self._board.state().position:
            return Difference("the witness chains end differently", self.epoch)
        return self._compare_reach()
