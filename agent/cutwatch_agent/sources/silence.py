"""How long a live source has had no news. Old data that is only read now is none."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from cutwatch_agent.model.changes import Snapshot
from cutwatch_agent.model.clock import Clock
from cutwatch_agent.sources.copies import regular_file
from cutwatch_agent.sources.resuming import Content, map_hash


def version_of(path: Path) -> tuple[int, int, int] | None:
    status = regular_file(path)
    return status and (status.st_mtime_ns, status.st_ino, status.st_size)


class Silence:
    def __init__(self, clock: Clock, logged_time: int | None) -> None:
        self.has_ended = False  # There has been news in this run.
        self.is_repeating = False  # The last map was the one before, own time and all.
        self._clock = clock
        self._heard_at = clock.monotonic()
        self._found: tuple[Path, tuple[int, int, int]] | None = None  # While it is unchanged.
        self._map_time = logged_time
        self._map_hash: int | None = None

    @property
    def seconds(self) -> float:
        return self._clock.monotonic() - self._heard_at

    def date_from(self, path: Path, seconds_down: float) -> None:
        """What a followed file holds at the start is as old as its last change."""
        if version := version_of(path):
            self._found = path, version
            self._heard_at -= max(self._clock.utc() - version[0] / 1e9, 0)
        elif not path.exists():
            self._heard_at -= max(seconds_down, 0)

    @contextlib.contextmanager
    def hearing(self, content: Content) -> Iterator[None]:
        """The time that the monitor spends on news is no silence either."""
        if self._is_repeat(content) if isinstance(content, Snapshot) else not len(content.kind):
            yield
            return
        self.has_ended = True
        self._hear()
        yield
        self._hear()

    def _hear(self) -> None:
        if self._found is None or version_of(self._found[0]) != self._found[1]:
            self._found, self._heard_at = None, self._clock.monotonic()

    def _is_repeat(self, snapshot: Snapshot) -> bool:
        digest = None if snapshot.time is None else map_hash(snapshot)
        is_same = snapshot.time == self._map_time and self._map_hash in (None, digest)
        self.is_repeating = is_same and snapshot.time is not None
        self._map_time, self._map_hash = snapshot.time, digest
        return self.is_repeating
