"""What `analyze risks` finds. Nodes are given by their numbers in `graph`."""

from dataclasses import dataclass
from decimal import Decimal
from enum import Enum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cutwatch.engine import Integers
from cutwatch_agent.model.gateways import Demand
from cutwatch_agent.model.graph import Graph
from cutwatch_agent.model.normals import Rank

Flags = NDArray[np.bool_]
States = NDArray[np.int8]


STATE_NAMES = {Rank.OK: "ok", Rank.WEAK: "weak", Rank.CUT_OFF: "cut off"}


class Failure(NamedTuple):
    ends: tuple[int, ...]  # One node, or a link's two with the gateways' side first.
    lost: Integers  # The other nodes that it would cut off.


class Fix(NamedTuple):
    ends: tuple[int, int]
    capacity: Decimal
    protected: Integers  # The nodes that it makes ok, once the fixes before it are built.
    metres: float | None  # Its length, where the map gives degrees.


class Origin(Enum):
    """Where the candidates for new links came from."""

    FILE = "file"
    COORDINATES = "coordinates"
    HOPS = "hops"
    COORDINATES_AND_HOPS = "coordinates and hops"


class WhatIf(NamedTuple):
    nodes: list[str]  # By label, as these are not in the graph.
    links: list[tuple[str, str]]
    states_before: States  # Of the nodes that are left.


@dataclass(frozen=True)
class Risks:
    graph: Graph  # Without what a what-if took out.
    demand: Demand
    is_gateway: Flags
    states: States
    links: list[Failure]
    nodes: list[Failure]
    fixes: list[Fix]
    origin: Origin
    what_if: WhatIf | None

    def count(self, state: Rank) -> int:
        return int((self.states == state).sum())

    def fallen_to(self, state: Rank) -> Integers:
        """The nodes that the what-if brought down to this state."""
        before = self.states if self.what_if is None else self.what_if.states_before
        return np.flatnonzero((self.states == state) & (before > state))

    def labels(self, nodes: Integers) -> list[str]:
        return [self.graph.labels[node] for node in nodes.tolist()]
