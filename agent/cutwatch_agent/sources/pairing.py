"""The rule for links that both ends report: which rows are one link, and what it carries.

A row's *strand* tells parallel links apart, as ports or a name do. Rows between two nodes that
share a strand are one link. Rows of strand 0 have nothing to tell them apart, so those in one
direction are parallel links, and pair off with those in the other, strongest with strongest.
"""

from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from cutwatch.engine import Integers
from cutwatch_agent.model.changes import RowKind, Rows
from cutwatch_agent.model.link_keys import link_keys


class Links(NamedTuple):
    """Those that are present. Parallel ones are still apart."""

    u: Integers
    v: Integers
    capacity: Integers
    paired: int  # How many both ends reported.
    unmeasured: int  # How many are absent for want of a reading above 0.


def lower_reading(readings: Iterable[Decimal]) -> Decimal:
    """Of one link's readings. A reading of 0 means that this end has not measured it."""
    return min(filter(None, readings), default=Decimal(0))


def pair_off(rows: Rows) -> Links:
    """`lower_reading` for a whole map. A DELETE row says that its link is down."""
    chosen = np.flatnonzero(rows.kind != RowKind.DECLARE)
    u, v, is_down = rows.u[chosen], rows.v[chosen], rows.kind[chosen] == RowKind.DELETE
    if not len(chosen):
        return Links(u, v, rows.capacity[chosen], 0, 0)
    readings = np.where(is_down, -1, rows.capacity[chosen])
    strand = np.zeros_like(u) if rows.strand is None else rows.strand[chosen]
    pair, is_back = link_keys(u, v), (u > v).astype(np.int64)
    strand = np.where(strand > 0, strand, -_rank(readings, (is_back, strand, pair)))
    order = np.lexsort((strand, pair))
    starts = _starts(order, (strand, pair))
    unmeasured = np.iinfo(np.int64).max
    lower = np.minimum.reduceat(np.where(readings == 0, unmeasured, readings)[order], starts)
    backs = np.add.reduceat(is_back[order], starts)
    paired = np.count_nonzero((backs > 0) & (backs < np.diff(starts, append=len(order))))
    is_present = (lower > 0) & (lower < unmeasured)
    first = order[starts[is_present]]
    absent = np.count_nonzero(lower == unmeasured)
    return Links(u[first], v[first], lower[is_present], int(paired), int(absent))


def _rank(readings: Integers, keys: tuple[Integers, ...]) -> Integers:
    """Each row's place among those with the same keys, from 0 for the strongest."""
    order = np.lexsort((-readings, *keys))
    starts = _starts(order, keys)
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order)) - np.repeat(starts, np.diff(starts, append=len(order)))
    return rank


def _starts(order: Integers, keys: tuple[Integers, ...]) -> Integers:
    is_new = np.arange(len(order)) == 0
    for key in keys:
        is_new[1:] |= key[order[1:]] != key[order[:-1]]
    return np.flatnonzero(is_new)
