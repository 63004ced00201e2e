"""Writes what a monitor does into its log, and bridges the times when the disk refuses."""

import logging
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from cutwatch.engine import Integers, Progress
from cutwatch_agent.log.checkpoint import (
    Checkpoint,
    bookmark_fields,
    pack_integers,
    position_fields,
)
from cutwatch_agent.log.entries import EntryKind
from cutwatch_agent.log.labels import stored_label
from cutwatch_agent.log.writer import LogWriter
from cutwatch_agent.model.bookmark import Bookmark
from cutwatch_agent.model.changes import Topic, Trouble
from cutwatch_agent.model.clock import Clock
from cutwatch_agent.model.errors import InputError, LogWriteError
from cutwatch_agent.model.events import TimedEvent, logged_fields
from cutwatch_agent.model.told import Delivery

# Seconds between attempts to write again, and more for each link, as each takes a checkpoint.
_RETRY_SECONDS, _RETRY_SECONDS_A_LINK = 1.0, 5e-5
_SECONDS_BETWEEN_LOOKS = 1.0  # At whether the log is still there.

_log = logging.getLogger("cutwatch")


class Recorder:
    """With `warn`, a failed write opens a *gap*, and nothing is written until `bridge_gap`.
    Without it, a failed write raises."""

    def __init__(
        self,
        writer: LogWriter,
        sync_seconds: float,
        clock: Clock,
        warn: Callable[[Trouble], None] | None,
    ) -> None:
        self.writer = writer
        self.has_gap = False
        self._sync_seconds = sync_seconds
        self._clock = clock
        self._warn = warn
        self._is_shut = False
        self._synced_at = self._failed_at = self._looked_at = clock.monotonic()

    def _fail(self, error: LogWriteError) -> None:
        had_gap, self.has_gap, self._failed_at = self.has_gap, True, self._clock.monotonic()
        if self._warn is None:
            raise InputError(f"{error}. Put that right, then run again with --resume") from None
        if not had_gap:
            message = f"{error}. Alarms go on, but the log has a gap until it can be written"
            self._warn(Trouble(Topic.LOG, message))

    def _keep_in_place(self) -> None:
        self._looked_at = self._clock.monotonic()
        if (message := self.writer.keep_in_place()) and self._warn:
            self._warn(Trouble(Topic.LOG, message))
        elif message:
            _log.warning("%s", message)

    def _append(self, kind: EntryKind, fields: dict[str, Any], data: bytes = b"") -> None:
        if self.has_gap or (self._is_shut and kind != EntryKind.DELIVERED):
            return
        try:
            self.writer.append(kind, fields, data)
        except LogWriteError as error:
            self._fail(error)

    def write_checkpoint(self, make: Callable[[], Checkpoint]) -> None:
        if not self.has_gap and not self._is_shut:
            try:
                self.writer.write_checkpoint(make())
            except LogWriteError as error:
                self._fail(error)

    def bridge_gap(self, make: Callable[[], Checkpoint], edges: int, at_once: bool) -> bool:
        """Whether a gap has just ended."""
        wait = 0 if at_once else _RETRY_SECONDS + edges * _RETRY_SECONDS_A_LINK
        if not self.has_gap or self._is_shut or self._clock.monotonic() < self._failed_at + wait:
            return False
        try:
            self._keep_in_place()
            self.writer.write_checkpoint(replace(make(), follows_gap=True))
            self.writer.sync()
        except LogWriteError as error:
            self._fail(error)
            return False
        self.has_gap = False
        return True

    def write_records(
        self, progress: Progress, bookmark: Bookmark, times: Integers, labels: dict[int, Hashable]
    ) -> None:
        times = times[: 0 if bookmark.time is None else None]
        fields = {
            **position_fields(progress.position),
            "mark": bookmark_fields(bookmark),
            "labels": [(vertex, stored_label(label)) for vertex, label in labels.items()],
            "record_bytes": len(progress.records),
            "times": len(times),
        }
        steps = pack_integers(np.diff(times, prepend=0)) if len(times) else b""
        self._append(EntryKind.RECORDS, fields, progress.records + steps)

    def write_event(self, event: TimedEvent, deliveries: list[Delivery]) -> None:
        """In one entry, so that no crash can log an alarm and lose its command."""
        more = {"deliveries": deliveries} if deliveries else {}
        self._append(EntryKind.EVENT, logged_fields(event) | more)

    def write_delivered(self, ids: list[int]) -> None:
        self._append(EntryKind.DELIVERED, {"ids": ids})

    def write_resample(self, h_edges: Integers) -> None:
        self._append(EntryKind.RESAMPLE, {"h_edges": len(h_edges)}, pack_integers(h_edges))

    def write_end(self, epoch: int, bookmark: Bookmark) -> None:
        self._append(EntryKind.END, {"epoch": epoch, "mark": bookmark_fields(bookmark)})

    def sync(self, at_once: bool) -> bool:
        """Whether anything was synced."""
        is_due = at_once or self._clock.monotonic() - self._synced_at >= self._sync_seconds
        try:
            if self.has_gap or not is_due:
                return False
            if self._clock.monotonic() - self._looked_at >= _SECONDS_BETWEEN_LOOKS:
                self._keep_in_place()
            if not self.writer.sync():
                return False
        except LogWriteError as error:
            self._fail(error)
            return False
        self._synced_at = self._clock.monotonic()
        return True

    def shut(self) -> None:
        """After an interruption the engine may be ahead of the log, so only deliveries follow."""
        self._is_shut = True
