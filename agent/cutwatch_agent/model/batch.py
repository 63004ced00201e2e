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

    def __len__(self) -> int:
        return len(self.numbers) // _FIELDS

    def end_instant(self) -> None:
        self.instant_ends.append(len(self.numbers) // _FIELDS)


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
        columns = np.fromiter(queue.numbers, np.int64, len(queue.numbers)).reshape(-1, _FIELDS)
        more = np.ones(len(columns) + 1, bool)
        more[queue.instant_ends] = False
        self.updates = updates = np.zeros(len(columns), UPDATE)
        updates["capacity"], updates["u"], updates["v"], updates["kind"] = columns[:, :4].T
        updates["more"] = more[1:]
        self.times: Integers = columns[:, 4]
        self.new_labels = queue.new_labels
        self.end = end
        self.starts_instant = not more[0]  # So it ends any that the batch before left open.
        self.is_closed = is_closed  # It ends an instant.
        self.is_retimed = is_retimed  # Times have changed in a way that no update shows.
        self.clock_shift = clock_shift  # The clock stepped by this after the last update.
        self._rows = columns[:, 5]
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
