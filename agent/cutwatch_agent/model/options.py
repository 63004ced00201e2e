"""The choices that a user has. Imports nothing slow, because `--help` needs it."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from enum import Enum
from numbers import Integral
from pathlib import Path
from typing import NamedTuple

from cutwatch_agent.model.errors import InputError

DEFAULT_BAUD = 115200
DEFAULT_TIMEOUT = 10.0
DAY_SECONDS = 86_400
WRITE_FORMATS: tuple[str, ...] = ("edgelist", "csv", "tsv", "mtx", "graphml")


class Repeats(str, Enum):
    """What a row does to a link that is already there."""

    LAST = "last"
    SUM = "sum"
    MAX = "max"
    MIN = "min"


@dataclass(frozen=True)
class ReadOptions:
    """None leaves the choice to the reader, which reports what it assumed."""

    format: str | None = None
    columns: str | None = None
    repeats: Repeats = Repeats.LAST
    encoding: str | None = None
    is_resuming: bool = False  # There is a graph already, so a stream may open with a split.
    skips_bad_rows: bool = False
    is_last_chosen: bool = False  # The user asked for it, so it is more than the default.

    @property
    def overrides_format(self) -> bool:
        """Whether `repeats` takes the place of the format's own rule for a link's rows."""
        return self.is_last_chosen or self.repeats is not Repeats.LAST


@dataclass(frozen=True)
class Rules:
    """These decide which network some rows make."""

    window: int | None = None  # In millionths of the input's unit of time.
    repeats: Repeats = Repeats.LAST
    forget_isolated: bool = False
    counts_links: bool = False  # Each link counts 1, whatever its capacity.


@dataclass(frozen=True)
class ReachOptions:
    gateways: tuple[Hashable, ...]  # Labels, or "auto".
    hold: int = 0  # These two are in microseconds.
    accept_after: int | None = None

    @property
    def timed_option(self) -> str | None:
        """One that cannot work without times."""
        return "--hold" if self.hold else "--accept-after" if self.accept_after else None


class Size(NamedTuple):
    vertices: int = 0
    edges: int = 0


@dataclass(frozen=True)
class Room:
    """How large an engine must be. A limit that the user gave wins over what the input needs."""

    max_vertices: int | None = None
    max_edges: int | None = None
    needed: Size = field(default_factory=Size)
    is_open_ended: bool = False  # A live feed may bring more.
    has_gateways: bool = False
    may_grow: bool = False  # It brings only whole maps, so each one's size is known in time.


@dataclass(frozen=True)
class DeviceOptions:
    device: str
    baud: int = DEFAULT_BAUD
    dtr: bool | None = None
    rts: bool | None = None
    timeout: float = DEFAULT_TIMEOUT

    @property
    def is_emulated(self) -> bool:
        return self.device.startswith("qemu:")


@dataclass(frozen=True)
class LogOptions:
    path: Path
    resume: bool = False
    overwrite: bool = False
    key_file: Path | None = None
    sync_seconds: float = 1.0
    segment_mib: float = 256
    segments_kept: int = 16  # Besides the current one. 0 keeps all.


@dataclass(frozen=True)
class TelemetryOptions:
    path: Path
    mincut_every: int | None  # Epochs. 0 is never, and None follows the size of G.


def telemetry_options(path: str | Path | None, mincut_every: int | None) -> TelemetryOptions | None:
    if mincut_every is not None and (not isinstance(mincut_every, Integral) or mincut_every < 0):
        raise InputError(f"mincut_every must be a whole number from 0 up, not {mincut_every!r}")
    if path is None and mincut_every is not None:
        raise InputError("H's minimum cut goes into the telemetry, so name a csv file too")
    return None if path is None else TelemetryOptions(Path(path), mincut_every)
