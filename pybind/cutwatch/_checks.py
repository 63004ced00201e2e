"""From the caller's values to the core's, and from its refusals to errors."""

import math
import operator
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cutwatch._config import real_number
from cutwatch._core import ffi, lib
from cutwatch._engine import UPDATE, Engine, Kind, Limits, Updates
from cutwatch._errors import (
    CapacityError,
    ConfigError,
    CutwatchError,
    GraphFullError,
    MissingEdgeError,
    TooFewVerticesError,
    VertexError,
)

# Stand-ins for values too wide to pass on, which the core is sure to refuse.
_BAD_VERTEX = 2**32 - 1
_BAD_CAPACITY = 2**63 - 1


def as_vertex(value: Any) -> int:
    try:
        vertex = operator.index(value)
    except TypeError:
        raise VertexError(f"a vertex id is a whole number, not {value!r}") from None
    return vertex if 0 <= vertex < _BAD_VERTEX else _BAD_VERTEX


def as_capacity(value: Any) -> int:
    try:
        capacity = operator.index(value)
    except TypeError:
        raise CapacityError(
            f"a capacity is a whole number, not {value!r}: scale it, or use cutwatch_agent.Monitor"
        ) from None
    return capacity if 0 <= capacity < _BAD_CAPACITY else _BAD_CAPACITY


def epsilon_ppm(exact: bool, epsilon: Any) -> int | None:
    """A millionth short, so that the bounds also pass a test in floating point."""
    if epsilon is None:
        return None
    if exact:
        raise ConfigError("epsilon is for a cut that need not be exact: pass exact=False too")
    if not (ratio := real_number("epsilon", epsilon)) >= 0:
        raise ConfigError(f"epsilon must be a number from 0 up, not {epsilon!r}")
    return max(math.floor(min(ratio * 10**6, int(lib.CW_MAX_EPSILON_PPM))) - 1, 0)


def _out_of_range(vertex: int, limits: Limits) -> VertexError:
    return VertexError(f"vertex {vertex} is out of range: ids are 0 to {limits.max_vertices - 1}")


def too_few_vertices() -> TooFewVerticesError:
    return TooFewVerticesError("a cut needs two vertices, and the graph has fewer")


def refusal(status: int, limits: Limits, u: int = 0, v: int = 0, cap: int = 0) -> CutwatchError:
    match status:
        case lib.CW_ERR_VERTEX_RANGE:
            return _out_of_range(v if 0 <= u < limits.max_vertices else u, limits)
        case lib.CW_ERR_SELF_LOOP:
            return VertexError(f"edge {u}-{v} is a self-loop: an edge needs two different vertices")
        case lib.CW_ERR_NO_VERTEX:
            return VertexError(f"vertex {u} is not in the graph")
        case lib.CW_ERR_CAPACITY:
            return CapacityError(f"capacity {cap} is out of range: 1 to {limits.max_capacity}")
        case lib.CW_ERR_TOTAL:
            return CapacityError("the capacities would sum to more than the limit, 2^62")
        case lib.CW_ERR_NO_EDGE:
            return MissingEdgeError(f"edge {u}-{v} is not in the graph")
        case lib.CW_ERR_FULL:
            return GraphFullError(f"the graph is full: max_edges is {limits.max_edges}")
        case lib.CW_ERR_TOO_FEW_VERTICES:
            return too_few_vertices()
    return CutwatchError(ffi.string(lib.cw_status_text(status)).decode())


def vertex_in_range(value: Any, limits: Limits) -> int:
    if (vertex := as_vertex(value)) >= limits.max_vertices:
        raise _out_of_range(value, limits)
    return vertex


def present_vertex(engine: Engine, value: Any) -> int:
    if not engine.has_vertex(vertex := vertex_in_range(value, engine.limits)):
        raise refusal(lib.CW_ERR_NO_VERTEX, engine.limits, vertex)
    return vertex


def refusal_of(update: np.void, status: int, limits: Limits) -> CutwatchError:
    capacity, u, v, kind, _ = update.tolist()
    if kind == Kind.MERGE and status == lib.CW_ERR_CAPACITY:
        return CapacityError(
            f"merging {u} into {v} would give an edge more capacity than {limits.max_capacity}"
        )
    return refusal(status, limits, u, v, capacity)


def _whole_numbers(values: Any, what: str) -> NDArray[Any]:
    """An integer array; of Python's own integers if they are too large for NumPy's."""
    if not isinstance(values, np.ndarray):
        if not isinstance(values, Iterable):
            raise CutwatchError(f"{what} must be a sequence, not {values!r}")
        values = list(values)
    try:
        array = np.asarray(values)
        if array.dtype.kind in "iu":
            return array
        if array.dtype.kind == "b":
            raise TypeError
        exact = np.asarray(values, dtype=object)
        return np.array([operator.index(x) for x in exact.flat], object).reshape(exact.shape)
    except (TypeError, ValueError):
        raise CutwatchError(f"{what} must hold whole numbers only, in rows of one length") from None


def _name_bad_row(rows: Iterable[Any]) -> None:
    for at, row in enumerate(rows):
        try:
            _, _, _ = map(operator.index, row)
        except (TypeError, ValueError):
            raise CutwatchError(
                f"row {at}: rows must be three whole numbers, not {row!r}. No row was applied"
            ) from None


def as_rows(rows: Any) -> NDArray[Any]:
    try:
        array = _whole_numbers(rows, "rows")
    except CutwatchError:
        _name_bad_row(rows if isinstance(rows, Iterable) else ())
        raise
    if len(array) and (array.ndim != 2 or array.shape[1] != 3):
        raise CutwatchError(f"rows must be (u, v, cap) triples, not of shape {array.shape}")
    return array.reshape(-1, 3)


def _clipped(column: NDArray[Any], bad: int) -> NDArray[Any]:
    wide = column if column.dtype in (object, np.uint64) else column.astype(np.int64, copy=False)
    if len(wide) and (wide.min() < 0 or wide.max() > bad):
        return np.where((wide < 0) | (wide > bad), bad, wide)
    return wide


def rows_to_updates(rows: NDArray[Any]) -> Updates:
    updates = np.zeros(len(rows), UPDATE)
    updates["u"] = _clipped(rows[:, 0], _BAD_VERTEX)
    updates["v"] = _clipped(rows[:, 1], _BAD_VERTEX)
    updates["capacity"] = _clipped(rows[:, 2], _BAD_CAPACITY)
    updates["kind"][updates["capacity"] == 0] = Kind.DELETE
    return updates


def as_side(side: Any, limits: Limits, what: str = "a side") -> NDArray[np.uint32]:
    ids = _whole_numbers(side, what).reshape(-1)
    outside = ids[(ids < 0) | (ids >= limits.max_vertices)]
    if len(outside):
        raise _out_of_range(outside[0], limits)
    return np.ascontiguousarray(ids, np.uint32)
