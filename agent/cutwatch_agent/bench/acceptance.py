"""Runs the acceptance stream twice: once timed, and once on the host to measure H's cuts."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from cutwatch import Config
from cutwatch.engine import (
    Collect,
    Driver,
    Engine,
    Integers,
    Listing,
    NativeEngine,
    Record,
    decode_record,
    rows_to_updates,
    settling,
    split_records,
)
from cutwatch_agent.bench import cuts, graphs

CHECKPOINT_EPOCHS = 1000
RANDOM_CUTS = 200

_STREAM_SEED, _CUT_SEED = 20_260_101, 20_260_102
_MIN_CUT_SAMPLES = 10
_CLUSTERS, _MAX_CLUSTER_SIZE, _MIN_CLUSTER_SIZE = 20, 1000, 8

Advance = Callable[[int], None]


@dataclass(frozen=True)
class Workload:
    vertices: int
    edges: Integers
    stream: Integers

    @classmethod
    def generate(cls, vertices: int, edges: int, updates: int) -> "Workload":
        random, draw = np.random.default_rng(_STREAM_SEED), graphs.anywhere(vertices)
        rows = graphs.random_edges(random, draw, edges)
        return cls(vertices, rows, graphs.mixed_stream(random, rows, draw, updates))

    @property
    def max_edges(self) -> int:
        return len(self.edges) + 1

    def host_engine(self, config: Config) -> NativeEngine:
        return NativeEngine(self.vertices, self.max_edges, config, 0, b"")


@dataclass
class TimedRun:
    digests: NDArray[np.uint64]  # At every epoch, the loading included.
    nanoseconds: NDArray[np.uint64]
    records: list[Record]
    unsettled_updates: int
    arena_bytes: int


@dataclass
class MeasuredRun:
    digests: NDArray[np.uint64]
    median_errors: list[float]  # On random cuts, at each checkpoint.
    min_cuts_h: dict[int, int]  # By epoch.
    h_share: float
    hard_cuts: dict[str, cuts.Spread] = field(default_factory=dict)


def _digests(driver: Driver, rows: Integers, advance: Advance) -> list[NDArray[np.uint64]]:
    digests = []
    for progress in driver.run(rows_to_updates(rows), Collect.DIGESTS):
        digests.append(progress.digests)
        advance(progress.applied)
    return digests


def run_timed(engine: Engine, workload: Workload, advance: Advance) -> TimedRun:
    driver = Driver(engine)
    digests = _digests(driver, workload.edges, advance)
    loaded, stretches = engine.state(), []
    for progress in driver.run(
        rows_to_updates(workload.stream), Collect.RECORDS | Collect.DIGESTS | Collect.TIMES
    ):
        stretches.append(progress)
        advance(progress.applied)
    state = engine.state()
    return TimedRun(
        np.concatenate(digests + [progress.digests for progress in stretches]),
        np.concatenate([progress.nanoseconds for progress in stretches]),
        [decode_record(r) for progress in stretches for r in split_records(progress.records)],
        state.unsettled_updates - loaded.unsettled_updates,
        state.arena_bytes,
    )


def _planted_errors(workload: Workload, config: Config, random: np.random.Generator) -> cuts.Errors:
    """A random graph has no planted cuts, so these come from clusters of the same degree."""
    size = min(max(workload.vertices // _CLUSTERS, _MIN_CLUSTER_SIZE), _MAX_CLUSTER_SIZE)
    inner = _CLUSTERS * min(size * len(workload.edges) // workload.vertices + 1, size * size // 3)
    rows = graphs.planted_clusters(random, _CLUSTERS, size, inner, max(inner // 100, _CLUSTERS))
    engine = NativeEngine(_CLUSTERS * size, len(rows), config, 0, b"")
    _digests(Driver(engine), rows, lambda count: None)
    return cuts.errors_on(engine, cuts.cluster_masks(random, _CLUSTERS, size))


def run_measured(workload: Workload, config: Config, advance: Advance) -> MeasuredRun:
    engine, random = workload.host_engine(config), np.random.default_rng(_CUT_SEED)
    driver = Driver(engine)
    digests, medians, min_cuts = _digests(driver, workload.edges, advance), [], {}
    starts = range(0, len(workload.stream), CHECKPOINT_EPOCHS)
    for number, start in enumerate(starts, 1):
        digests += _digests(driver, workload.stream[start : start + CHECKPOINT_EPOCHS], advance)
        masks = cuts.random_masks(random, workload.vertices, RANDOM_CUTS)
        medians.append(float(np.median(cuts.errors_on(engine, masks, RANDOM_CUTS))))
        if number % -(-len(starts) // _MIN_CUT_SAMPLES) == 0:
            min_cuts[engine.state().position.epoch] = driver.estimate_min_cut()
    list(driver.run(settling()))
    state = engine.state()
    balls = cuts.ball_masks(random, engine.listing(Listing.G_EDGES), workload.vertices)
    errors = {
        "one-vertex cuts": cuts.one_vertex_errors(engine),
        "breadth-first balls": cuts.errors_on(engine, balls),
        "planted cuts": _planted_errors(workload, config, random),
    }
    spreads = {name: cuts.Spread.of(found) for name, found in errors.items() if len(found)}
    share = state.h_edges / state.edges
    return MeasuredRun(np.concatenate(digests), medians, min_cuts, share, spreads)
