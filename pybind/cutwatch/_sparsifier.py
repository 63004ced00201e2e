"""The Sparsifier class."""

import threading
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from cutwatch._checks import (
    as_capacity,
    as_rows,
    as_side,
    as_vertex,
    present_vertex,
    refusal,
    refusal_of,
    rows_to_updates,
    vertex_in_range,
)
from cutwatch._config import Config
from cutwatch._driver import Driver, is_warned, sorted_edges
from cutwatch._engine import Collect, Engine, Events, Integers, Kind, Listing, State, Updates
from cutwatch._errors import (
    ConfigError,
    CutwatchError,
)
from cutwatch._native import NativeEngine
from cutwatch._reach import list_reach
from cutwatch._records import merge_records, split_records
from cutwatch._results import (
    BoundaryEvent,
    Cut,
    Decision,
    DecisionEvent,
    Delta,
    Drift,
    MinCutEvent,
    Reach,
    ReachEvent,
    ReachReport,
    RecourseStats,
    Stats,
    WarningEvent,
    Witness,
)
from cutwatch._updates import merging, one_update, removing, settling, splitting

OnDecision = TypeVar("OnDecision", bound=Callable[[DecisionEvent], object])
OnWarning = TypeVar("OnWarning", bound=Callable[[WarningEvent], object])
OnMinCut = TypeVar("OnMinCut", bound=Callable[[MinCutEvent], object])
OnBoundary = TypeVar("OnBoundary", bound=Callable[[BoundaryEvent], object])
OnReach = TypeVar("OnReach", bound=Callable[[ReachEvent], object])

MAX_KEY_BYTES = 32

_INSERT, _DELETE = Kind.INSERT, Kind.DELETE  # Quicker to look up.


def checked_settings(
    config: Config | None, witness_key: bytes, epsilon: float | None = None
) -> Config:
    if not isinstance(witness_key, bytes) or len(witness_key) > MAX_KEY_BYTES:
        raise ConfigError(f"witness_key must be at most {MAX_KEY_BYTES} bytes")
    if not isinstance(config, Config | None):
        raise ConfigError(f"config must be a Config, not {config!r}")
    config = config or Config()
    if None not in (epsilon, config.epsilon) and epsilon != config.epsilon:
        raise ConfigError(f"epsilon is given twice, as {epsilon} and in Config as {config.epsilon}")
    return config if epsilon is None else replace(config, epsilon=epsilon)


class Sparsifier:
    """A graph G, and a sparse graph H that approximates its cuts. Threads may share one.

    All memory is taken here, sized by `max_vertices` and `max_edges`. Vertex ids run from 0 to
    `max_vertices` - 1. `witness_bytes` sizes the ring of recent records, and `witness_key` keys
    their chain. With `gateways`, it also keeps each vertex's reach towards them. `epsilon` is
    short for that of `Config`.
    """

    def __init__(
        self,
        max_vertices: int,
        max_edges: int,
        config: Config | None = None,
        *,
        witness_bytes: int = 65536,
        witness_key: bytes = b"",
        gateways: Iterable[int] = (),
        epsilon: float | None = None,
    ) -> None:
        config = checked_settings(config, witness_key, epsilon)
        self._attach(NativeEngine(max_vertices, max_edges, config, witness_bytes, witness_key))
        self.set_gateways(gateways)

    def _attach(self, engine: Engine) -> None:
        self._engine = engine
        self._driver = Driver(engine)
        self._lock = threading.RLock()
        self._gateways: tuple[int, ...] = ()
        if engine.config.warning_threshold:
            engine.set_warning_threshold(engine.config.warning_threshold)

    def _update(self, kind: Kind, u: Any, v: Any = 0, cap: Any = 0) -> Delta:
        """The checks cost more than the core's work, so plain small numbers go without."""
        is_plain = type(u) is type(v) is type(cap) is int and not (u | v | cap) >> 30
        with self._lock:
            if is_plain and not self._driver.depth:
                status, delta, notices = self._engine.run_one(kind, u, v, cap)
            else:
                arguments = as_vertex(u), as_vertex(v), as_capacity(cap)
                self._driver.check_may_update()
                status, delta, notices = self._engine.run_one(kind, *arguments)
            if delta is None:
                raise refusal(status, self._engine.limits, u, v, cap)
            if notices:
                self._driver.dispatch(notices)
            return delta

    def _update_over_epochs(self, updates: Updates) -> Delta:
        records: list[bytes] = []
        with self._lock:
            for progress in self._driver.run(updates, Collect.RECORDS):
                if progress.status:
                    raise refusal_of(updates[-1], progress.status, self._engine.limits)
                records += split_records(progress.records)
            return merge_records(records, progress.position.epoch)

    def _state(self) -> State:
        with self._lock:
            return self._engine.state()

    def insert(self, u: int, v: int, cap: int = 1) -> Delta:
        """Adds an edge, or gives it a new capacity."""
        return self._update(_INSERT, u, v, cap)

    def delete(self, u: int, v: int) -> Delta:
        """Removes an edge. Its ends stay in the graph."""
        return self._update(_DELETE, u, v)

    def add_vertex(self, v: int) -> Delta:
        """Adds a vertex without edges, unless it is there already."""
        return self._update(Kind.ADD_VERTEX, v)

    def remove_vertex(self, v: int) -> Delta:
        """Removes a vertex's edges, an epoch each, and then the vertex."""
        with self._lock:
            return self._update_over_epochs(removing(self._engine, v))

    def split_vertex(self, v: int, part: int, neighbours: Iterable[int]) -> Delta:
        """Moves the edges from `v` to `neighbours` over to `part`, a new vertex."""
        with self._lock:
            return self._update_over_epochs(splitting(self._engine, v, part, neighbours))

    def merge_vertices(self, v: int, into: int) -> Delta:
        """Moves every edge of `v` over to `into`, and removes `v`. Parallel edges add up."""
        with self._lock:
            return self._update_over_epochs(merging(self._engine, v, into))

    def tick(self) -> Delta:
        """Spends one epoch's budgets on pending work, if there is any."""
        return self._update_over_epochs(one_update(Kind.TICK))

    def settle(self) -> Delta:
        """Finishes pending repair and gate work."""
        return self._update_over_epochs(settling())

    def apply_many(self, rows: ArrayLike, *, together: bool = False) -> None:
        """Applies rows of (u, v, cap), where a cap of 0 deletes.

        With `together` the gate judges only after the last row. If a row is refused, the error
        names it, and the rows before it stand and are judged.
        """
        checked = as_rows(rows)
        updates = rows_to_updates(checked)
        updates["more"][:-1] = together
        done = 0
        with self._lock:
            for progress in self._driver.run(updates):
                done += progress.applied
                if progress.status:
                    self._driver.dispatch(progress.notices)
                    if done and updates["more"][done]:  # The instant's last row will never come.
                        self._driver.min_cut(exact=False)
                    error = refusal(progress.status, self._engine.limits, *checked[done])
                    error.args, error.row = (f"row {done}: {error}",), done
                    raise error

    def set_gateways(self, gateways: Iterable[int]) -> None:
        """Replaces the gateways, which need not be in the graph. None turns reach off."""
        ids = np.unique(as_side(gateways, self._engine.limits, "gateways"))
        with self._lock:
            self._driver.check_may_update()
            if tuple(ids.tolist()) != self._gateways:
                notices = self._engine.set_gateways(ids)
                self._gateways = tuple(ids.tolist())
                self._driver.dispatch(notices)

    def set_threshold(self, threshold: int) -> None:
        """For the gate and for reach. The boundary signal starts afresh."""
        with self._lock:
            self._driver.check_may_update()
            config = replace(self._engine.config, threshold=threshold)
            self._driver.dispatch(self._engine.set_threshold(config))

    def set_warning_threshold(self, warning_threshold: int) -> None:
        """It must be above the threshold. 0 is none."""
        with self._lock:
            self._driver.check_may_update()
            config = replace(self._engine.config, warning_threshold=warning_threshold)
            notices = self._engine.set_warning_threshold(config.warning_threshold)
            self._engine.config = config
            self._driver.dispatch(notices)

    def _require_gateways(self) -> None:
        if not self._gateways:
            raise ConfigError("reach needs gateways: pass gateways=[...], or call set_gateways")

    def state(self, v: int) -> Reach:
        """How well a vertex is joined to the gateways."""
        with self._lock:
            self._require_gateways()
            state = self._engine.reach_state(present_vertex(self._engine, v))
        assert state is not None, "a vertex of the graph has a state"
        return state

    def reach(self) -> ReachReport:
        """The vertices that are not OK, and the groups that prove it."""
        with self._lock:
            self._require_gateways()
            return list_reach(self._engine)

    def connected(self, u: int, v: int) -> bool:
        """Whether a path joins them in G. An id that is not in the graph is joined to nothing."""
        ends = (vertex_in_range(end, self._engine.limits) for end in (u, v))
        with self._lock:
            return self._engine.connected(*ends)

    def export_edges(self) -> Integers:
        """H, as sorted rows of (u, v, weight) with u < v."""
        with self._lock:
            return sorted_edges(self._engine.listing(Listing.H_EDGES))

    def graph_edges(self) -> Integers:
        """G, as sorted rows of (u, v, capacity) with u < v."""
        with self._lock:
            return sorted_edges(self._engine.listing(Listing.G_EDGES))

    def vertices(self) -> Integers:
        """The ids in the graph, sorted."""
        with self._lock:
            ids = self._engine.listing(Listing.VERTICES)
        ids.sort()
        return ids

    def capacity(self, u: int, v: int) -> int:
        """An edge's capacity in G, or 0 if it is absent."""
        with self._lock:
            return self._engine.capacity(as_vertex(u), as_vertex(v))

    def cut_value(self, side: Iterable[int]) -> int:
        """The exact value, on G, of the cut around `side`."""
        with self._lock:
            return self._engine.cut_value(as_side(side, self._engine.limits), on_h=False)

    def estimate_cut_value(self, side: Iterable[int]) -> int:
        """The value on H of the cut around `side`."""
        with self._lock:
            return self._engine.cut_value(as_side(side, self._engine.limits), on_h=True)

    def min_cut(self, exact: bool = True, epsilon: float | None = None) -> Cut:
        """A minimum cut of G; with `exact=False`, a cut found from H, and bounds on the minimum.

        With `epsilon` too, it searches just until `upper` <= (1 + epsilon) * `lower`.
        """
        with self._lock:
            return self._driver.min_cut(bool(exact), epsilon)

    def drift(self) -> Drift:
        """The minimum cuts of G and of H. The core takes them a `gate_budget` at a time."""
        with self._lock:
            return self._driver.drift()

    def estimate_min_cut(self) -> int:
        """The minimum cut of the weighted H: an estimate of G's, neither bound."""
        with self._lock:
            return self._driver.estimate_min_cut()

    def on_decision(self, callback: OnDecision) -> OnDecision:
        """Calls back on each change of `decision`. A callback may query, but not update."""
        with self._lock:
            self._driver.subscribe(Events.DECISION, callback)
        return callback

    def on_warning(self, callback: OnWarning) -> OnWarning:
        """Calls back when some cut falls below `warning_threshold`, and when none is any longer."""
        with self._lock:
            self._driver.subscribe(Events.WARNING, callback)
        return callback

    def on_cut(self, callback: OnDecision) -> OnDecision:
        """Calls back while a DENY lasts, whenever the cut that proves it may have changed."""
        with self._lock:
            self._driver.subscribe(Events.CUT, callback)
        return callback

    def on_min_cut(self, callback: OnMinCut) -> OnMinCut:
        """Calls back when the minimum cut has a new value or side, and so keeps it exact."""
        with self._lock:
            self._driver.subscribe(Events.MIN_CUT, callback)
        return callback

    def on_boundary(self, callback: OnBoundary) -> OnBoundary:
        """Calls back when a small set's cut falls below the threshold, and when it heals."""
        with self._lock:
            self._driver.subscribe(Events.WEAK | Events.HEALED, callback)
        return callback

    def on_reach(self, callback: OnReach) -> OnReach:
        """Calls back with the vertices that have changed state, once none is pending."""
        with self._lock:
            self._driver.subscribe(Events.REACH, callback)
        return callback

    def read_witness(self) -> Witness:
        """Takes the unread records out of the ring."""
        with self._lock:
            missed, records = self._engine.read_witness()
            return Witness(
                tuple(split_records(records)), missed, self._engine.state().position.head
            )

    def check(self) -> None:
        """Checks every invariant of the core, and raises if one is broken. Slow."""
        with self._lock:
            problem = self._engine.check()
        if problem is not None:
            raise CutwatchError(f"an invariant is broken: {problem}")

    def recourse_stats(self) -> RecourseStats:
        state = self._state()
        return RecourseStats(
            state.updates, state.unsettled_updates, state.total, state.worst, state.moved_edges
        )

    def stats(self) -> Stats:
        state = self._state()
        return Stats(
            vertices=state.vertices,
            edges=state.edges,
            h_edges=state.h_edges,
            peak_memory_bytes=state.peak_arena_bytes,
            refusals=state.refusals,
            escalations=state.escalations,
            recomputations=state.recomputations,
            cache_hits=state.cache_hits,
            reach_changes=state.reach_changes,
        )

    @property
    def decision(self) -> Decision:
        """The gate's verdict against `config.threshold`."""
        with self._lock:
            return self._engine.verdict().decision

    @property
    def is_warned(self) -> bool | None:
        """Whether some cut is below `config.warning_threshold`. None if that is not known."""
        with self._lock:
            return is_warned(self._engine)

    @property
    def gateways(self) -> tuple[int, ...]:
        return self._gateways

    @property
    def epoch(self) -> int:
        return self._state().position.epoch

    @property
    def digest(self) -> int:
        """A 64-bit digest of H."""
        return self._state().position.digest

    @property
    def settled(self) -> bool:
        """Whether no repair, gate or reach work is pending."""
        return self._state().settled

    @property
    def memory_bytes(self) -> int:
        """The size of the arena."""
        return self._state().arena_bytes

    @property
    def config(self) -> Config:
        return self._engine.config

    @property
    def max_vertices(self) -> int:
        return self._engine.limits.max_vertices

    @property
    def max_edges(self) -> int:
        return self._engine.limits.max_edges
