"""A monitor's telemetry: which epochs get H's minimum cut, and what a full disk does."""

from collections.abc import Callable

import numpy as np

from cutwatch import CapacityError, Config
from cutwatch.engine import Driver, Engine, Listing, Progress, decode_records, split_records
from cutwatch_agent.engines.loading import loaded
from cutwatch_agent.model.changes import Topic, Trouble
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.options import LogOptions, TelemetryOptions
from cutwatch_agent.model.units import format_amount
from cutwatch_agent.outputs.telemetry import TelemetryFile, holds_something_else
from cutwatch_agent.questions.drift import epochs_between_samples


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


class Telemetry:
    """With `warn`, rows that cannot be written are lost. Without it, that raises."""

    def __init__(
        self, options: TelemetryOptions, epoch: int, warn: Callable[[Trouble], None] | None
    ) -> None:
        self._file = TelemetryFile(options.path, keeps_up_to=epoch)
        self._every, self._warn = options.mincut_every, warn
        self._plan_sample(epoch, edges=0)

    def _plan_sample(self, epoch: int, edges: int) -> None:
        if self._every is None:
            self._due = epoch + epochs_between_samples(edges)
        else:
            self._due = (epoch // self._every + 1) * self._every if self._every else 2**64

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
