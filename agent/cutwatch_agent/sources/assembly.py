"""Makes Rows of raw ones: numbers labels, drops loops, orders times, scales capacities."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import count
from typing import NamedTuple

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
    report.rows += count_rows(raw.kind) - int(np.count_nonzero(raw.kind == RowKind.DECLARE))
    raw.amounts.digits[raw.kind == RowKind.DELETE] = 0
    if not (is_loop := raw.loops()).any():
        return raw
    is_loop &= raw.kind < RowKind.SPLIT  # Such a split or merge must get its error.
    declares = is_loop & (raw.kind != RowKind.DELETE) & (raw.amounts.digits == 0)
    raw.kind[declares] = RowKind.DECLARE
    dropped = is_loop & ~declares
    report.loops += int(np.count_nonzero(dropped))
    return raw.take(np.flatnonzero(~dropped)) if dropped.any() else raw


class Part(NamedTuple):
    """Rows whose labels have been numbered."""

    ends: Integers
    raw: RawRows  # Without its labels, which are most of its memory.


def numbered(
    raw_parts: Iterable[RawRows | None], numbers: defaultdict[str, int], report: ReadReport
) -> Iterator[Part]:
    for raw in (raw for raw in raw_parts if raw and raw.u):
        raw = tidy(raw, report)
        ends = raw.number_ends(numbers)
        raw.u = raw.v = ()
        yield Part(ends, raw)


def _join(parts: list[Integers | None]) -> Integers | None:
    present = [part for part in parts if part is not None]
    return np.concatenate(present) if present else None


def joined(parts: Iterable[Part]) -> Part:
    ends, raws = zip(Part(np.empty((0, 2), np.int64), RawRows.of_vertices([])), *parts, strict=True)
    kind, amounts = np.concatenate([raw.kind for raw in raws]), [raw.amounts for raw in raws]
    whole = RawRows(kind, (), (), Amounts.join(amounts), _join([raw.line for raw in raws]))
    whole.time, whole.time_style = _join([raw.time for raw in raws]), raws[-1].time_style
    if any(raw.strand is not None for raw in raws):
        whole.strand = _join(
            [np.zeros(len(r.kind), np.int64) if r.strand is None else r.strand for r in raws]
        )
    return Part(np.concatenate(ends), whole)


def unscaled_rows(part: Part, labels: list[str], name: str) -> Rows:
    (u, v), raw = part.ends.T.copy(), part.raw
    rows = Rows(labels, raw.kind, u, v, raw.amounts.digits, 0, raw.time, raw.time_style, raw.line)
    rows.strand, rows.origin = raw.strand, Origin(name)
    return rows


def assemble(raw_parts: Iterable[RawRows | None], is_summed: bool, report: ReadReport) -> Rows:
    numbers: defaultdict[str, int] = defaultdict(count().__next__)
    whole = joined(numbered(raw_parts, numbers, report))
    return finished(whole, list(numbers), is_summed, report)


def finished(
    whole: Part,
    labels: list[str],
    is_summed: bool,
    report: ReadReport,
    means: ChannelMeans | None = None,
) -> Rows:
    """Sorted by time, and scaled."""
    rows = unscaled_rows(whole, labels, report.name)
    for note in lookalike_labels(labels):
        report.assume(note)
    amounts = _sort_by_time(rows, whole.raw.amounts, report)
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
    present = (amounts.digits > 0)[order]
    report.repeats += int(np.count_nonzero(present & follows_present(present, starts)))
    links = link_numbers(rows.u, rows.v) if is_summed else None
    rows.capacity, rows.decimals, report.rounded = scale_amounts(amounts, links)
    if report.rounded:
        note_rounding(rows, amounts)


def note_rounding(rows: Rows, amounts: Amounts) -> None:
    rows.is_faint = amounts.are_faint(rows.decimals)
    # To the nearest, as the fingerprints in stored logs have it.
    rows.unrounded = amounts.scale(rows.decimals, to_nearest=True)[0] / 10.0**rows.decimals
