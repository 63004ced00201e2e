"""The rotated copies of a followed file: where they lie, and which of them have been read."""

import contextlib
import gzip
import os
import re
import stat
import zlib
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import IO, NamedTuple, cast

from cutwatch_agent.sources.text.chunks import CHUNK_SIZE

SAMPLE_SIZE = 4096
UNREADABLE = (OSError, EOFError, zlib.error)

_MAX_COPIES_TRIED = 32
# As logrotate and its kin name them: feed.csv.1, or feed.csv-20260131.
_ROTATED = r"[-._](?:\d{1,3}|\d{4}-?\d\d-?\d\d[-_\d]*)"


class Place(NamedTuple):
    """How far a file has been read. By its first and last bytes, it is known under any name."""

    offset: int = 0
    head: bytes = b""
    tail: bytes = b""

    def after(self, chunk: bytes) -> "Place":
        head = self.head + chunk[: SAMPLE_SIZE - len(self.head)]
        tail = (self.tail + chunk[-SAMPLE_SIZE:])[-SAMPLE_SIZE:]
        return Place(self.offset + len(chunk), head, tail)

    def at_line_start(self) -> "Place":
        tail = self.tail[: self.tail.rfind(b"\n") + 1] or self.tail
        offset = self.offset - len(self.tail) + len(tail)
        return Place(offset, self.head[:offset], tail)

    def is_in(self, file: IO[bytes]) -> bool:
        """If so, the file is left at this place."""
        file.seek(0)
        if file.read(len(self.head)) != self.head:
            return False
        file.seek(self.offset - len(self.tail))
        return file.read(len(self.tail)) == self.tail

    def next_chunk(self, file: IO[bytes]) -> bytes | None:
        """None if the file does not start with what has been read."""
        known = len(self.tail)
        data = os.pread(file.fileno(), known + CHUNK_SIZE, self.offset - known)
        if data[:known] != self.tail or os.pread(file.fileno(), len(self.head), 0) != self.head:
            return None
        return data[known:]


def regular_file(path: Path) -> os.stat_result | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status if stat.S_ISREG(status.st_mode) else None


def _unpacked(path: Path) -> IO[bytes]:
    return cast(IO[bytes], gzip.open(path)) if path.suffix == ".gz" else path.open("rb")


def opening_of(path: Path) -> Place:
    with contextlib.suppress(*UNREADABLE), _unpacked(path) as file:
        return Place().after(file.read(SAMPLE_SIZE))
    return Place()


def _holds(path: Path, place: Place) -> bool:
    with contextlib.suppress(*UNREADABLE), _unpacked(path) as file:
        return place.is_in(file)
    return False


class Copies:
    def __init__(self, path: Path) -> None:
        self._path = path
        name, stem, suffix = map(re.escape, (path.name, path.stem, path.suffix))
        self._pattern = rf"(?:{name}(?:{_ROTATED}|\.old)|{stem}{_ROTATED}{suffix})(?:\.gz)?"
        self._read: deque[Place] = deque(maxlen=2 * _MAX_COPIES_TRIED)
        # By time and first bytes, as it takes unpacking a copy to compare it with those.
        self._settled: deque[tuple[int, bytes]] = deque(maxlen=2 * _MAX_COPIES_TRIED)

    def _dated(self) -> list[tuple[int, Path]]:
        """Each after the time of its last change, oldest first. One that is being packed is
        there twice, and the plain one counts."""
        try:
            names = {each.name for each in self._path.parent.iterdir()} - {self._path.name}
        except OSError:
            return []
        fitting = {name for name in names if re.fullmatch(self._pattern, name)}
        paths = map(self._path.with_name, fitting - {f"{name}.gz" for name in fitting})
        found = ((regular_file(path), path) for path in paths)
        dated = sorted((status.st_mtime_ns, path) for status, path in found if status)
        return dated[-_MAX_COPIES_TRIED:]

    def newest_first(self) -> list[Path]:
        return [path for _, path in reversed(self._dated())]

    def note_read(self, place: Place) -> None:
        if place.head.count(b"\n") > 1 or re.search(rb"\d", place.head):  # Not just a header.
            self._read.append(place)

    def note_older(self, changed_ns: float) -> None:
        """Their time is past, even if packing them makes them look new."""
        for time, path in self._dated():
            if time <= changed_ns:
                self.note_read(opening := opening_of(path))
                self._settled.append((time, opening.head))

    def missed_since(self, changed_ns: int) -> Iterator[Path]:
        """Files that came and went unseen, oldest first. Each then counts as read."""
        for time, path in self._dated():
            if time < changed_ns or not (opening := opening_of(path)).offset:
                continue
            is_still_there = _holds(self._path, opening)  # Copied, and not yet truncated.
            if is_still_there or (time, opening.head) in self._settled:
                continue
            self._settled.append((time, opening.head))
            alike = (place for place in self._read if opening.head.startswith(place.head))
            if not any(_holds(path, place) for place in alike):
                self.note_read(opening)
                yield path

    @contextlib.contextmanager
    def opened_at(self, place: Place) -> Iterator[IO[bytes] | None]:
        """The copy that starts with what has been read, if there is one."""
        for path in (each for _ in range(2) for each in self.newest_first()):  # It may be moving.
            with contextlib.ExitStack() as stack:
                try:
                    file = stack.enter_context(_unpacked(path))
                    is_found = place.is_in(file)
                except UNREADABLE:
                    continue
                if is_found:
                    yield file
                    return
        yield None
