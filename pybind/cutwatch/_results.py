"""What calls return and callbacks receive."""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

Edge = tuple[int, int, int]


class Decision(Enum):
    PERMIT = "permit"
    """Every cut is at least the threshold."""
    DENY = "deny"
    """The cut on record is below the threshold."""
    DEFER = "defer"
    """Budgeted work is going on, or the graph has fewer than two vertices."""


class Tier(Enum):
    SPARSE = "sparse"
    """Certified from H."""
    EXACT = "exact"
    """Took a search of G."""


class Reach(Enum):
    """How well a vertex is joined to all the gateways together."""

    OK = "ok"
    """By at least the threshold. A gateway is OK while it has an edge."""
    WEAK = "weak"
    CUT_OFF = "cut_off"
    PENDING = "pending"
    """Budgeted work is going on."""


class Recourse(NamedTuple):
    h_edge_changes: int = 0
    """Without the edges that only moved to another vertex."""
    forest_swaps: int = 0
    scan_steps: int = 0
    rebuilds_triggered: int = 0


class Delta(NamedTuple):
    """What a call did."""

    epoch: int
    h_changes: tuple[Edge, ...]
    """(u, v, weight) with u < v, each edge at most once. Weight 0: the edge left H."""
    recourse: Recourse
    moved_edges: int = 0
    """The edges of G that a split or a merge moved, unless onto another edge."""


@dataclass(frozen=True)
class Cut:
    """A cut of G. `lower` <= G's minimum cut <= `upper`, which is this cut's `value`."""

    value: int
    side: tuple[int, ...]
    """The smaller side, sorted. Of equal sides, the one with the lowest id."""
    edges: tuple[Edge, ...]
    """(u, v, capacity) with u < v, sorted."""
    lower: int
    upper: int
    tier: Tier


class Drift(NamedTuple):
    """The minimum cuts of G and of the weighted H, at one epoch."""

    min_cut: int
    min_cut_h: int


@dataclass(frozen=True)
class RecourseStats:
    updates: int
    unsettled_updates: int
    """Those that ended with repair pending."""
    total: Recourse
    worst: Recourse
    """Each figure's largest value in one update."""
    moved_edges: int = 0

    @property
    def mean_h_edge_changes(self) -> float:
        return self.total.h_edge_changes / max(self.updates, 1)


@dataclass(frozen=True)
class Stats:
    vertices: int
    edges: int
    h_edges: int
    peak_memory_bytes: int
    refusals: int
    escalations: int
    """Times that the gate turned from H to G."""
    recomputations: int
    cache_hits: int
    reach_changes: int = 0


@dataclass(frozen=True)
class DecisionEvent:
    epoch: int
    decision: Decision
    lower: int
    upper: int
    tier: Tier
    cut: Cut | None
    """The proof of a DENY."""


@dataclass(frozen=True)
class WarningEvent:
    epoch: int
    active: bool
    """Some cut is below the warning threshold. False if none is any longer."""
    lower: int
    upper: int
    cut: Cut | None
    """The proof, if it is active."""


@dataclass(frozen=True)
class MinCutEvent:
    epoch: int
    cut: Cut


@dataclass(frozen=True)
class BoundaryEvent:
    epoch: int
    weak: bool
    """False if a set that was reported has healed, or has lost a vertex."""
    side: tuple[int, ...]
    value: int


@dataclass(frozen=True)
class Group:
    """A set without gateways whose cut is below the threshold."""

    value: int
    side: tuple[int, ...]
    edges: tuple[Edge, ...]


@dataclass(frozen=True)
class ReachReport:
    """The vertices that are not OK, sorted."""

    weak: tuple[int, ...]
    cut_off: tuple[int, ...]
    pending: tuple[int, ...]
    groups: tuple[Group, ...]
    """Disjoint. Once settled, they cover every weak or cut-off vertex but the gateways."""


@dataclass(frozen=True)
class ReachEvent:
    """The vertices that have entered each state, sorted."""

    epoch: int
    ok: tuple[int, ...]
    weak: tuple[int, ...]
    cut_off: tuple[int, ...]


@dataclass(frozen=True)
class Witness:
    records: tuple[bytes, ...]
    missed: int
    """Records before these that were overwritten unread."""
    head: bytes
    """The chain's head after the last of them."""
