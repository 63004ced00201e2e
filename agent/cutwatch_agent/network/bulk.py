"""Enters many plain rows into the network at once, with the updates that they give one by one."""

import numpy as np
from numpy.typing import NDArray

from cutwatch.engine import Integers, Kind
from cutwatch_agent.model.changes import RowKind, Rows
from cutwatch_agent.model.options import Repeats
from cutwatch_agent.network.network import Network

MIN_ROWS = 256
ROWS_TO_A_LINK = 1 / 8  # Each stretch copies all links, so it pays only with this many rows.

_SHORT_STRETCHES = 8  # In a row, before the links are unpacked. A file ends with one or two.


class Bulk:
    def __init__(self, network: Network) -> None:
        rules = network.rules
        self._network = network
        self._is_possible = (
            rules.window is None and not rules.forget_isolated and rules.repeats is Repeats.LAST
        )
        self._short_stretches_left = 0
        self._labels: list[str] = []
        self._ids = np.zeros(0, np.int64)  # Of those labels. -1: not looked up, or none yet.

    def rows_wanted(self) -> int:
        return int(2 * ROWS_TO_A_LINK * self._network.held.count) * self._is_possible

    def _pays(self, count: int) -> bool:
        if count >= max(MIN_ROWS, ROWS_TO_A_LINK * self._network.held.count):
            self._short_stretches_left = _SHORT_STRETCHES
            return True
        self._short_stretches_left -= 1
        return self._network.is_packed and self._short_stretches_left >= 0

    def enter(self, rows: Rows, capacities: Integers) -> bool:
        """False if they must go one by one, as when one is refused. Nothing has changed then."""
        network = self._network
        if not self._is_possible or not self._pays(len(capacities)):
            return False
        if rows.kind.max() > RowKind.DELETE or capacities.dtype == object or capacities.min() < 0:
            return False
        if rows.labels is not self._labels or not network.is_packed:  # Ids may have been reused.
            self._labels, self._ids = rows.labels, np.full(len(rows.labels), -1)
        is_link, ends = capacities > 0, np.column_stack([rows.u, rows.v])
        newcomers = self._look_up(ends, is_link)
        first_id = len(network.labels.by_id)
        if network.labels.has_free_ids or first_id + len(newcomers) > network.limits.max_vertices:
            return False
        self._ids[newcomers] = first_id + np.arange(len(newcomers))
        ends = self._ids[ends]
        # No link has an end without an id, and none is a loop.
        ends[np.minimum(ends[:, 0], ends[:, 1]) < 0] = 0
        u, v, packed = ends[:, 0], ends[:, 1], network.pack()
        outcome = packed.outcome(u, v, capacities, network.limits)
        if outcome is None:
            self._ids[newcomers] = -1
            return False
        labels = list(map(rows.labels.__getitem__, newcomers.tolist()))
        network.labels.append(labels)
        network.queue.new_labels.update(enumerate(labels, first_id))
        packed.take(outcome, ends[is_link])
        is_update = is_link | (outcome.before > 0)
        network.absent_deletes += int(np.count_nonzero(~is_update & (rows.kind == RowKind.DELETE)))
        self._queue(rows, u, v, capacities, np.flatnonzero(is_update))
        return True

    def _look_up(self, ends: Integers, is_link: NDArray[np.bool_]) -> Integers:
        """Gives the labels that need a new id, in the order of their first links."""
        is_unknown = self._ids[ends] < 0
        unknown, known = np.unique(ends[is_unknown]).tolist(), self._network.labels.ids
        self._ids[unknown] = [known.get(self._labels[number], -1) for number in unknown]
        linked = ends[is_unknown & is_link[:, None]]
        linked = linked[self._ids[linked] < 0]
        return linked[np.sort(np.unique(linked, return_index=True)[1])]

    def _queue(
        self, rows: Rows, u: Integers, v: Integers, capacities: Integers, chosen: Integers
    ) -> None:
        network, count = self._network, len(capacities)
        if rows.time is None:
            times, starts = np.full(count, network.now or 0), np.arange(count)
        else:
            is_start = np.append(int(rows.time[0]) != network.now, np.diff(rows.time) != 0)
            times, starts, network.now = rows.time, np.flatnonzero(is_start), int(rows.time[-1])
        u, v, capacities = u[chosen], v[chosen], capacities[chosen]
        is_delete = capacities == 0
        is_swapped = is_delete & (u > v)
        columns = (
            capacities,
            np.where(is_swapped, v, u),
            np.where(is_swapped, u, v),
            np.where(is_delete, Kind.DELETE.value, Kind.INSERT.value),
            times[chosen],
            network.row + 1 + chosen,
        )
        network.queue.extend(np.stack(columns), np.searchsorted(chosen, starts))
        network.row += count
