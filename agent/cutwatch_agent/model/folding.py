"""Nets out many rows at once: the links that are left after the last of them.

This is for a graph that is wanted only in its final state. A test holds it equal to taking the
rows through the network one by one.
"""

import numpy as np
from numpy.typing import NDArray

from cutwatch.engine import Integers
from cutwatch_agent.model.link_keys import distinct_links, follows_present, group_by_link, link_keys
from cutwatch_agent.model.link_values import LinkValues
from cutwatch_agent.model.options import Repeats

_COMBINE: dict[Repeats, np.ufunc] = {
    Repeats.SUM: np.add,
    Repeats.MAX: np.maximum,
    Repeats.MIN: np.minimum,
}


def fold_links(
    u: Integers, v: Integers, capacity: Integers, is_delete: NDArray[np.bool_], repeats: Repeats
) -> tuple[Integers, int]:
    """Sorted rows of (u, v, capacity) with u < v, and the number of deletes of absent links.

    A capacity of 0 removes the link under `last` and `min`, and changes nothing under `sum` and
    `max`. The next row of a removed link starts afresh.
    """
    counts = u != v  # A loop only declares its vertex.
    if repeats in (Repeats.SUM, Repeats.MAX):
        counts &= is_delete | (capacity > 0)
    if not counts.all():
        u, v, capacity, is_delete = u[counts], v[counts], capacity[counts], is_delete[counts]
    if not len(u):
        return np.empty((0, 3), np.int64), 0
    order, starts = group_by_link(u, v)
    is_delete, capacity = is_delete[order], capacity[order]
    capacity[is_delete] = 0
    continues = follows_present(capacity > 0, starts)
    absent_deletes = int(np.count_nonzero(is_delete & ~continues))
    is_final = np.roll(starts, -1) & (capacity > 0)
    if repeats is Repeats.LAST:
        final = capacity[is_final]
    else:
        lives = _COMBINE[repeats].reduceat(capacity, np.flatnonzero(~continues))
        final = lives[np.cumsum(~continues)[is_final] - 1]
    keys, edges = link_keys(u, v)[order[is_final]], np.empty((len(final), 3), np.int64)
    edges[:, 0], edges[:, 1], edges[:, 2] = keys >> 32, keys & 0xFFFFFFFF, final
    return edges, absent_deletes


def fold_into(
    held: LinkValues,
    u: Integers,
    v: Integers,
    capacity: Integers,
    is_delete: NDArray[np.bool_],
    repeats: Repeats,
) -> int:
    """As `fold_links`, for rows that follow those which left `held`."""
    found = held.look_up(distinct_links(u, v)[2])
    keys, values = found.keys[found.values > 0], found.values[found.values > 0]
    edges, absent_deletes = fold_links(
        np.append(keys >> 32, u),
        np.append(keys & 0xFFFFFFFF, v),
        np.append(values, capacity),
        np.append(np.zeros(len(keys), np.bool_), is_delete),
        repeats,
    )
    after = np.zeros_like(found.values)
    after[np.searchsorted(found.keys, link_keys(edges[:, 0], edges[:, 1]))] = edges[:, 2]
    held.put(found, after)
    return absent_deletes
