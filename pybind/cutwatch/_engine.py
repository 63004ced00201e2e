"""What a Sparsifier needs of the core, whether that runs in this process or on a board."""

from collections.abc import Callable, Iterator, Sequence
from enum import IntEnum, IntFlag
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from cutwatch._config import Config
from cutwatch._results import BoundaryEvent, Decision, Delta, Drift, Reach, Recourse, Tier

# The layout of cw_update.
UPDATE = np.dtype(
    [("capacity", "u8"), ("u", "u4"), ("v", "u4"), ("kind", "u1"), ("more", "?")], align=True
)
Updates = NDArray[np.void]
Integers = NDArray[np.int64]

DECISIONS = (Decision.DEFER, Decision.PERMIT, Decision.DENY)
STATES = (None, Reach.OK, Reach.WEAK, Reach.CUT_OFF, Reach.PENDING)


class Kind(IntEnum):
    INSERT = 0
    DELETE = 1
    ADD_VERTEX = 2
    REMOVE_VERTEX = 3
    TICK = 4
    SETTLE = 5
    MOVE = 6  # The edge {u, v} trades u for the vertex that is given as the capacity.
    MERGE = 7


# By kind: how many of u, v and capacity an update has, in a record and on the wire.
UPDATE_FIELDS = (3, 2, 1, 1, 0, 0, 3, 2)


class Events(IntFlag):
    NONE = 0
    DECISION = 1
    MIN_CUT = 2
    WEAK = 4
    HEALED = 8
    REACH = 32
    CUT = 64
    WARNING = 128


class Collect(IntFlag):
    """What to bring back of each epoch."""

    NOTHING = 0
    RECORDS = 1
    DIGESTS = 2
    TIMES = 4


class Listing(IntEnum):
    G_EDGES = 0
    H_EDGES = 1
    CUT_EDGES = 2
    VERTICES = 3
    CUT_SIDE = 4
    GROUP_EDGES = 5
    NOT_OK = 6  # These two are rows of (vertex, state, group).
    REACH_CHANGES = 7

    @property
    def is_flat(self) -> bool:
        return self in (Listing.VERTICES, Listing.CUT_SIDE)


class Limits(NamedTuple):
    max_vertices: int
    max_edges: int
    max_capacity: int


class Verdict(NamedTuple):
    lower: int
    upper: int
    revision: int
    decision: Decision
    tier: Tier


class CutNotice(NamedTuple):
    """News of the cut on record, which can be listed until the engine goes on."""

    kind: Events
    epoch: int
    verdict: Verdict


class ReachNotice(NamedTuple):
    """States have changed, and can be listed until the engine goes on."""

    epoch: int


class WarningNotice(NamedTuple):
    """The warning has come on or gone off. Until the engine goes on, its verdict shows which."""

    epoch: int


Notice = CutNotice | ReachNotice | WarningNotice | BoundaryEvent


class Position(NamedTuple):
    epoch: int
    digest: int
    head: bytes


class State(NamedTuple):
    """From `vertices` on, these are cw_stats in its order."""

    position: Position
    settled: bool
    verdict: Verdict
    vertices: int
    edges: int
    h_edges: int
    arena_bytes: int
    peak_arena_bytes: int
    updates: int
    unsettled_updates: int
    refusals: int
    escalations: int
    recomputations: int
    cache_hits: int
    total: Recourse
    worst: Recourse
    moved_edges: int
    reach_changes: int


class Progress(NamedTuple):
    """One stretch of a batch."""

    applied: int
    status: int  # Not 0: the update after those applied was refused.
    position: Position
    notices: Sequence[Notice]
    records: bytes  # Each after its 16-bit length.
    digests: NDArray[np.uint64]
    nanoseconds: NDArray[np.uint64]


class Engine(Protocol):
    config: Config

    @property
    def limits(self) -> Limits: ...

    @property
    def warning_threshold(self) -> int:
        """0, whatever `config` says, until it is set."""

    def observe(self, events: Events) -> None: ...

    def run(self, updates: Updates, collect: Collect) -> Iterator[Progress]:
        """Queries may come between stretches. The first refusal ends it."""

    def run_one(
        self, kind: Kind, u: int, v: int, capacity: int
    ) -> tuple[int, Delta | None, Sequence[Notice]]:
        """An update of one epoch: its status, its delta unless refused, and its notices."""

    def min_cut(self, exact: bool) -> tuple[int, Verdict, Sequence[Notice]]: ...

    def min_cut_within(self, epsilon_ppm: int) -> tuple[int, Verdict, Sequence[Notice]]: ...

    def sample_drift(self) -> tuple[int, Drift | None, Sequence[Notice]]:
        """One budget's worth. It gives no sample until that is complete."""

    def set_gateways(self, gateways: NDArray[np.uint32]) -> Sequence[Notice]:
        """They must be in range."""

    def set_threshold(self, config: Config) -> Sequence[Notice]:
        """`config` differs from the present one in nothing else."""

    def set_warning_threshold(self, warning_threshold: int) -> Sequence[Notice]:
        """It must be 0, or at least the threshold."""

    def reach_state(self, v: int) -> Reach | None: ...

    def connected(self, u: int, v: int) -> bool: ...

    def estimate_min_cut(self) -> tuple[int, int]:
        """The status and the value."""

    def cut_value(self, side: NDArray[np.uint32], on_h: bool) -> int: ...

    def listing(self, listing: Listing) -> Integers:
        """Unsorted; edges are rows of three."""

    def cut_on_record(self) -> tuple[Integers, Integers]:
        """Its side and its edges."""

    def states_and_group_edges(self) -> tuple[Integers, Integers]:
        """The listings NOT_OK and GROUP_EDGES, of one and the same moment."""

    def has_vertex(self, v: int) -> bool: ...

    def capacity(self, u: int, v: int) -> int: ...

    def verdict(self) -> Verdict: ...

    def state(self) -> State: ...

    def read_witness(self) -> tuple[int, bytes]:
        """The number missed, and the records."""

    def resume(self, epoch: int, head: bytes) -> None: ...

    def check(self) -> str | None: ...


def make_verdict(lower: int, upper: int, revision: int, decision: int, tier: int) -> Verdict:
    return Verdict(
        lower, upper, revision, DECISIONS[decision], Tier.SPARSE if tier == 1 else Tier.EXACT
    )


def make_state(position: Position, settled: bool, verdict: Verdict, stats: Sequence[int]) -> State:
    total, worst = Recourse._make(stats[11:15]), Recourse._make(stats[15:19])
    return State._make((position, settled, verdict, *stats[:11], total, worst, *stats[19:21]))


_OF_SETS: dict[int, bool] = {Events.WEAK: True, Events.HEALED: False}  # Whether the set is weak.


def read_notice(next_number: Callable[[], int]) -> Notice:
    kind, epoch = next_number(), next_number()
    if kind in _OF_SETS:  # By far the most, where many nodes are joining.
        value = next_number()
        side = sorted([next_number() for _ in range(next_number())])
        return BoundaryEvent(epoch, _OF_SETS[kind], tuple(side), value)
    if kind == Events.REACH:
        return ReachNotice(epoch)
    if kind == Events.WARNING:
        return WarningNotice(epoch)
    return CutNotice(Events(kind), epoch, make_verdict(*(next_number() for _ in range(5))))
