"""A table of millions of rows waits in a temporary file, so that memory follows its graph."""

import pickle
import tempfile
import weakref
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import count

import numpy as np

from cutwatch.engine import MAX_CAPACITY, MAX_TOTAL
from cutwatch_agent.model.amounts import Amounts, decimals_to_try, total_of
from cutwatch_agent.model.changes import RowKind, Rows
from cutwatch_agent.model.errors import error_at
from cutwatch_agent.model.link_keys import distinct_links, follows_present
from cutwatch_agent.model.link_values import LinkValues
from cutwatch_agent.sources import assembly
from cutwatch_agent.sources.assembly import Part
from cutwatch_agent.sources.channels import ChannelMeans
from cutwatch_agent.sources.notices import lookalike_labels, note_odd_rows
from cutwatch_agent.sources.raw_rows import RawRows
from cutwatch_agent.sources.read_report import ReadReport

ROWS_IN_MEMORY = 2**21
ROWS_IN_A_STRETCH = 2**19

_WAS_LINKED, _IS_LINKED = 1, 2


class _Shelf:
    """The file has no name, so nothing else can write what is unpickled here."""

    def __init__(self, name: str) -> None:
        self.extremes = Amounts.ones(0)
        self.is_in_order = True  # And no row depends on another link's.
        self._name = name
        self._starts: list[int] = []
        self._latest: int | None = None

    def add(self, part: Part) -> None:
        raw = part.raw
        try:
            if not self._starts:
                self._file = tempfile.TemporaryFile()  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            self._starts.append(self._file.tell())
            pickle.dump(part, self._file, pickle.HIGHEST_PROTOCOL)
            self._file.flush()
        except OSError as error:
            cause = f"its rows cannot be kept in a temporary file: {error.strerror}"
            raise error_at(self._name, None, f"{cause}. Set TMPDIR to a disk with room") from None
        self.extremes = Amounts.join([self.extremes, raw.amounts.extremes()])
        self.is_in_order &= raw.kind.max(initial=0) < RowKind.SPLIT
        if raw.time is not None and len(raw.time):
            before = raw.time[0] if self._latest is None else self._latest
            self.is_in_order &= np.diff(raw.time, prepend=before).min() >= 0
            self._latest = int(raw.time[-1])

    def __bool__(self) -> bool:
        return bool(self._starts)

    def __iter__(self) -> Iterator[Part]:
        for start in self._starts:
            self._file.seek(start)
            yield pickle.load(self._file)


class LongTable:
    """Gives its rows a stretch at a time, as often as asked."""

    def __init__(
        self, shelf: _Shelf, labels: list[str], is_summed: bool, report: ReadReport
    ) -> None:
        self.labels = labels
        self._shelf, self._name = shelf, report.name
        fitting = (each for each in decimals_to_try(shelf.extremes) if self._fits(each, is_summed))
        self.decimals = next(fitting)
        self._is_rounded = False
        self._seen = LinkValues()
        for note in lookalike_labels(labels):
            report.assume(note)
        self._count(report)

    def _fits(self, decimals: int, is_summed: bool) -> bool:
        total, sums = 0, LinkValues()
        for ends, raw in self._shelf:
            capacities = raw.amounts.scale(decimals)[0]
            total += total_of(capacities)
            if total > MAX_TOTAL or capacities.max(initial=0) > MAX_CAPACITY:
                return False
            if is_summed and len(ends):
                order, starts, keys = distinct_links(*ends.T)
                found = sums.look_up(keys)
                added = np.add.reduceat(capacities[order], np.flatnonzero(starts))
                sums.put(found, found.values + added)
        return bool(sums.values.max(initial=0) <= MAX_CAPACITY)

    def _count(self, report: ReadReport) -> None:
        mentions = np.zeros(len(self.labels), np.int64)
        for rows, rounded in self._scaled():
            report.rounded += rounded
            mentions += rows.mentions()
            order, starts, keys = distinct_links(rows.u, rows.v)
            found, present = self._seen.look_up(keys), (rows.capacity > 0)[order]
            follows = follows_present(present, starts)
            follows[starts] = found.values == _IS_LINKED
            report.repeats += int(np.count_nonzero(present & follows))
            was_linked = (found.values > 0) | np.logical_or.reduceat(
                present, np.flatnonzero(starts)
            )
            is_linked = present[np.roll(starts, -1)]
            self._seen.put(found, np.where(is_linked, _IS_LINKED, _WAS_LINKED * was_linked))
        self._is_rounded = bool(report.rounded)
        note_odd_rows(next(iter(self)), mentions, report)

    def _scaled(self) -> Iterator[tuple[Rows, int]]:
        """Each with the number of its capacities that were rounded."""
        for part in (part for part in self._shelf if len(part.ends)):
            rows = assembly.unscaled_rows(part, self.labels, self._name)
            rows.decimals = self.decimals
            rows.capacity, rounded = part.raw.amounts.scale(self.decimals)
            if self._is_rounded:
                assembly.note_rounding(rows, part.raw.amounts)
            yield rows, rounded

    def __iter__(self) -> Iterator[Rows]:
        return (rows for rows, _ in self._scaled())

    def outline(self) -> Rows:
        """A row for each link that it has at any time, to size an engine by."""
        u, v, capacity = self._seen.edges().T
        kind = np.full(len(u), RowKind.SET, np.uint8)
        return Rows(self.labels, kind, u, v, capacity, self.decimals)


def assemble_table(
    raw_parts: Iterable[RawRows | None],
    is_summed: bool,
    report: ReadReport,
    means: ChannelMeans | None,
    may_be_long: bool,
) -> Rows | LongTable:
    """Rows that must be sorted, or that split and merge nodes, are all held at once."""
    numbers: defaultdict[str, int] = defaultdict(count().__next__)
    shelf, parts, held = _Shelf(report.name), [], 0
    for part in assembly.numbered(raw_parts, numbers, report):
        parts.append(part)
        held += len(part.ends)
        if may_be_long and not means and held > (ROWS_IN_A_STRETCH if shelf else ROWS_IN_MEMORY):
            _shelve(parts, shelf)
            held = 0
    labels = list(numbers)
    if shelf:
        _shelve(parts, shelf)
        if shelf.is_in_order:
            return LongTable(shelf, labels, is_summed, report)
    whole = assembly.joined(shelf or parts)
    parts.clear()
    rows = assembly.finished(whole, labels, is_summed, report, means)
    note_odd_rows(rows, rows.mentions(), report)
    return rows


def _shelve(parts: list[Part], shelf: _Shelf) -> None:
    """Empties the list."""
    while parts:
        sizes = np.cumsum([len(part.ends) for part in parts])
        taken = int(np.searchsorted(sizes, ROWS_IN_A_STRETCH)) + 1
        shelf.add(assembly.joined(parts[:taken]))
        del parts[:taken]
