"""Decoding of witness records, which docs/log-format.md specifies."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from cutwatch._engine import DECISIONS, UPDATE_FIELDS, Kind
from cutwatch._results import Decision, Delta, Edge, Recourse

_VERSION = 1
_KIND, _ONTO_EDGE, _MORE, _VERDICT = 0x07, 0x08, 0x10, 0x20
_CUT, _LINK, _PROMOTE, _WEIGHT = 1, 2, 4, 16
_KINDS = {kind.value: kind for kind in Kind if kind not in (Kind.SETTLE, Kind.MERGE)}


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


def split_records(data: bytes) -> Iterator[bytes]:
    """Takes apart records that each follow their 16-bit length."""
    at = 0
    while at < len(data):
        end = at + 2 + int.from_bytes(data[at : at + 2], "little")
        if end > len(data):
            raise ValueError("a record is cut short")
        yield data[at + 2 : end]
        at = end


def decode_record(data: bytes) -> Record:
    """Raises ValueError if the bytes are no record."""
    # The one-byte fields are all below 128, so they read as varints too.
    numbers = varints(data)
    take = numbers.__next__
    try:
        if take() != _VERSION:
            raise ValueError("a record has an unknown version")
        head, epoch = take(), take()
        kind = _KINDS[head & _KIND]
        fields = UPDATE_FIELDS[kind]
        u = take() if fields > 0 else 0
        v = take() if fields > 1 else 0
        capacity = take() if fields > 2 else 0
        changes = []
        for at in range(take()):
            flags = take()
            low, high = (take(), take()) if flags & _PROMOTE else (u, v)
            if kind == Kind.MOVE:
                low, high = sorted((capacity if at else u, v))
            for _ in range(2 * (flags & _CUT) + (flags & _LINK)):
                take()
            if flags & _WEIGHT:
                changes.append((low, high, take()))
        recourse = Recourse(take(), take(), take(), take())
        verdict = (DECISIONS[take()], take(), take()) if head & _VERDICT else None
    except (StopIteration, LookupError):
        raise ValueError("a record is malformed") from None
    moved = int(kind == Kind.MOVE and not head & _ONTO_EDGE)
    states_digest = next(numbers, None)
    if next(numbers, None) is not None or not (moved or recourse.h_edge_changes == len(changes)):
        raise ValueError("a record is malformed")
    more = bool(head & _MORE)
    return Record(
        epoch, kind, more, u, v, capacity, changes, recourse, moved, verdict, states_digest
    )


def merge_records(records: Iterable[bytes], epoch: int) -> Delta:
    """The delta of several epochs together, which end at `epoch`."""
    weights: dict[tuple[int, int], int] = {}
    total, moved = Recourse(), 0
    for record in map(decode_record, records):
        weights.update(((u, v), weight) for u, v, weight in record.h_changes)
        total = Recourse._make(a + b for a, b in zip(total, record.recourse, strict=True))
        moved += record.moved_edges
    return Delta(epoch, tuple((u, v, weight) for (u, v), weight in weights.items()), total, moved)
