"""Telemetry: a CSV file with a row for each epoch, from `bench` or from a monitor."""

import contextlib
import mmap
import os
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from pathlib import Path

from cutwatch.engine import Kind, Record
from cutwatch_agent.model.errors import InputError

_HEADER = b"epoch,update_type,scan_steps,forest_swaps,h_edge_changes,rebuilds_triggered,mincut_H\n"
_KIND_NAMES = {kind: kind.name.lower() for kind in Kind}


def holds_something_else(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return not _HEADER.startswith(file.read(len(_HEADER)))


def row_start(record: Record) -> str:
    """All of a row but H's minimum cut."""
    changes, swaps, steps, rebuilds = record.recourse
    return f"{record.epoch},{_KIND_NAMES[record.kind]},{steps},{swaps},{changes},{rebuilds},"


def _rows_back_from(path: Path, epoch: int) -> Iterator[tuple[int, bytes, int]]:
    """The epoch, text and end of each whole row up to that epoch, latest first."""
    if path.stat().st_size <= len(_HEADER):
        return
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
        end = text.rfind(b"\n") + 1
        while end > len(_HEADER):
            start = text.rfind(b"\n", 0, end - 1) + 1
            number = text[start:end].partition(b",")[0]
            if number.isdigit() and int(number) <= epoch:
                yield int(number), text[start:end], end
            end = start


def last_rows(path: Path, epoch: int, count: int) -> dict[int, str]:
    """Up to that epoch, and by their own."""
    rows = islice(_rows_back_from(path, epoch), count)
    return {number: text.decode(errors="replace") for number, text, _ in rows}


def _size_up_to(path: Path, epoch: int) -> int:
    """Of the header and the whole rows up to that epoch."""
    return next((end for _, _, end in _rows_back_from(path, epoch)), 0)


class TelemetryFile:
    """Rows are on disk at once, and whole or not at all."""

    def __init__(self, path: Path, keeps_up_to: int = 0) -> None:
        """Any later rows go, since a resumed run gives those epochs again. They stay until the
        first write, so that a run which is refused costs none."""
        self.path = path
        try:
            self._file = path.open("ab", buffering=0)
            self._is_regular = path.is_file()
            self._size_to_keep: int | None = None
            if self._is_regular:
                self._size_to_keep = _size_up_to(path, keeps_up_to) if keeps_up_to else 0
        except OSError as error:
            raise self._failure(error) from None
        self._append(b"" if self._is_regular else _HEADER)

    def _failure(self, error: OSError) -> InputError:
        return InputError(f"cannot write {self.path}: {error.strerror}")

    def _append(self, rows: bytes) -> None:
        size = os.fstat(self._file.fileno()).st_size
        if self._is_regular and not size:  # Also if it has been emptied to rotate it.
            rows = _HEADER + rows
        try:
            while rows:
                rows = rows[self._file.write(rows) :]
        except OSError as error:
            with contextlib.suppress(OSError):
                self._file.truncate(size)
            raise self._failure(error) from None

    def write(self, records: Iterable[Record], min_cuts_h: Mapping[int, object]) -> None:
        """The minimum cuts of H are by epoch."""
        if self._size_to_keep is not None:
            try:
                size = os.fstat(self._file.fileno()).st_size
                self._file.truncate(min(self._size_to_keep, size))
            except OSError as error:
                raise self._failure(error) from None
            self._size_to_keep = None
        rows = (f"{row_start(each)}{min_cuts_h.get(each.epoch, '')}\n" for each in records)
        self._append("".join(rows).encode())

    def close(self) -> None:
        self._file.close()
