"""`--follow`: a file's bytes as it grows, and then those of whatever file takes its place."""

import os
import re
import stat
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from cutwatch_agent.model.clock import Clock
from cutwatch_agent.sources.text.chunks import CHUNK_SIZE, QUIET_SECONDS, Chunks

_SAMPLE_SIZE = 4096
_MAX_COPIES_TRIED = 32
# As logrotate and its kin name them: feed.csv.1, or feed.csv-20260131.
_ROTATED = r"[-._](?:\d{1,3}|\d{4}-?\d\d-?\d\d[-_\d]*)"


def regular_file(path: Path) -> os.stat_result | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status if stat.S_ISREG(status.st_mode) else None


def _beside(path: Path, pattern: str) -> list[tuple[int, Path]]:
    """Files whose names fit, each after the time of its last change. Oldest first."""
    try:
        named = [other for other in path.parent.iterdir() if re.fullmatch(pattern, other.name)]
    except OSError:
        return []
    found = ((regular_file(other), other) for other in named if other.name != path.name)
    return sorted((status.st_mtime_ns, other) for status, other in found if status)


def possible_copies(path: Path) -> list[Path]:
    """Where the file's earlier contents may have gone, newest first."""
    name, stem, suffix = map(re.escape, (path.name, path.stem, path.suffix))
    found = _beside(path, rf"(?:{name}(?:{_ROTATED}|\.old)|{stem}{_ROTATED}{suffix})(?:\.gz)?")
    return [other for _, other in reversed(found)][:_MAX_COPIES_TRIED]


def rotated_since(path: Path, changed_ns: int) -> list[Path]:
    """Files that came and went unseen, oldest first."""
    copies = ((regular_file(other), other) for other in reversed(possible_copies(path)))
    return [other for status, other in copies if status and status.st_mtime_ns > changed_ns]


class FollowedFile:
    """One file at the path, until another takes its place or it is written anew."""

    def __init__(self, path: Path, clock: Clock, lists_network: Callable[[], bool]) -> None:
        self._path = path
        self._clock = clock
        self._lists_network = lists_network
        self._file = path.open("rb", buffering=0)
        self._offset = 0
        self._head = self._tail = b""
        self._has_waited = self._has_grown = False
        self.changed_ns = os.fstat(self._file.fileno()).st_mtime_ns

    def close(self) -> None:
        self._file.close()

    def chunks(self) -> Chunks:
        has_slept = was_touched = False
        while True:
            # Before the read, so that nothing written before the handover is missed.
            own, successor = os.fstat(self._file.fileno()), regular_file(self._path)
            chunk = self._next_chunk(self._file)
            if chunk is None:
                yield from self._rest_of_copy()
                return
            if chunk:
                self._has_grown |= self._has_waited
                self.changed_ns = max(own.st_mtime_ns, os.fstat(self._file.fileno()).st_mtime_ns)
                has_slept = was_touched = False
                yield chunk
            elif successor and successor.st_size and not os.path.samestat(own, successor):
                if own.st_nlink or self._is_republished() or not self._go_on_in(self._path):
                    return
            elif was_touched:
                return
            else:
                if has_slept:
                    yield None
                # An append sets the time a moment before the size, so this must be seen twice.
                was_touched = self._is_republished() and own.st_mtime_ns != self.changed_ns
                self._has_waited = self._offset > 0
                has_slept = True
                self._clock.sleep(QUIET_SECONDS)

    def _is_republished(self) -> bool:
        """A list that is written whole each time is news even if it is the same list."""
        return self._lists_network() and not self._has_grown

    def _next_chunk(self, file: BinaryIO) -> bytes | None:
        """None if the file does not start with what has been read."""
        known = len(self._tail)
        data = os.pread(file.fileno(), known + CHUNK_SIZE, self._offset - known)
        if data[:known] != self._tail or os.pread(file.fileno(), len(self._head), 0) != self._head:
            return None
        chunk = data[known:]
        self._offset += len(chunk)
        self._head += chunk[: _SAMPLE_SIZE - len(self._head)]
        self._tail = data[-_SAMPLE_SIZE:]
        return chunk

    def _go_on_in(self, path: Path) -> bool:
        """Changes over to that file, if it starts with what has been read."""
        try:
            other = path.open("rb", buffering=0)
        except OSError:
            return False
        place = self._offset, self._head, self._tail
        goes_on = self._next_chunk(other) is not None
        self._offset, self._head, self._tail = place
        if goes_on:
            self._file, other = other, self._file
        other.close()
        return goes_on

    def _rest_of_copy(self) -> Chunks:
        """A file that is copied and then truncated may have had rows that only the copy has."""
        if any(map(self._go_on_in, possible_copies(self._path))):
            self.changed_ns = os.fstat(self._file.fileno()).st_mtime_ns
            while chunk := self._next_chunk(self._file):
                yield chunk
