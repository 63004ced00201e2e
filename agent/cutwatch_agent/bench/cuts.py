"""Families of cuts, and H's relative error on them. A family is a bit a cut for each vertex."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cutwatch.engine import Integers, Listing, NativeEngine

Masks = NDArray[np.uint64]
Errors = NDArray[np.float64]

_BALL_RADII = 3


class Spread(NamedTuple):
    median: float
    p95: float
    largest: float

    @classmethod
    def of(cls, errors: Errors) -> "Spread":
        return cls(*np.quantile(errors, [0.5, 0.95, 1]).tolist())


def relative_errors(on_g: NDArray[np.number], on_h: NDArray[np.number]) -> Errors:
    """Cuts that no edge crosses are left out."""
    is_cut = on_g > 0
    errors: Errors = np.abs(on_h[is_cut] - on_g[is_cut]) / on_g[is_cut]
    return errors


def errors_on(engine: NativeEngine, masks: Masks, count: int | None = None) -> Errors:
    on_g, on_h = (engine.cut_values(masks, graph) for graph in (Listing.G_EDGES, Listing.H_EDGES))
    return relative_errors(on_g[:count], on_h[:count])


def random_masks(random: np.random.Generator, vertices: int, count: int) -> Masks:
    return random.integers(0, 2**64, (vertices, -(-count // 64)), np.uint64)


def strengths(edges: Integers | NDArray[np.float64], vertices: int) -> NDArray[np.float64]:
    ends = edges[:, :2].astype(np.int64).ravel()
    return np.bincount(ends, np.repeat(edges[:, 2], 2), vertices).astype(np.float64)


def one_vertex_errors(engine: NativeEngine) -> Errors:
    graphs = engine.listing(Listing.G_EDGES), engine.listing(Listing.H_EDGES)
    return relative_errors(*(strengths(edges, engine.limits.max_vertices) for edges in graphs))


def ball_masks(random: np.random.Generator, edges: Integers, vertices: int) -> Masks:
    """Breadth-first balls of radius 1, 2 and 3 around 64 vertices."""
    ball = np.zeros(vertices, np.uint64)
    centres = random.choice(edges[:, :2].ravel(), 64)
    np.bitwise_or.at(ball, centres, np.uint64(1) << np.arange(64, dtype=np.uint64))
    balls = []
    for _ in range(_BALL_RADII):
        inner, ball = ball, ball.copy()
        for near, far in ((edges[:, 0], edges[:, 1]), (edges[:, 1], edges[:, 0])):
            reached = inner[near] != 0
            np.bitwise_or.at(ball, far[reached], inner[near[reached]])
        balls.append(ball)
    return np.column_stack(balls)


def cluster_masks(random: np.random.Generator, clusters: int, size: int) -> Masks:
    """Each cluster alone, and then random unions of them, 64 cuts in all."""
    alone = np.uint64(1) << np.arange(clusters, dtype=np.uint64)
    unions = random.integers(0, 2**64, clusters, np.uint64) << np.uint64(clusters)
    return np.repeat(alone | unions, size).reshape(-1, 1)
