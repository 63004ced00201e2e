"""What every reader gives: rows in the order in which they take effect."""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from cutwatch_agent._units import TimeStyle


class RowKind(IntEnum):
    SET = 0  # A capacity of 0 means that the link is absent.
    DELETE = 1
    DECLARE = 2  # The vertex `u` exists, with or without links.


@dataclass
class Rows:
    """A whole file, or the part of a live stream that has arrived. Holds no loops."""

    labels: list[str]  # In order of first appearance. `u` and `v` index these.
    kind: NDArray[np.uint8]
    u: NDArray[np.int64]
    v: NDArray[np.int64]
    capacity: NDArray[np.int64]  # In units of 10^-decimals.
    decimals: int = 0  # The fewest that are exact; never falls within one stream.
    time: NDArray[np.int64] | None = None  # Millionths of the input's unit; never falls.
    time_style: TimeStyle = "none"
    line: NDArray[np.int64] | None = None  # Where the format has lines.
    declares_links: bool = False  # One graph at one instant, its parallel links already summed.


@dataclass
class ReadReport:
    """What a reader assumed and passed over, for one line on standard error."""

    name: str
    format: str = ""
    assumed: list[str] = field(default_factory=list)
    rows: int = 0
    repeats: int = 0
    loops: int = 0
    out_of_order: int = 0
    rounded: int = 0
    repeats_complete: bool = True  # False once a live stream has more links than we remember.
    absent_deletes: int = 0  # Counted by `final_graph`.

    def assume(self, note: str) -> None:
        if note not in self.assumed:
            self.assumed.append(note)
