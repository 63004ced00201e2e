"""How far the input has been taken in: what a log notes, so that a run can go on from there."""

from dataclasses import dataclass
from typing import NamedTuple

from cutwatch_agent.model.units import TimeStyle


@dataclass(frozen=True)
class SplitOrMerge:
    """In ids. It takes several epochs, so a log may stop within it."""

    vertex: int
    to: int
    neighbours: list[int] | None = None  # Of a split. A merge takes all.


@dataclass(frozen=True)
class Origin:
    """The input that rows or maps come from."""

    name: str = ""
    number: int = 0  # Among the run's inputs.
    columns: str | None = None  # Of a followed table, whose next file may lack the header.
    is_live: bool = False
    format: str | None = None  # Of a live feed, whose next file may open with anything.
    delimiter: str | None = None

    @property
    def has_times(self) -> bool:
        return "time" in (self.columns or "")

    @property
    def lists_network(self) -> bool:
        """Its files are maps, or tables with neither times nor operations."""
        return not self.has_times and "op" not in (self.columns or "").split(",")


class ReadPosition(NamedTuple):
    origin: Origin = Origin()
    rows_done: int = 0  # In the present file. A whole map counts as one row.
    fingerprint: int = 0  # Of those rows.


class Bookmark(NamedTuple):
    time: int | None = None
    time_style: TimeStyle = "none"
    read: ReadPosition = ReadPosition()
    is_mid_instant: bool = False
    unfinished: SplitOrMerge | None = None  # What the last row has yet to do.
