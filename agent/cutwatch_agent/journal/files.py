"""The files of one log: LOG is the current segment, and LOG.000001 and so on the earlier ones."""

import fcntl
import os
import re
import shutil
from pathlib import Path
from typing import BinaryIO

from cutwatch_agent.errors import InputError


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
        raise InputError(f"{path} is being written by another run. Choose another --log") from None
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
    sync_folder(path)
