"""The bytes of a file or a pipe, as they arrive."""

import io
import os
import select
import stat
import sys
from collections.abc import Callable, Generator, Iterator
from contextlib import AbstractContextManager, nullcontext
from itertools import chain
from pathlib import Path
from typing import BinaryIO

from cutwatch_agent.model.errors import InputError, error_at

ShowProgress = Callable[[int, int | None], None]
Chunks = Iterator[bytes | None]  # None: the feed has been quiet for QUIET_SECONDS, again.

QUIET_SECONDS = 0.1
CHUNK_SIZE = 2**17


def is_live(path: str | Path) -> bool:
    """Whether `path` is standard input, a FIFO or a character device."""
    if str(path) == "-":
        return True
    try:
        mode = Path(path).stat().st_mode
    except (OSError, ValueError):
        return False
    return stat.S_ISFIFO(mode) or stat.S_ISCHR(mode)


def source_name(path: str | Path) -> str:
    return "<stdin>" if str(path) == "-" else str(path)


def read_chunks(
    path: str | Path, progress: ShowProgress | None = None
) -> Generator[bytes | None, None, None]:
    try:
        with _open(path) as file:
            size = _size(file)
            done = 0
            for chunk in _arrivals(file, may_wait=size is None):
                done += len(chunk or b"")
                if progress:
                    progress(done, size)
                yield chunk
    except OSError as error:
        raise unreadable(path, error) from None


def unreadable(path: str | Path, error: OSError) -> InputError:
    cause = (error.strerror or str(error)).lower()
    message = f"cannot be read: {cause}. Check the path and its permissions"
    return error_at(source_name(path), None, message)


def _without_waiting(path: str, flags: int) -> int:
    """Opening a FIFO would wait for its writer, and nobody could be told of the silence.
    A serial port must not become a service's terminal, or unplugging it would end the service."""
    return os.open(path, flags | os.O_NOCTTY | os.O_NONBLOCK * Path(path).is_fifo())


def _open(path: str | Path) -> AbstractContextManager[BinaryIO]:
    if str(path) != "-":
        return open(path, "rb", opener=_without_waiting)
    if sys.stdin is None:
        raise OSError("standard input is closed")
    return nullcontext(sys.stdin.buffer)


def _size(file: BinaryIO) -> int | None:
    """None for a pipe or a device."""
    try:
        status = os.fstat(file.fileno())
    except io.UnsupportedOperation:  # Standard input was replaced by a buffer in memory.
        return 0
    return status.st_size if stat.S_ISREG(status.st_mode) else None


def _is_ready(file: BinaryIO) -> bool:
    return bool(select.select([file], [], [], QUIET_SECONDS)[0])


def _arrivals(file: BinaryIO, may_wait: bool) -> Chunks:
    if not may_wait:
        yield from iter(lambda: file.read(CHUNK_SIZE), b"")
        return
    while True:
        if not _is_ready(file):
            yield None
        elif chunk := os.read(file.fileno(), CHUNK_SIZE):
            yield chunk
        else:
            return


def peek(
    chunks: Chunks, is_enough: Callable[[bytes, bool], bool]
) -> Generator[None, None, tuple[bytes, Chunks]]:
    """Returns the opening bytes, and all the chunks again. `is_enough` also hears of a pause."""
    opening = b""
    for chunk in chunks:
        opening += chunk or b""
        if is_enough(opening, chunk is None):
            break
        if chunk is None:
            yield None
    return opening, chain([opening], chunks)
