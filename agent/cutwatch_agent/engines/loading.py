"""Putting a whole graph into an engine."""

from collections.abc import Callable

import numpy as np

from cutwatch import Config
from cutwatch.engine import (
    UPDATE,
    Driver,
    Integers,
    Kind,
    NativeEngine,
    Position,
    Updates,
    sorted_edges,
)

START = Position(0, 0, bytes(32))  # Of an engine that has taken no update.


def loading_updates(vertices: Integers, edges: Integers) -> Updates:
    """Builds the graph in one open instant. The order is fixed, so a reload gives a known H."""
    edges = sorted_edges(edges)
    isolated = np.setdiff1d(vertices, edges[:, :2])
    updates = np.zeros(len(edges) + len(isolated), UPDATE)
    inserts, additions = updates[: len(edges)], updates[len(edges) :]
    inserts["u"], inserts["v"], inserts["capacity"] = edges.T
    additions["u"], additions["kind"] = isolated, Kind.ADD_VERTEX
    updates["more"] = True
    return updates


def load_graph(
    driver: Driver,
    vertices: Integers,
    edges: Integers,
    show_done: Callable[[int], object] = lambda done: None,
) -> None:
    done = 0
    for progress in driver.run(loading_updates(vertices, edges)):
        done += progress.applied
        show_done(done)


def loaded(
    count: int,
    edges: Integers,
    config: Config,
    show_done: Callable[[int], object] = lambda done: None,
) -> NativeEngine:
    """An engine just large enough for the vertices 0 to `count` - 1 and these edges."""
    engine = NativeEngine(max(count, 1), max(len(edges), 1), config, 0, b"")
    load_graph(Driver(engine), np.arange(count), edges, show_done)
    return engine
