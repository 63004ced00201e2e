"""Makes Rows of raw ones: numbers labels, drops loops, orders times, scales capacities."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import count
from operator import eq

import numpy as np
from numpy.typing import NDArray

from cutwatch.engine import Integers
from cutwatch_agent.model.amounts import Amounts, scale_amounts
from cutwatch_agent.model.bookmark import Origin
from cutwatch_agent.model.changes import RowKind, Rows
from cutwatch_agent.model.link_keys import follows_present, group_by_link, link_keys, link_numbers
from cutwatch_agent.sources.channels import ChannelMeans
from cutwatch_agent.sources.notices import lookalike_labels
from cutwatch_agent.sources.raw_rows import RawRows
from cutwatch_agent.sources.read_report import ReadReport


def count_rows(kind: NDArray[np.uint8]) -> int:
    """To the user, a split and its neighbours are one row."""
    return int(np.count_nonzero(kind != RowKind.NEIGHBOUR))


def tidy(raw: RawRows, report: ReadReport) -> RawRows:
    """Drops loops, but for those of capacity 0, which is how a list declares a vertex."""
    report.rows += count_rows(raw.kind[raw.kind != RowKind.DECLARE])
    raw.amounts.digits[raw.kind == RowKind.DELETE] = 0
    if not any(map(eq, raw.u, raw.v)):
        return raw
    is_loop = np.fromiter(map(eq, raw.u, raw.v), np.bool_, len(raw.u))
    is_loop &= raw.kind < RowKind.SPLIT  # Such a split or merge must get its error.
    declares = is_loop & (raw.kind != RowKind.DELETE) & (raw.amounts.digits == 0)
    raw.kind[declares] = RowKind.DECLARE
    dropped = is_loop & ~declares
    report.loops += int(np.count_nonzero(dropped))
    return raw.take(np.flatnonzero(~dropped)) if dropped.any() else raw


def number_ends(raw: RawRows, numbers: defaultdict[str, int]) -> Integers:
    ends = [""] * (2 * len(raw.u))
    ends[0::2], ends[1::2] = raw.u, raw.v
    return np.fromiter(map(numbers.__getitem__, ends), np.int64, len(ends)).reshape(-1, 2)


def _join(parts: list[Integers | None]) -> Integers | None:
    present = [part for part in parts if part is not None]
    return np.concatenate(present) if present else None


def assemble(
    raw_parts: Iterable[RawRows | None],
    is_summed: bool,
    report: ReadReport,
    means: ChannelMeans | None = None,
) -> Rows:
    """All the parts as one Rows, sorted by time."""
    numbers: defaultdict[str, int] = defaultdict(count().__next__)
    parts = [RawRows.of_vertices([])]
    ends: list[Integers] = [np.empty((0, 2), np.int64)]
    for raw in (raw for raw in raw_parts if raw and raw.u):
        raw = tidy(raw, report)
        ends.append(number_ends(raw, numbers))
        raw.u = raw.v = ()  # The strings are most of a part's memory.
        parts.append(raw)
    u, v = np.concatenate(ends).T.copy()
    amounts = Amounts.join([part.amounts for part in parts])
    rows = Rows(list(numbers), np.concatenate([part.kind for part in parts]), u, v, amounts.digits)
    rows.line = _join([part.line for part in parts])
    rows.time, rows.time_style = _join([part.time for part in parts]), parts[-1].time_style
    if any(part.strand is not None for part in parts):
        rows.strand = _join(
            [np.zeros(len(p.kind), np.int64) if p.strand is None else p.strand for p in parts]
        )
    rows.origin = Origin(report.name)
    del parts, ends
    for note in lookalike_labels(rows.labels):
        report.assume(note)
    amounts = _sort_by_time(rows, amounts, report)
    if means and rows.strand is not None:
        amounts = means.apply(link_keys(rows.u, rows.v).tolist(), rows.kind, rows.strand, amounts)
    _scale_and_count(rows, amounts, is_summed, report)
    return rows


def _sort_by_time(rows: Rows, amounts: Amounts, report: ReadReport) -> Amounts:
    if rows.time is None:
        return amounts
    report.out_of_order = count_rows(rows.kind[rows.time < np.maximum.accumulate(rows.time)])
    if not report.out_of_order:
        return amounts
    order = np.argsort(rows.time, kind="stable")
    rows.kind, rows.time = rows.kind[order], rows.time[order]
    rows.line = None if rows.line is None else rows.line[order]
    rows.strand = None if rows.strand is None else rows.strand[order]
    # Labels are numbered as the sorted file would number them, so that ties break alike.
    ends = np.column_stack((rows.u[order], rows.v[order]))
    by_appearance = np.argsort(np.unique(ends, return_index=True)[1])
    rows.labels = [rows.labels[number] for number in by_appearance.tolist()]
    rows.u, rows.v = np.argsort(by_appearance)[ends].T.copy()
    return amounts.take(order)


def _scale_and_count(rows: Rows, amounts: Amounts, is_summed: bool, report: ReadReport) -> None:
    order, starts = group_by_link(rows.u, rows.v)
    present = amounts.digits[order] > 0
    report.repeats += int(np.count_nonzero(present & follows_present(present, starts)))
    links = link_numbers(rows.u, rows.v) if is_summed else None
    rows.capacity, rows.decimals, report.rounded = scale_amounts(amounts, links)
    if report.rounded:
        rows.is_faint = amounts.are_faint(rows.decimals)
        # To the nearest, as the fingerprints in stored logs have it.
        rows.unrounded = amounts.scale(rows.decimals, to_nearest=True)[0] / 10.0**rows.decimals
