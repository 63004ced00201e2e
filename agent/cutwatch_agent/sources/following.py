"""`--follow`: one file's bytes as it grows, until another takes its place or it is written anew."""

import contextlib
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO

from cutwatch_agent.model.clock import Clock
from cutwatch_agent.sources.copies import SAMPLE_SIZE, UNREADABLE, Copies, Place, regular_file
from cutwatch_agent.sources.text.chunks import CHUNK_SIZE, QUIET_SECONDS, Chunks


class FollowedFile:
    def __init__(
        self, path: Path, copies: Copies, clock: Clock, lists_network: Callable[[], bool]
    ) -> None:
        self.place = Place()
        self.was_renamed = False  # So a writer that has it open may yet add to it.
        self.was_copied = False
        self.is_end_lost = False  # It was truncated, and no copy shows how it ended.
        self._path = path
        self._copies = copies
        self._clock = clock
        self._lists_network = lists_network
        self._file = path.open("rb", buffering=0)
        self._has_waited = self._has_grown = False
        self.changed_ns = os.fstat(self._file.fileno()).st_mtime_ns

    def close(self) -> None:
        self._file.close()

    def chunks(self) -> Chunks:
        has_slept = was_touched = False
        while True:
            # Before the read, so that nothing written before the handover is missed.
            own, successor = os.fstat(self._file.fileno()), regular_file(self._path)
            chunk = self._next_chunk()
            if chunk is None:
                yield from self._rest_of_copy()
                return
            if chunk:
                self._has_grown |= self._has_waited
                self.changed_ns = max(own.st_mtime_ns, os.fstat(self._file.fileno()).st_mtime_ns)
                has_slept = was_touched = False
                yield chunk
            elif successor and successor.st_size and not os.path.samestat(own, successor):
                if own.st_nlink or self._is_republished() or not self._go_on_in_successor():
                    self.was_renamed = own.st_nlink > 0
                    self.place = self.place.at_line_start()  # Its end may yet come.
                    return
            elif was_touched:
                return
            else:
                if has_slept:
                    yield None
                # An append sets the time a moment before the size, so this must be seen twice.
                was_touched = self._is_republished() and own.st_mtime_ns != self.changed_ns
                self._has_waited = self.place.offset > 0
                has_slept = True
                self._clock.sleep(QUIET_SECONDS)

    def _is_republished(self) -> bool:
        """A list that is written whole each time is news even if it is the same list."""
        return self._lists_network() and not self._has_grown

    def _next_chunk(self) -> bytes | None:
        if chunk := self.place.next_chunk(self._file):
            self.place = self.place.after(chunk)
        return chunk

    def _go_on_in_successor(self) -> bool:
        """Changes over to it, if it starts with what has been read."""
        try:
            other = self._path.open("rb", buffering=0)
        except OSError:
            return False
        goes_on = self.place.next_chunk(other) is not None
        if goes_on:
            self._file, other = other, self._file
        other.close()
        return goes_on

    def _rest_of_copy(self) -> Chunks:
        """A file that is copied and then truncated may have had rows that only the copy has."""
        self.is_end_lost = True
        with contextlib.suppress(*UNREADABLE), self._copies.opened_at(self.place) as copy:
            while copy and (chunk := copy.read(CHUNK_SIZE)):
                self.place = self.place.after(chunk)
                yield chunk
            self.was_copied, self.is_end_lost = copy is not None, copy is None

    def late_lines(self) -> bytes:
        """Whole lines that were added after it was renamed."""
        with contextlib.suppress(OSError):
            chunk = self.place.next_chunk(self._file) or b""
            lines = chunk[: chunk.rfind(b"\n") + 1 or CHUNK_SIZE * (len(chunk) == CHUNK_SIZE)]
            self.place = self.place.after(lines)
            return lines
        return b""

    @property
    def is_deleted(self) -> bool:
        with contextlib.suppress(OSError):
            return not os.fstat(self._file.fileno()).st_nlink
        return True

    def overlap_with(self, earlier: Place) -> int:
        """How many bytes at its start had been read, if it is that file trimmed at its head."""
        tail = earlier.tail[: earlier.tail.rfind(b"\n") + 1]
        opening = os.pread(self._file.fileno(), 2 * SAMPLE_SIZE, 0)
        header = earlier.head[: earlier.head.find(b"\n") + 1]
        start = len(header) * opening.startswith(header)
        if not tail:
            return 0
        if len(earlier.tail) == SAMPLE_SIZE and (end := _end_of(tail, self._file, earlier.offset)):
            return end
        end = min(len(opening), start + len(tail))
        while (end := opening.rfind(b"\n", start, end)) > 0:
            if tail.endswith(opening[start : end + 1]):
                return end + 1
        return 0

    def opening(self, size: int) -> Iterator[bytes]:
        for start in range(0, size, CHUNK_SIZE):
            yield os.pread(self._file.fileno(), min(CHUNK_SIZE, size - start), start)


def _end_of(text: bytes, file: IO[bytes], within: int) -> int:
    """0 if the file does not have it."""
    for start in range(0, min(within, os.fstat(file.fileno()).st_size), CHUNK_SIZE):
        found = os.pread(file.fileno(), CHUNK_SIZE + len(text), start).find(text)
        if found >= 0:
            return start + found + len(text)
    return 0
