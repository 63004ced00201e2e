"""Decoding of witness records, which docs/log-format.md specifies."""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from cutwatch._engine import DECISIONS, UPDATE_FIELDS, Kind
from cutwatch._errors import RecordError
from cutwatch._results import Decision, Delta, Edge, Recourse

_VERSION = 1
_KIND, _ONTO_EDGE, _MORE, _VERDICT, _REPAIR_PENDING = 0x07, 0x08, 0x10, 0x20, 0x40
_CUT, _LINK, _OTHER_EDGE, _DEMOTE, _WEIGHT = 1, 2, 4, 8, 16
_SKIPPED = (1, 3, 3, 5)  # The flags, and a level and a forest for a cut and for a link.
_LARGEST_HEAD, _LARGEST_FLAGS = 0x7F, 0x1F
_KINDS = {
    kind.value: (kind, UPDATE_FIELDS[kind])
    for kind in Kind
    if kind not in (Kind.SETTLE, Kind.MERGE)
}
_MOVE = Kind.MOVE
_FIRST = (0,)
_MANY_RECORDS = 24  # From here on NumPy is the quicker.
_MAX_VARINT_BYTES = 10
_OVERLONG = re.compile(rb"[\x80-\xff]{%d}" % _MAX_VARINT_BYTES)
_MALFORMED = "a record is malformed"

_new = tuple.__new__  # A named tuple's own constructor is written in Python.


class Forest(NamedTuple):
    level: int
    number: int
    """From 0 to k - 1."""


class Placement(NamedTuple):
    """What became of the edge {u, v}, with u < v, in the forests and in H."""

    u: int
    v: int
    cut_from: Forest | None
    linked_into: Forest | None
    is_promoted: bool
    """It replaces a tree edge."""
    is_demoted: bool
    """Its first level did not take it, or has pushed it out."""
    is_pushed_out: bool
    """A heavier edge has made it needless in its forest."""
    weight: int | None
    """Its new weight in H, which is 0 if it left. None if that has not changed."""


class Record(NamedTuple):
    """One epoch. Of `u`, `v` and `capacity`, those that its kind lacks are 0."""

    epoch: int
    kind: Kind
    more: bool
    """More updates of the same instant follow."""
    u: int
    v: int
    capacity: int
    """Of a move: the vertex that takes u's place."""
    h_changes: list[Edge]
    recourse: Recourse
    moved_edges: int
    verdict: tuple[Decision, int, int] | None
    """With its lower and upper bounds, if the decision has changed."""
    states_digest: int | None
    """With gateways, if the states have changed."""
    is_repair_pending: bool
    placements: tuple[Placement, ...]
    """The forest operations, in their order."""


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
        raise RecordError("a record is cut short")
    return records


def _numbers_in(records: Sequence[bytes]) -> tuple[list[int], list[int]]:
    """All their varints, and how many there are up to each record's end."""
    if len(records) < _MANY_RECORDS:
        if any(record[-1:] >= b"\x80" or _OVERLONG.search(record) for record in records):
            raise RecordError(_MALFORMED)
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
    ends = np.cumsum(np.fromiter(map(len, records), np.int64, len(records)))
    if len(longer) or not ends[0] or (data[ends - 1] >= 0x80).any():
        raise RecordError(_MALFORMED)
    return numbers.tolist(), np.searchsorted(lasts, ends).tolist()


def _placement(u: int, v: int, flags: int, fields: Sequence[int]) -> Placement:
    take = iter(fields).__next__
    cut_from = Forest(take(), take()) if flags & _CUT else None
    linked_into = Forest(take(), take()) if flags & _LINK else None
    is_other, is_demoted = flags & _OTHER_EDGE != 0, flags & _DEMOTE != 0
    marks = is_other and not is_demoted, is_demoted, is_other and is_demoted
    return Placement(u, v, cut_from, linked_into, *marks, take() if flags & _WEIGHT else None)


def decode_records(records: Sequence[bytes], with_placements: bool = False) -> Iterator[Record]:
    """A log has millions, so it makes few calls, and leaves `placements` empty unless asked."""
    # The one-byte fields are all below 128, so they read as varints too.
    numbers, ends = _numbers_in(records)
    at = 0
    for end in ends:
        if at < end and numbers[at] != _VERSION:
            raise RecordError(f"a record has version {numbers[at]}, and only {_VERSION} is known")
        placements: tuple[Placement, ...] = ()
        try:
            head, epoch, u, v, capacity = numbers[at + 1 : at + 6]
            kind, fields = _KINDS[head & _KIND]
            if fields < 3:
                u, v, capacity = u if fields else 0, v if fields == 2 else 0, 0
            count, at = numbers[at + 3 + fields], at + 4 + fields
            changes = []
            for place in _FIRST if count == 1 else range(count):
                flags, low, high = numbers[at], u, v
                if flags > _LARGEST_FLAGS:
                    raise ValueError
                if flags & _OTHER_EDGE:
                    low, high, at = numbers[at + 1], numbers[at + 2], at + 2
                if kind is _MOVE:
                    low, high = sorted((capacity if place else u, v))
                if with_placements:
                    placements += (_placement(low, high, flags, numbers[at + 1 : at + 6]),)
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
        except (LookupError, ValueError, StopIteration):
            raise RecordError(_MALFORMED) from None
        moved = 1 if kind is _MOVE and not head & _ONTO_EDGE else 0
        if at != end or head > _LARGEST_HEAD or not (moved or recourse[0] == len(changes)):
            raise RecordError(_MALFORMED)
        yield _new(
            Record,
            (
                epoch,
                kind,
                head & _MORE != 0,
                u,
                v,
                capacity,
                changes,
                recourse,
                moved,
                verdict,
                states_digest,
                head & _REPAIR_PENDING != 0,
                placements,
            ),
        )


def decode_record(data: bytes) -> Record:
    """Takes apart one of `Witness.records`, or a record that a firmware has kept."""
    if not isinstance(data, bytes | bytearray | memoryview):
        raise RecordError(f"a record is bytes, not {type(data).__name__}")
    return next(decode_records([bytes(data)], with_placements=True))


def merge_records(records: Sequence[bytes], epoch: int) -> Delta:
    """The delta of several epochs together, which end at `epoch`."""
    weights: dict[tuple[int, int], int] = {}
    total, moved = Recourse(), 0
    for record in decode_records(records):
        weights.update(((u, v), weight) for u, v, weight in record.h_changes)
        total = Recourse._make(a + b for a, b in zip(total, record.recourse, strict=True))
        moved += record.moved_edges
    return Delta(epoch, tuple((u, v, weight) for (u, v), weight in weights.items()), total, moved)
