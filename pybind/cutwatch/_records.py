"""Decoding of witness records, which docs/log-format.md specifies."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from cutwatch._engine import DECISIONS, UPDATE_FIELDS, Kind
from cutwatch._results import Decision, Delta, Edge, Recourse

_VERSION = 1
_KIND, _ONTO_EDGE, _MORE, _VERDICT = 0x07, 0x08, 0x10, 0x20
_PROMOTE, _WEIGHT = 4, 16
_SKIPPED = (1, 3, 3, 5)  # The flags, and a level and a forest for a cut and for a link.
_KINDS = {
    kind.value: (kind, UPDATE_FIELDS[kind])
    for kind in Kind
    if kind not in (Kind.SETTLE, Kind.MERGE)
}
_MOVE = Kind.MOVE
_FIRST = (0,)
_MANY_RECORDS = 24  # From here on NumPy is the quicker.
_MAX_VARINT_BYTES = 10

_new = tuple.__new__  # A named tuple's own constructor is written in Python.


class Record(NamedTuple):
    epoch: int
    kind: Kind
    more: bool
    u: int
    v: int
    capacity: int  # Of a move: the vertex that takes the edge.
    h_changes: list[Edge]
    recourse: Recourse
    moved_edges: int
    verdict: tuple[Decision, int, int] | None  # With its bounds, if the decision changed.
    states_digest: int | None  # With gateways, if the states have changed.


def varints(data: bytes) -> Iterator[int]:
    value = shift = 0
    for byte in data:
        if byte < 0x80:
            yield value | byte << shift
            value = shift = 0
        else:
            value |= (byte & 0x7F) << shift
            shift += 7


def split_records(data: bytes) -> list[bytes]:
    """Takes apart records that each follow their 16-bit length."""
    records, at, size = [], 0, len(data)
    while at + 2 <= size:
        start, at = at + 2, at + 2 + data[at] + (data[at + 1] << 8)
        records.append(data[start:at])
    if at != size:
        raise ValueError("a record is cut short")
    return records


def _numbers_in(records: Sequence[bytes]) -> tuple[list[int], list[int]]:
    """All their varints, and how many there are up to each record's end."""
    if len(records) < _MANY_RECORDS:
        each = [list(varints(record)) for record in records]
        return list(chain.from_iterable(each)), list(accumulate(map(len, each)))
    data = np.frombuffer(b"".join(records), np.uint8)
    lasts = np.flatnonzero(data < 0x80)
    sizes, numbers = np.diff(lasts, prepend=-1), data[lasts].astype(np.uint64)
    longer, back = np.flatnonzero(sizes > 1), 1
    while len(longer) and back < _MAX_VARINT_BYTES:
        numbers[longer] = numbers[longer] << np.uint64(7) | data[lasts[longer] - back] & 0x7F
        back += 1
        longer = longer[sizes[longer] > back]
    if len(longer):
        raise ValueError("a record is malformed")
    ends = np.cumsum(np.fromiter(map(len, records), np.int64, len(records)))
    return numbers.tolist(), np.searchsorted(lasts, ends).tolist()


def decode_records(records: Sequence[bytes]) -> Iterator[Record]:
    """Raises ValueError at bytes that are no record. A log has millions, so it makes few calls."""
    # The one-byte fields are all below 128, so they read as varints too.
    numbers, ends = _numbers_in(records)
    at = 0
    for end in ends:
        try:
            version, head, epoch, u, v, capacity = numbers[at : at + 6]
            kind, fields = _KINDS[head & _KIND]
            if fields < 3:
                u, v, capacity = u if fields else 0, v if fields == 2 else 0, 0
            placements, at = numbers[at + 3 + fields], at + 4 + fields
            changes = []
            for place in _FIRST if placements == 1 else range(placements):
                flags, low, high = numbers[at], u, v
                if flags & _PROMOTE:
                    low, high, at = numbers[at + 1], numbers[at + 2], at + 2
                if kind is _MOVE:
                    low, high = sorted((capacity if place else u, v))
                at += _SKIPPED[flags & 3]
                if flags & _WEIGHT:
                    changes.append((low, high, numbers[at]))
                    at += 1
            recourse, at = _new(Recourse, numbers[at : at + 4]), at + 4
            verdict = states_digest = None
            if head & _VERDICT:
                verdict, at = (DECISIONS[numbers[at]], numbers[at + 1], numbers[at + 2]), at + 3
            if at < end:
                states_digest, at = numbers[at], at + 1
        except (LookupError, ValueError):
            raise ValueError("a record is malformed") from None
        moved = 1 if kind is _MOVE and not head & _ONTO_EDGE else 0
        if version != _VERSION:
            raise ValueError("a record has an unknown version")
        if at != end or not (moved or recourse[0] == len(changes)):
            raise ValueError("a record is malformed")
        more = head & _MORE != 0
        yield _new(
            Record,
            (epoch, kind, more, u, v, capacity, changes, recourse, moved, verdict, states_digest),
        )


def decode_record(data: bytes) -> Record:
    return next(decode_records([data]))


def merge_records(records: Sequence[bytes], epoch: int) -> Delta:
    """The delta of several epochs together, which end at `epoch`."""
    weights: dict[tuple[int, int], int] = {}
    total, moved = Recourse(), 0
    for record in decode_records(records):
        weights.update(((u, v), weight) for u, v, weight in record.h_changes)
        total = Recourse._make(a + b for a, b in zip(total, record.recourse, strict=True))
        moved += record.moved_edges
    return Delta(epoch, tuple((u, v, weight) for (u, v), weight in weights.items()), total, moved)
