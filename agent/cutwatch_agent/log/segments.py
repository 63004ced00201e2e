"""The files of one log: LOG is the current segment, and LOG.000001 and so on the earlier ones."""

import fcntl
import os
import re
import shutil
from pathlib import Path
from typing import Any, BinaryIO

from cutwatch_agent.log.entries import HASH_BYTES, PREAMBLE, EntryKind, encode_entry
from cutwatch_agent.model.errors import InputError


def segment_path(path: Path, number: int) -> Path:
    return path.with_name(f"{path.name}.{number:06d}")


def earlier_segments(path: Path) -> dict[int, Path]:
    pattern = re.compile(re.escape(path.name) + r"\.(\d{6,})")
    found = ((pattern.fullmatch(name), name) for name in os.listdir(path.parent))  # noqa: PTH208
    return dict(sorted((int(match[1]), path.with_name(name)) for match, name in found if match))


def open_locked(path: Path) -> BinaryIO:
    """Creates the file if need be, and leaves its contents alone."""
    file = os.fdopen(os.open(path, os.O_RDWR | os.O_CREAT, 0o666), "r+b", buffering=0)
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        # Another writer may have rotated it away, and so let go of it, since it was opened.
        if not os.path.samestat(os.fstat(file.fileno()), path.stat()):
            raise BlockingIOError
    except BlockingIOError:
        file.close()
        message = f"{path} is being written by another run. Stop that, or choose another place"
        raise InputError(message) from None
    return file


def sync_folder(path: Path) -> None:
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def rotate(path: Path, successor: Path, number: int) -> None:
    """At every moment `path` names a whole segment."""
    retired = segment_path(path, number)
    retired.unlink(missing_ok=True)
    try:
        os.link(path, retired)
    except OSError:  # FAT has no hard links.
        shutil.copyfile(path, retired)
        with retired.open("rb") as copy:
            os.fsync(copy.fileno())
    successor.replace(path)


class Segment:
    """An open segment. A write that fails or is interrupted is cut off before the next."""

    def __init__(self, path: Path, key: bytes) -> None:
        self.file = open_locked(path)
        self._key = key
        self._is_torn = False
        # Size and head change together, so that no interruption can part them.
        self._end = self._synced_end = 0, bytes(HASH_BYTES)

    @property
    def size(self) -> int:
        return self._end[0]

    @property
    def head(self) -> bytes:
        return self._end[1]

    @property
    def is_dirty(self) -> bool:
        return self._end != self._synced_end

    def start_at(self, size: int, head: bytes = bytes(HASH_BYTES)) -> None:
        """Whatever the file holds beyond that goes."""
        self._end = self._synced_end = size, head
        self._is_torn = True
        self._trim()

    def _trim(self) -> None:
        if os.fstat(self.file.fileno()).st_size > self.size:
            self.file.truncate(self.size)
        self.file.seek(self.size)
        self._is_torn = False

    def append(self, kind: EntryKind, fields: dict[str, Any], data: bytes = b"") -> None:
        entry = encode_entry(kind, fields, data, self.head, self._key)
        whole = entry if self.size else PREAMBLE + entry
        if self._is_torn:
            self._trim()
        self._is_torn, unwritten = True, memoryview(whole)
        while unwritten:
            unwritten = unwritten[self.file.write(unwritten) :]
        self._end = self.size + len(whole), entry[-HASH_BYTES:]
        self._is_torn = False

    def is_at(self, path: Path) -> bool:
        try:
            return os.path.samestat(os.fstat(self.file.fileno()), path.stat())
        except FileNotFoundError:
            return False

    def has_preamble(self) -> bool:
        return os.pread(self.file.fileno(), len(PREAMBLE) - 1, 1) == PREAMBLE[1:]

    def move_to(self, path: Path, spare: Path) -> None:
        """By way of `spare`. An open file can still be read after it has been deleted."""
        copy = open_locked(spare)
        try:
            copy.truncate(0)
            while (done := copy.tell()) < self.size:
                if not (block := os.pread(self.file.fileno(), min(2**20, self.size - done), done)):
                    break
                copy.write(block)
            os.fsync(copy.fileno())
            spare.replace(path)
        except OSError:
            copy.close()
            spare.unlink(missing_ok=True)
            raise
        self.file.close()
        self.file, self._is_torn = copy, True

    def sync(self) -> None:
        try:
            os.fsync(self.file.fileno())
        except OSError:
            # What the disk refused cannot be counted on, though it can still be read back.
            self._end, self._is_torn = self._synced_end, True
            raise
        self._synced_end = self._end
