"""Updates on their way to an engine: queued one by one, then taken as a batch."""

from bisect import bisect_left
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cutwatch.engine import UPDATE, Integers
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

    def fields(self) -> Integers:
        """Of all its updates, a field a row."""
        return np.hstack([*self.blocks, self._own_fields()]) if self.blocks else self._own_fields()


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
        fields, more = queue.fields(), np.ones(len(queue) + 1, bool)
        more[queue.instant_ends] = False
        for ends in queue.ends_in_blocks:
            more[ends] = False
        self.updates = updates = np.zeros(len(queue), UPDATE)
        updates["capacity"], updates["u"], updates["v"], updates["kind"] = fields[:4]
        updates["more"] = more[1:]
        self.times: Integers = fields[4]
        self.new_labels = queue.new_labels
        self.end = end
        self.starts_instant = not more[0]  # So it ends any that the batch before left open.
        self.is_closed = is_closed  # It ends an instant.
        self.is_retimed = is_retimed  # Times have changed in a way that no update shows.
        self.clock_shift = clock_shift  # The clock stepped by this after the last update.
        self._rows = fields[5]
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
            time=None if self.end.time is None else int(self.times[done - 1]),
            time_style=self.end.time_style,
            read=self._position_after(int(self._rows[done - 1])),
            is_mid_instant=bool(self.updates["more"][done - 1]),
            unfinished=self._unfinished_after(done),
        )

    def _unfinished_after(self, done: int) -> SplitOrMerge | None:
        begun = bisect_left(self._splits_and_merges, done, key=lambda span: span[0])
        if not begun:
            return None
        start, end, whole = self._splits_and_merges[begun - 1]
        if done >= end:
            return None
        return replace(whole, neighbours=whole.neighbours and whole.neighbours[done - start :])
