"""Batches for an engine, other than rows of edges."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from cutwatch._checks import as_side, present_vertex, refusal, vertex_in_range
from cutwatch._core import lib
from cutwatch._engine import UPDATE, Engine, Kind, Updates
from cutwatch._errors import VertexError


def make_updates(updates: Iterable[tuple[int, int, int, int, bool]]) -> Updates:
    """From (capacity, u, v, kind, more)."""
    return np.array(list(updates), UPDATE)


def one_update(kind: Kind, u: int = 0, v: int = 0) -> Updates:
    return make_updates([(0, u, v, kind, False)])


def settling() -> Updates:
    return one_update(Kind.SETTLE)


def ticking(count: int) -> Updates:
    return np.repeat(one_update(Kind.TICK), count)


def removing(engine: Engine, v: Any) -> Updates:
    return one_update(Kind.REMOVE_VERTEX, present_vertex(engine, v))


def splitting(engine: Engine, v: Any, part: Any, neighbours: Any) -> Updates:
    """The engine takes a split a move at a time, so the whole is checked here first."""
    chosen = dict.fromkeys(as_side(neighbours, engine.limits, "neighbours").tolist())
    v, part = present_vertex(engine, v), vertex_in_range(part, engine.limits)
    if engine.has_vertex(part):
        raise VertexError(f"vertex {part} is in the graph already: name an unused id")
    for far in chosen:
        if not engine.capacity(v, far):
            raise refusal(lib.CW_ERR_NO_EDGE, engine.limits, v, far)
    moves = [(part, v, far, Kind.MOVE, True) for far in chosen]
    return make_updates([*moves, (0, part, 0, Kind.ADD_VERTEX, False)])


def merging(engine: Engine, v: Any, into: Any) -> Updates:
    v, into = present_vertex(engine, v), present_vertex(engine, into)
    if v == into:
        raise VertexError(f"vertex {v} cannot be merged into itself")
    return one_update(Kind.MERGE, v, into)
