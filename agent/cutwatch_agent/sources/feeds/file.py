"""A file, a pipe or a port. A map or a list is read whole when it changes; rows are followed."""

import math
import threading
import zlib
from pathlib import Path

from cutwatch_agent.model.changes import Pause, Staleness
from cutwatch_agent.model.errors import InputError, cause_of
from cutwatch_agent.sources.feeds.documents import Shape, shape_of
from cutwatch_agent.sources.feeds.feed import Feed, FeedSpec, Sink
from cutwatch_agent.sources.feeds.rows import live_changes
from cutwatch_agent.sources.silence import version_of
from cutwatch_agent.sources.text.chunks import QUIET_SECONDS, is_live, read_chunks

_SETTLING_SECONDS = 0.03
_MOST_SETTLING_LOOKS = 60


class FileFeed(Feed):
    def __init__(self, spec: FeedSpec) -> None:
        super().__init__(spec)
        self._path = Path(spec.address)
        self._is_closed = threading.Event()
        self._shape = Shape.ROWS if is_live(spec.address) else None
        self._whole_lines = 0, 0  # The length and the checksum of those last read.
        self.every = QUIET_SECONDS  # A look costs next to nothing.

    def check_is_there(self) -> None:
        if self.spec.address != "-" and (self._path.is_dir() or not self._path.exists()):
            hint = (
                "For a command, put exec: before it" if " " in self.spec.name else "Check its path"
            )
            raise InputError(f"{self.spec.name}: there is no such file. {hint}")

    def run(self, sink: Sink) -> None:
        if self._shape is None:
            shape = shape_of(read_chunks(self._path), self.spec)
            if shape is None:
                raise InputError("it has no links yet")
            self._shape = Shape.ROWS if self.spec.window and shape is not Shape.MAP else shape
        try:
            self._follow(sink) if self._shape is Shape.ROWS else self._watch(sink)
        except OSError as error:
            raise InputError(f"it cannot be read: {cause_of(error)}") from None

    def _follow(self, sink: Sink) -> None:
        self.patience = math.inf  # The rows' reader knows how old a file is, and tells of silence.
        start = sink.place()
        if start.stale:
            sink.take_change(Staleness(self.spec.name, is_stale=True))
        for change in live_changes(self.spec, start):
            sink.take_change(change)
            if not isinstance(change, Pause):
                continue
            if self.spec.address == "-" or self._path.exists():
                sink.note_contact()
            else:
                sink.note_failure("it has gone")
        sink.take_change(Pause())
        raise InputError("it has ended")

    def _watch(self, sink: Sink) -> None:
        seen, is_good = None, False
        while not self._is_closed.is_set():
            if (version := self._settled_version(seen)) != seen:
                seen, is_good = version, self._read(sink, version[0] / 1e9)
            elif is_good and not self.spec.stale_after:
                sink.note_unchanged()
            self._is_closed.wait(self.every)

    def _settled_version(self, seen: tuple[int, int, int] | None) -> tuple[int, int, int]:
        """A list that is written in place has no mark at its end, so wait until it rests."""
        for _ in range(_MOST_SETTLING_LOOKS):
            if (version := version_of(self._path)) is None:
                raise InputError("it has gone")
            if version == seen or self._shape is Shape.MAP:
                break
            seen = version
            self.spec.clock.sleep(_SETTLING_SECONDS)
        assert version is not None
        return version

    def _read(self, sink: Sink, changed_at: float) -> bool:
        age = max(self.spec.clock.utc() - changed_at, 0) if self.spec.stale_after else 0
        try:
            self.spec.check_size(self._path.stat().st_size)
            sink.take_document(self._without_half_line(self._path.read_bytes()), age=age)
        except InputError as error:
            sink.note_failure(str(error))
            return False
        return True

    def _without_half_line(self, data: bytes) -> bytes:
        """A list that is being added to may end within a row."""
        if self._shape is Shape.MAP:
            return data
        (length, checksum), whole = self._whole_lines, data[: data.rfind(b"\n") + 1]
        if length and zlib.crc32(data[:length]) == checksum:
            data = whole
        self._whole_lines = (len(whole), zlib.crc32(whole)) if data == whole else (0, 0)
        return data

    def close(self) -> None:
        self._is_closed.set()
