"""The rig: the same updates on the host and on a board, with H compared at every epoch."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from cutwatch.engine import (
    Collect,
    Driver,
    Engine,
    Listing,
    Record,
    Updates,
    decode_record,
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


def _epochs(engine: Engine, updates: Updates) -> Iterator[tuple[int, bytes]]:
    for progress in Driver(engine).run(updates, _COLLECTED):
        yield from zip(progress.digests.tolist(), split_records(progress.records), strict=True)


class Rig:
    def __init__(self, host: Engine, board: Engine) -> None:
        self.epoch = 0
        self.digest = 0
        self._host = host
        self._board = board

    def apply(self, updates: Updates) -> Difference | None:
        host = _epochs(self._host, updates)
        for digest, encoded in _epochs(self._board, updates):
            if (own := next(host, None)) is None:
                return Difference("the board took an epoch that the host did not", self.epoch + 1)
            self.epoch, self.digest = self.epoch + 1, own[0]
            if (digest, encoded) != own:
                record, other = decode_record(own[1]), decode_record(encoded)
                what = "H differs" if digest != own[0] else "the witness records differ"
                edges = _differing(record.h_changes, other.h_changes, None)
                return Difference(what, self.epoch, record, edges)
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
        return None
