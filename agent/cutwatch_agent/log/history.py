"""Reads all the segments of a log that remain, oldest first."""

from collections.abc import Iterator
from pathlib import Path

from cutwatch_agent.log.entries import Entry, EntryKind, EntryReader
from cutwatch_agent.log.segments import earlier_segments
from cutwatch_agent.model.errors import InputError, LogError


class History:
    def __init__(self, path: Path, key: bytes) -> None:
        self.path = path
        self.torn_bytes = 0
        self.head = b""
        self.engine_version = 0
        self._key = key

    def _segment_number(self) -> int:
        with self.path.open("rb") as file:
            header = next(iter(EntryReader(file, str(self.path), self._key)), None)
        if header is None:
            raise LogError(f"{self.path} holds no whole entry, so it stops before epoch 1")
        return int(header.fields.get("segment", 1))

    def _read(self, path: Path) -> Iterator[Entry]:
        with path.open("rb") as file:
            reader = EntryReader(file, str(path), self._key)
            for at, entry in enumerate(reader):
                if at > 0:
                    yield entry
                elif entry.kind != EntryKind.HEADER:
                    raise LogError(f"{path} has no header")
                elif self.head and entry.fields.get("previous") != self.head.hex():
                    raise LogError(f"{path} does not follow on: a segment is missing or cut short")
                else:
                    self.engine_version = entry.fields.get("engine", 0)
                self.head = entry.head
        self.torn_bytes = reader.torn_bytes
        if self.torn_bytes and path != self.path:
            raise LogError(f"{path} is cut short after epoch {reader.epoch}")

    def __iter__(self) -> Iterator[Entry]:
        """Without the headers."""
        self.head = b""
        try:
            current = self._segment_number()
            earlier = earlier_segments(self.path).items()
            for path in [*(path for number, path in earlier if number < current), self.path]:
                yield from self._read(path)
        except OSError as error:
            raise InputError(f"{error.filename or self.path}: {error.strerror}") from None
