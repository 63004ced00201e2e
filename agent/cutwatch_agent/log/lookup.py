"""Finds single things in a log, without a replay. Damage is left for a replay to tell of."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from cutwatch import CutwatchError
from cutwatch.engine import Record, decode_records, split_records
from cutwatch_agent.log.checkpoint import read_rules
from cutwatch_agent.log.entries import Entry, EntryKind, EntryReader, read_key
from cutwatch_agent.log.segments import earlier_segments
from cutwatch_agent.model.options import LogOptions, Rules

_UNREADABLE = OSError, CutwatchError, LookupError, TypeError, ValueError


def _newest_first(log: LogOptions) -> list[Path]:
    with contextlib.suppress(OSError):
        paths = log.path, *reversed(earlier_segments(log.path).values())
        return [path for path in paths if path.is_file()]
    return []


def _entries(path: Path, log: LogOptions) -> Iterator[Entry]:
    with path.open("rb") as file:
        yield from EntryReader(file, str(path), read_key(log.key_file))


def logged_rules(log: LogOptions) -> Rules | None:
    """They never change, so any checkpoint has them."""
    for path in _newest_first(log):
        with contextlib.suppress(*_UNREADABLE):
            for entry in _entries(path, log):
                if entry.kind == EntryKind.CHECKPOINT:
                    return read_rules(entry.fields["rules"])
    return None


def _records_in(path: Path, log: LogOptions, first: int, last: int) -> Iterator[Record]:
    for entry in _entries(path, log):
        if entry.kind == EntryKind.RECORDS and entry.fields["epoch"] >= first:
            records = decode_records(split_records(entry.data[: entry.fields["record_bytes"]]))
            yield from (record for record in records if first <= record.epoch <= last)
        if entry.kind != EntryKind.EVENT and entry.fields.get("epoch", 0) >= last:
            return


def logged_records(log: LogOptions, first: int, last: int) -> list[Record]:
    """Those of the epochs from `first` to `last` that are still kept."""
    found: list[Record] = []
    for path in _newest_first(log):
        with contextlib.suppress(*_UNREADABLE):
            found += _records_in(path, log, first, last)
        if any(record.epoch == first for record in found):
            break
    return found
