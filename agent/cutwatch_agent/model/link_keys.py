"""A link's key is one number for its two ends, in either order. Rows are grouped by it."""

import numpy as np
from numpy.typing import NDArray

from cutwatch.engine import Integers, sorted_edges


def link_key(u: int, v: int) -> int:
    return u << 32 | v if u < v else v << 32 | u


def link_ends(key: int) -> tuple[int, int]:
    return key >> 32, key & 0xFFFFFFFF


def link_keys(u: Integers, v: Integers) -> Integers:
    keys: Integers = np.minimum(u, v) << 32 | np.maximum(u, v)
    return keys


def group_by_link(u: Integers, v: Integers) -> tuple[Integers, NDArray[np.bool_]]:
    """An order that sorts rows by link, keeping each link's own order, and where links start."""
    low, high = np.minimum(u, v), np.maximum(u, v)
    id_bits, row_bits = int(high.max(initial=0)).bit_length(), len(u).bit_length()
    if 2 * id_bits + row_bits < 64:  # Sorting numbers is several times quicker than ranking them.
        keys = (low << id_bits | high) << row_bits | np.arange(len(u))
        keys.sort()
        order = keys & (1 << row_bits) - 1
        keys >>= row_bits
    else:
        keys = low << 32 | high
        order = np.argsort(keys, kind="stable")
        keys = keys[order]
    starts = np.ones(len(keys), np.bool_)
    starts[1:] = keys[1:] != keys[:-1]
    return order, starts


def distinct_links(u: Integers, v: Integers) -> tuple[Integers, NDArray[np.bool_], Integers]:
    """As `group_by_link`, and the links' keys in order."""
    order, starts = group_by_link(u, v)
    firsts = order[starts]
    return order, starts, link_keys(u[firsts], v[firsts])


def follows_present(present: NDArray[np.bool_], starts: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """For grouped rows: whether the row before is of the same link, and left it present."""
    return np.roll(present, 1) & ~starts


def link_numbers(u: Integers, v: Integers) -> Integers:
    """For each row, a number from 1 up that it shares with the other rows of its link."""
    order, starts = group_by_link(u, v)
    numbers = np.empty_like(order)
    numbers[order] = np.cumsum(starts)
    return numbers


def edge_rows(weights: dict[int, int]) -> Integers:
    """Sorted rows of (u, v, weight), from a dictionary keyed by `link_key`."""
    keys = np.fromiter(weights, np.int64, len(weights))
    values = np.fromiter(weights.values(), np.int64, len(weights))
    return sorted_edges(np.column_stack([keys >> 32, keys & 0xFFFFFFFF, values]))
