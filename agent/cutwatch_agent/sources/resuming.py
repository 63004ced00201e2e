"""Finds the place in an input at which a log stopped, by a fingerprint of the rows before it."""

import hashlib
import math
import zlib
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from cutwatch_agent.model.bookmark import Origin, ReadPosition
from cutwatch_agent.model.changes import RowKind, Rows, Snapshot, Trouble

Content = Rows | Snapshot
Item = Content | Trouble | None  # None: the feed is quiet.

_Hashes = NDArray[np.uint64]


def _label_hashes(labels: Sequence[str]) -> _Hashes:
    encoded = (label.encode(errors="surrogatepass") for label in labels)
    return np.fromiter(map(zlib.crc32, encoded), np.uint64)


def _row_hashes(rows: Rows) -> _Hashes:
    """Stored logs hold sums of these, so they must never change."""
    labels = _label_hashes(rows.labels)
    hashes = np.arange(rows.first_row, rows.first_row + len(rows.kind), dtype=np.uint64)
    is_link = rows.kind != RowKind.DECLARE
    amounts = rows.capacity / 10.0**rows.decimals if rows.unrounded is None else rows.unrounded
    times = np.zeros_like(hashes) if rows.time is None else rows.time.view(np.uint64)
    ends = labels[rows.u], labels[rows.v * is_link] * is_link
    for column in (*ends, rows.kind, (amounts * (rows.kind == RowKind.SET)).view(np.uint64), times):
        hashes = (hashes ^ hashes >> np.uint64(29) ^ column) * np.uint64(0x9E3779B97F4A7C15)
    return hashes ^ hashes >> np.uint64(32)


def map_hash(snapshot: Snapshot) -> int:
    graph = snapshot.graph
    digest = hashlib.blake2s(f"{snapshot.time} {graph.decimals}".encode(), digest_size=8)
    digest.update(_label_hashes(graph.labels).astype("<u8").tobytes())
    digest.update(graph.edges.astype("<i8").tobytes())
    return int.from_bytes(digest.digest(), "little")


class RowCounter:
    """Marks one file's rows and maps with their place in it. Only a log needs fingerprints."""

    def __init__(self, is_logged: bool) -> None:
        self._is_logged = is_logged
        self._rows_done = self._fingerprint = 0

    def mark(self, content: Content, origin: Origin) -> Content:
        if isinstance(content, Snapshot):
            self._rows_done += 1
            if self._is_logged:
                self._fingerprint = (self._fingerprint + map_hash(content)) % 2**64
            position = ReadPosition(origin, self._rows_done, self._fingerprint)
            return replace(content, position=position)
        rows = replace(content, origin=origin, first_row=self._rows_done)
        self._rows_done += len(rows.kind)
        if self._is_logged and len(rows.kind):
            rows.fingerprints = np.cumsum(_row_hashes(rows)) + np.uint64(self._fingerprint)
            self._fingerprint = int(rows.fingerprints[-1])
        return rows


def _rows_done_after(content: Content) -> int:
    if isinstance(content, Snapshot):
        return content.position.rows_done
    return content.first_row + len(content.kind)


def position_after(content: Content) -> ReadPosition | None:
    if isinstance(content, Snapshot):
        return content.position
    return content.position_after(len(content.kind) - 1) if len(content.kind) else None


def rows_before(items: Iterable[Item], time: int | None) -> int:
    """The rows before the first that has that time, or else a later one. 0 if none reaches it."""
    first_later = None  # It may be from before a step back.
    for item in (item for item in items if isinstance(item, Content)):
        if time is None or isinstance(item, Snapshot) or item.time is None:
            break
        if (item.time == time).any():
            return item.first_row + int(np.argmax(item.time == time))
        if first_later is None and (item.time > time).any():
            first_later = item.first_row + int(np.argmax(item.time > time))
    return first_later or 0


def starts_with(items: Iterable[Item], done: ReadPosition) -> bool:
    """Whether these marked items open with the rows that a log has seen."""
    for item in items:
        if isinstance(item, Content) and _rows_done_after(item) >= done.rows_done:
            if isinstance(item, Snapshot):
                return item.position.fingerprint == done.fingerprint
            last = done.rows_done - item.first_row - 1
            return item.position_after(last).fingerprint == done.fingerprint
    return False


def after(items: Iterable[Item], rows_done: int) -> Iterator[Item]:
    """What follows those rows. A map that is the last of them comes again: it may be half done."""
    items = iter(items)
    troubles: deque[Trouble] = deque(maxlen=100)
    line = 0
    for item in items if rows_done else ():
        if item is None:
            yield None
        elif isinstance(item, Trouble):
            troubles.append(item)
        elif _rows_done_after(item) >= rows_done:
            if isinstance(item, Rows):
                done = rows_done - item.first_row
                line = 0 if item.line is None else int(item.line[done - 1])
                item = item.between(done)
            yield from (trouble for trouble in troubles if (trouble.line or 0) > line)
            yield item
            break
    for item in items:
        if not isinstance(item, Trouble) or (item.line or math.inf) > line:
            yield item
