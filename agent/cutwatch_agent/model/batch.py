"""Updates on their way to an engine: queued one by one, then taken as a batch."""

from bisect import bisect_left
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cutwatch.engine import UPDATE, Integers, Updates
from cutwatch_agent.model.bookmark import Bookmark, ReadPosition, SplitOrMerge

_FIELDS = 6


@dataclass
class Queue:
    """Updates that the network has applied, and the engine has not. Each takes one epoch."""

    # Flat, since that is quick to turn into an array: capacity, u, v, kind, time and row of each.
    numbers: list[int] = field(default_factory=list)
    instant_ends: list[int] = field(default_factory=list)  # Counts of updates.
    # Each after the counts of updates at its start and at its end.
    splits_and_merges: list[tuple[int, int, SplitOrMerge]] = field(default_factory=list)
    new_labels: dict[int, Hashable] = field(default_factory=dict)

    # Before `numbers`: updates that came as arrays, a field a row; and ends of instants among them.
    blocks: list[Integers] = field(default_factory=list)
    ends_in_blocks: list[Integers] = field(default_factory=list)
    _in_blocks: int = 0

    def __len__(self) -> int:
        return self._in_blocks + len(self.numbers) // _FIELDS

    def end_instant(self) -> None:
        self.instant_ends.append(self._in_blocks + len(self.numbers) // _FIELDS)

    def extend(self, block: Integers, instant_ends: Integers) -> None:
        """The ends count the block's own updates."""
        self.ends_in_blocks.append(instant_ends + len(self))
        self._in_blocks = len(self) + block.shape[1]
        self.blocks += self._own_fields(), block
        self.numbers = []

    def _own_fields(self) -> Integers:
        return np.fromiter(self.numbers, np.int64, len(self.numbers)).reshape(-1, _FIELDS).T

    @property
    def starts_instant(self) -> bool:
        return 0 in self.instant_ends[:1] or any(0 in ends[:1] for ends in self.ends_in_blocks)

    def as_arrays(self) -> tuple[Updates, Integers, Integers]:
        """The updates, their times and their rows."""
        if len(self.numbers) == _FIELDS and not self.blocks:  # As most calls of a program give.
            capacity, u, v, kind, time, row = self.numbers
            update = capacity, u, v, kind, 1 not in self.instant_ends
            return np.array([update], UPDATE), np.array([time]), np.array([row])
        fields = np.hstack([*self.blocks, self._own_fields()])
        more = np.ones(len(self) + 1, bool)
        more[self.instant_ends] = False
        for ends in self.ends_in_blocks:
            more[ends] = False
        updates = np.zeros(len(self), UPDATE)
        updates["capacity"], updates["u"], updates["v"], updates["kind"] = fields[:4]
        updates["more"] = more[1:]
        return updates, fields[4], fields[5]


class Batch:
    def __init__(
        self,
        queue: Queue,
        end: Bookmark,
        position_after: Callable[[int], ReadPosition],
        is_closed: bool,
        is_retimed: bool,
        clock_shift: int,
    ) -> None:
        self.updates, self.times, self._rows = queue.as_arrays()
        self.new_labels = queue.new_labels
        self.end = end
        self.starts_instant = (
            queue.starts_instant
        )  # So it ends any that the batch before left open.
        self.is_closed = is_closed  # It ends an instant.
        self.is_retimed = is_retimed  # Times have changed in a way that no update shows.
        self.clock_shift = clock_shift  # The clock stepped by this after the last update.
        self._position_after = position_after
        self._splits_and_merges = queue.splits_and_merges

    @cached_property
    def _instant_ends(self) -> list[int]:
        return [*np.flatnonzero(~self.updates["more"]).tolist(), len(self.updates) - 1]

    def last_of_instant(self, index: int) -> int:
        return self._instant_ends[bisect_left(self._instant_ends, index)]

    def bookmark_after(self, done: int) -> Bookmark:
        """Once that many of its updates, at least one, have been applied."""
        return Bookmark(
            None if self.end.time is None else self.times.item(done - 1),
            self.end.time_style,
            self._position_after(self._rows.item(done - 1)),
            bool(self.updates.item(done - 1)[-1]),
            self._unfinished_after(done) if self._splits_and_merges else None,
        )

    def _unfinished_after(self, done: int) -> SplitOrMerge | None:
        begun = bisect_left(self._splits_and_merges, done, key=lambda span: span[0])
        if not begun:
            return None
        start, end, whole = self._splits_and_merges[begun - 1]
        if done >= end:
            return None
        return replace(whole, neighbours=whole.neighbours and whole.neighbours[done - start :])
