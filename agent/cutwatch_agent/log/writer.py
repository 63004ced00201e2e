"""Opens a log, and appends to it: checkpoints, rotation and syncing."""

import contextlib
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cutwatch_agent.log.checkpoint import Checkpoint, encode_checkpoint
from cutwatch_agent.log.entries import (
    HASH_BYTES,
    VERSION,
    DamagedLogError,
    EntryKind,
    length_without_zeros,
    looks_like_log,
    read_key,
)
from cutwatch_agent.log.recovery import Recovered, recover
from cutwatch_agent.log.segments import Segment, earlier_segments, rotate, sync_folder
from cutwatch_agent.model.errors import InputError, LogError, LogWriteError
from cutwatch_agent.model.options import LogOptions

_MIN_EPOCHS_BETWEEN_CHECKPOINTS = 100_000

_log = logging.getLogger("cutwatch")


class LogWriter:
    """Starts afresh or resumes, as the options say. Raises LogWriteError if the disk refuses."""

    def __init__(self, options: LogOptions) -> None:
        if options.resume and options.overwrite:
            raise InputError("--resume keeps the log and --overwrite replaces it. Choose one")
        self.path = options.path
        self.recovered: Recovered | None = None
        self.last_written = 0.0  # Before this run, in seconds since 1970.
        self._options = options
        self._key = read_key(options.key_file)
        self._number = 1
        self._was_emptied = False
        self._version = VERSION
        self._first_checkpoint_end = self._checkpoint_epoch = 0
        with self._explaining():
            self._segment = Segment(self.path, self._key)
        try:
            with self._explaining():
                if options.resume:
                    self._resume()
                else:
                    self._start_afresh()
        except BaseException:
            self._segment.file.close()
            raise

    @property
    def head(self) -> bytes:
        return self._segment.head

    @contextlib.contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise self._failure(error) from None

    def _failure(self, error: OSError) -> LogWriteError:
        return LogWriteError(f"cannot write {self.path}: {error.strerror}")

    def _is_all_zeros(self) -> bool:
        with self.path.open("rb") as file:
            return file.seek(0, 2) > 0 and not length_without_zeros(file)

    def _start_afresh(self) -> None:
        path, earlier, is_zeros = self.path, earlier_segments(self.path), self._is_all_zeros()
        if not is_zeros and not looks_like_log(path):
            raise InputError(f"{path} exists and is not a cutwatch log. Choose another --log")
        if not self._options.overwrite and (earlier or path.stat().st_size):
            raise InputError(f"{path} exists. Pass --resume to go on with it, or --overwrite")
        if is_zeros:
            _log.warning("%s held nothing but zeros, so the log starts afresh", path)
        for segment in earlier.values():
            segment.unlink()
        self._segment.start_at(0)

    def _resume(self) -> None:
        path, earlier = self.path, earlier_segments(self.path)
        is_zeros = self._is_all_zeros()
        if is_zeros and earlier:
            _log.warning("%s held nothing but zeros, so its latest segment takes its place", path)
            with self._segment.file:
                earlier[max(earlier)].replace(path)
                self._segment = Segment(path, self._key)
            self._resume()
            return
        self.last_written = path.stat().st_mtime
        with path.open("rb") as file:
            try:
                found, torn_bytes = recover(file, str(path), self._key)
            except DamagedLogError as error:
                way_out = "Move it and its segments aside, or pass --overwrite in place of --resume"
                raise LogError(f"{error}. {way_out}") from None
        if is_zeros:
            _log.warning("%s held nothing but zeros, so the log starts afresh", path)
        elif torn_bytes:
            _log.warning("%s had a torn tail: its last %d bytes are cut off", path, torn_bytes)
        if found is None:
            if earlier:
                raise InputError(f"{path} is empty. Rename its latest segment to that name")
            self._segment.start_at(0)
            return
        self._segment.start_at(found.sound_bytes, found.head)
        self.recovered, self._number, self._version = found, found.segment, found.version
        self._first_checkpoint_end = found.first_checkpoint_end

    def append(self, kind: EntryKind, fields: dict[str, Any], data: bytes = b"") -> None:
        try:  # `_explaining` would cost as much as the write.
            self._segment.append(kind, fields, data)
        except OSError as error:
            raise self._failure(error) from None

    def _begin(self, segment: Segment, number: int, previous: bytes, saved: Checkpoint) -> None:
        header = {
            "format": VERSION,
            "segment": number,
            "previous": previous.hex(),
            "engine": saved.config.engine_version,
            "keyed": bool(self._key),
        }
        segment.start_at(0)
        segment.append(EntryKind.HEADER, header)
        segment.append(EntryKind.CHECKPOINT, *encode_checkpoint(saved))
        segment.sync()

    @property
    def _next_path(self) -> Path:
        return self.path.with_name(f"{self.path.name}.next")

    def keep_in_place(self) -> str | None:
        """Puts the log back if it has gone from its path. Gives what there is to warn of."""
        path, segment = self.path, self._segment
        with self._explaining():
            if segment.is_at(path):
                if self._was_emptied or not segment.size or segment.has_preamble():
                    return None
                self._was_emptied = True
                return f"{path} was emptied, so it cannot be resumed. Restart with --overwrite"
            if path.exists() and path.stat().st_size:
                raise LogWriteError(f"cannot write {path}: another file has taken its place")
            segment.move_to(path, self._next_path)
            sync_folder(path)
        return f"{path} was deleted or moved while in use, and has been written there again"

    def _rotate(self, saved: Checkpoint) -> None:
        next_path = self._next_path
        self._segment.sync()
        self._segment.start_at(self._segment.size, self.head)  # It must not retire torn.
        successor = Segment(next_path, self._key)
        try:
            self._begin(successor, self._number + 1, self.head, saved)
            rotate(self.path, next_path, self._number)
        except OSError:
            successor.file.close()
            next_path.unlink(missing_ok=True)
            raise
        self._segment.file.close()
        self._segment, self._number, self._version = successor, self._number + 1, VERSION
        self._first_checkpoint_end = successor.size
        sync_folder(self.path)
        kept = self._options.segments_kept
        for number, segment in earlier_segments(self.path).items():
            if kept and number < self._number - kept:
                segment.unlink()

    def _is_full(self) -> bool:
        """A segment is never mostly its own checkpoint."""
        most = max(self._options.segment_mib * 2**20, 2 * self._first_checkpoint_end)
        return self._segment.size > most

    def wants_checkpoint(self, epoch: int, edges: int) -> bool:
        since = epoch - self._checkpoint_epoch
        return since > max(_MIN_EPOCHS_BETWEEN_CHECKPOINTS, 2 * edges) or self._is_full()

    def write_checkpoint(self, saved: Checkpoint) -> None:
        with self._explaining():
            if not self._first_checkpoint_end:
                self._begin(self._segment, 1, bytes(HASH_BYTES), saved)
                self._first_checkpoint_end = self._segment.size
                sync_folder(self.path)
            elif self._is_full() or self._version != VERSION:  # A segment keeps its version.
                self._rotate(saved)
            else:
                self._segment.append(EntryKind.CHECKPOINT, *encode_checkpoint(saved))
        self._checkpoint_epoch = saved.position.epoch

    def sync(self) -> bool:
        """Whether there was anything to sync."""
        if not self._segment.is_dirty:
            return False
        with self._explaining():
            self._segment.sync()
        return True

    def close(self) -> None:
        self._segment.file.close()
