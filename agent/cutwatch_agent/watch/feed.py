"""Turns rows into batches of updates, keeping the rows of one timestamp together."""

import zlib
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from cutwatch._engine import UPDATE, Integers, Updates
from cutwatch_agent._units import MAX_CAPACITY, TimeStyle
from cutwatch_agent.errors import InputError
from cutwatch_agent.reading.rows import RowKind, Rows
from cutwatch_agent.watch.links import LinkTable, OutOfIdsError, Queue

_ROWS_PER_BATCH = 4096
_SET, _DELETE = int(RowKind.SET), int(RowKind.DELETE)


@dataclass
class Batch:
    updates: Updates
    times: Integers
    rows_done: Integers  # Once each update is applied.
    bindings: dict[int, Hashable]
    is_closed: bool = True  # It ends an instant, and the table holds nothing beyond it.
    is_quiet: bool = False  # A live feed has paused.
    # For each count of rows done from `first_row` on: their fingerprint, and the last one's line.
    first_row: int = 0
    fingerprints: NDArray[np.uint64] = field(default_factory=lambda: np.zeros(1, np.uint64))
    lines: Integers = field(default_factory=lambda: np.zeros(1, np.int64))

    @classmethod
    def of(cls, queue: Queue) -> "Batch":
        try:
            columns: Integers = np.array(queue.updates, np.int64).reshape(-1, 6)
        except OverflowError:  # The engine refuses such a capacity, at its own row.
            clipped = [(min(row[0], MAX_CAPACITY + 1), *row[1:]) for row in queue.updates]
            columns = np.array(clipped, np.int64)
        updates = np.zeros(len(columns), UPDATE)
        updates["capacity"], updates["u"], updates["v"], updates["kind"] = columns[:, :4].T
        more = np.ones(len(columns) + 1, bool)
        more[queue.instant_ends] = False
        updates["more"] = more[1:]
        return cls(updates, columns[:, 4], columns[:, 5], queue.bindings)


def row_fingerprints(rows: Rows, first_row: int, labels: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Their running sum tells whether a file starts with the rows that a log has seen."""
    hashes = np.arange(first_row, first_row + len(rows.kind), dtype=np.uint64)
    is_link = rows.kind != RowKind.DECLARE
    amounts = (rows.capacity * (rows.kind == RowKind.SET) / 10.0**rows.decimals).view(np.uint64)
    times = np.zeros_like(hashes) if rows.time is None else rows.time.view(np.uint64)
    for column in (labels[rows.u], labels[rows.v * is_link] * is_link, rows.kind, amounts, times):
        hashes = (hashes ^ hashes >> np.uint64(29) ^ column) * np.uint64(0x9E3779B97F4A7C15)
    return hashes ^ hashes >> np.uint64(32)


def label_hashes(rows: Rows) -> NDArray[np.uint64]:
    encoded = (label.encode(errors="surrogatepass") for label in rows.labels)
    return np.fromiter(map(zlib.crc32, encoded), np.uint64)


def slice_rows(rows: Rows, start: int, stop: int | None = None) -> Rows:
    part = slice(start, stop)
    return replace(
        rows,
        kind=rows.kind[part],
        u=rows.u[part],
        v=rows.v[part],
        capacity=rows.capacity[part],
        time=None if rows.time is None else rows.time[part],
        line=None if rows.line is None else rows.line[part],
    )


class Feed:
    def __init__(self, table: LinkTable, name: str, decimals: int = 0) -> None:
        self.table = table
        self.name = name
        self.decimals = decimals
        self.time_style: TimeStyle = "none"
        self.fingerprint = 0
        self._held: list[tuple[Rows, NDArray[np.uint64]]] = []  # Their timestamp may have more.
        self.begin_batch()

    def batches(self, chunks: Iterable[Rows | None]) -> Iterator[Batch]:
        """Apply each batch before taking the next. None among the chunks marks a pause."""
        chunks = iter(chunks)
        while True:
            try:
                rows = next(chunks)
            except StopIteration:
                break
            except InputError:
                yield from self._release()  # The rows before a bad line still count.
                raise
            if rows is None:
                yield from (replace(batch, is_quiet=True) for batch in self._release())
            elif len(rows.kind):
                yield from self._accept(rows)
        yield from self._release()

    def rescale(self, decimals: int) -> Batch:
        """Makes the units finer. The engine follows when the empty batch is applied."""
        self.table.rescale(10 ** (decimals - self.decimals))
        self.decimals = decimals
        return replace(Batch.of(Queue()), is_closed=False)

    def _accept(self, rows: Rows) -> Iterator[Batch]:
        if self.table.rules.window is not None and rows.time is None:
            raise InputError(
                f"{self.name}: --window needs times, and there are none. "
                "If a column holds them, name it: --columns time,u,v"
            )
        self.time_style = rows.time_style
        if rows.decimals > self.decimals:
            yield self.rescale(rows.decimals)
        labels, start, count = label_hashes(rows), 0, len(rows.kind)
        if rows.time is None:
            step = count if rows.declares_links else _ROWS_PER_BATCH
            stops, open_from = range(step, count, step), count
        else:
            open_from = int(np.searchsorted(rows.time, rows.time[-1]))
            marks = rows.time[_ROWS_PER_BATCH:open_from:_ROWS_PER_BATCH]
            stops = np.searchsorted(rows.time, marks).tolist()
            if self._held and rows.time[0] > self._held_time():
                yield from self._release()
        for stop in (*stops, open_from):
            if stop > start:
                self._held.append((slice_rows(rows, start, stop), labels))
                yield from self._release()
                start = stop
        if start < count:
            self._held.append((slice_rows(rows, start), labels))

    def _held_time(self) -> int:
        times = self._held[-1][0].time
        assert times is not None, "only timed rows are held back"
        return int(times[-1])

    def begin_batch(self) -> None:
        self._first_row = self.table.rows_done
        self._fingerprints: list[NDArray[np.uint64]] = [np.array([self.fingerprint], np.uint64)]
        self._lines: list[Integers] = [np.zeros(1, np.int64)]

    def _release(self) -> Iterator[Batch]:
        held, self._held = self._held, []
        self.begin_batch()
        for rows, labels in held:
            hashes = row_fingerprints(rows, self.table.rows_done, labels)
            self._fingerprints.append(
                np.add(np.cumsum(hashes), np.uint64(self.fingerprint), dtype=np.uint64)
            )
            self._lines.append(np.zeros(len(hashes), np.int64) if rows.line is None else rows.line)
            self.fingerprint = int(self._fingerprints[-1][-1])
            yield from self._enter(rows)
        self.table.close_instant()
        yield self.take(is_closed=True)

    def take(self, is_closed: bool) -> Batch:
        return replace(
            Batch.of(self.table.take_queue()),
            is_closed=is_closed,
            first_row=self._first_row,
            fingerprints=np.concatenate(self._fingerprints),
            lines=np.concatenate(self._lines),
        )

    def _enter(self, rows: Rows) -> Iterator[Batch]:
        table, labels = self.table, rows.labels
        factor = 10 ** (self.decimals - rows.decimals)
        times = [None] * len(rows.kind) if rows.time is None else rows.time.tolist()
        columns = rows.kind.tolist(), rows.u.tolist(), rows.v.tolist(), rows.capacity.tolist()
        for kind, u, v, capacity, time in zip(*columns, times, strict=True):
            if time is None:
                if not rows.declares_links:
                    table.queue.instant_ends.append(len(table.queue.updates))
            elif table.now is None or time > table.now:
                table.advance(time)
            table.rows_done += 1
            for attempt in (1, 2):
                try:
                    if kind == _SET:
                        table.set_link(labels[u], labels[v], capacity * factor)
                    elif kind == _DELETE:
                        table.delete_link(labels[u], labels[v])
                    else:
                        table.add_vertex(labels[u])
                    break
                except OutOfIdsError:
                    yield from self._make_room(is_last_try=attempt == 2)

    def _make_room(self, is_last_try: bool) -> Iterator[Batch]:
        batch = self.take(is_closed=False)
        yield batch
        if is_last_try or not self.table.reclaim_ids():
            raise InputError(
                f"{self.place(batch, self.table.rows_done)}: there are more than "
                f"{self.table.max_vertices:,} nodes. Raise --max-vertices"
            )

    def place(self, batch: Batch, rows_done: int) -> str:
        line = batch.lines[min(max(rows_done - batch.first_row, 0), len(batch.lines) - 1)]
        return f"{self.name}:{line}" if line else self.name
