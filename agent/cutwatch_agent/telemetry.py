"""A monitor's telemetry: which epochs get H's minimum cut, and what a full disk does."""

import logging
from collections.abc import Callable
from itertools import count
from pathlib import Path

import numpy as np

from cutwatch import CapacityError, Config
from cutwatch.engine import Driver, Engine, Listing, Progress, decode_records, split_records
from cutwatch_agent.engines.loading import loaded
from cutwatch_agent.log.lookup import logged_records
from cutwatch_agent.model.changes import Topic, Trouble
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.options import LogOptions, TelemetryOptions
from cutwatch_agent.model.units import format_amount
from cutwatch_agent.outputs.telemetry import (
    TelemetryFile,
    holds_something_else,
    last_rows,
    row_start,
)
from cutwatch_agent.questions.drift import epochs_between_samples

_ROWS_COMPARED = 1000
_NEVER = 2**64  # As an epoch.

_log = logging.getLogger("cutwatch")


def _min_cut_of_h(engine: Engine) -> int | None:
    """On a copy. Asking the engine would disturb its searches, and ignore its budget."""
    vertices, edges = np.sort(engine.listing(Listing.VERTICES)), engine.listing(Listing.H_EDGES)
    if len(vertices) < 2:
        return None
    edges[:, :2] = np.searchsorted(vertices, edges[:, :2])
    try:
        return Driver(loaded(len(vertices), edges, Config(k_forests=1))).min_cut(exact=True).value
    except CapacityError:  # A weight can outgrow what a capacity may be.
        return None


def check_path(options: TelemetryOptions | None, log: LogOptions | None = None) -> None:
    if not options:
        return
    path = options.path
    if str(path) == "-" or path.is_dir() or not path.parent.is_dir():
        raise InputError(f"{path} cannot take the telemetry. Name a file in a folder that exists")
    if holds_something_else(path) or (log and log.path.resolve() == path.resolve()):
        raise InputError(f"{path} is not a file of telemetry. Write the telemetry to another file")


def _is_of_another_run(path: Path, log: LogOptions, epoch: int) -> bool:
    if not path.is_file():
        return False
    if not (rows := last_rows(path, epoch, _ROWS_COMPARED)):
        return bool(last_rows(path, _NEVER, 1))  # It starts after the log's end.
    records = logged_records(log, max(min(rows), max(rows) - _ROWS_COMPARED), max(rows))
    return any(
        not rows[each.epoch].startswith(row_start(each)) for each in records if each.epoch in rows
    )


def _set_aside_if_foreign(path: Path, log: LogOptions, epoch: int) -> None:
    """Going on in such a file would pass two runs off as one."""
    try:
        if not _is_of_another_run(path, log, epoch):
            return
        names = (path.with_name(f"{path.stem}.other-{n}{path.suffix}") for n in count(1))
        aside = path.rename(next(name for name in names if not name.exists()))
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    message = "%s holds another run's rows, not those of %s. They are now in %s, and it starts anew"
    _log.warning(message, path, log.path, aside)


class Telemetry:
    """With `warn`, rows that cannot be written are lost. Without it, that raises."""

    def __init__(
        self,
        options: TelemetryOptions,
        log: LogOptions | None,
        epoch: int,
        warn: Callable[[Trouble], None] | None,
    ) -> None:
        if log and epoch:
            _set_aside_if_foreign(options.path, log, epoch)
        self._file = TelemetryFile(options.path, keeps_up_to=epoch)
        self._every, self._warn = options.mincut_every, warn
        self._plan_sample(epoch, edges=0)

    def _plan_sample(self, epoch: int, edges: int) -> None:
        if self._every is None:
            self._due = epoch + epochs_between_samples(edges)
        else:
            self._due = (epoch // self._every + 1) * self._every if self._every else _NEVER

    def epochs_to_sample(self, epoch: int) -> int:
        """The engine must stop after that many."""
        return self._due - epoch

    def take(self, engine: Engine, progress: Progress, decimals: int) -> None:
        epoch, min_cuts = progress.position.epoch, {}
        if epoch >= self._due:
            if (value := _min_cut_of_h(engine)) is not None:
                min_cuts[epoch] = format_amount(value, decimals)
            self._plan_sample(epoch, engine.state().edges)
        try:
            self._file.write(decode_records(split_records(progress.records)), min_cuts)
        except InputError as error:
            if self._warn is None:
                raise
            self._warn(Trouble(Topic.TELEMETRY, f"{error}, so rows are missing", is_total=True))

    def close(self) -> None:
        self._file.close()
