"""Turns a table's cells into raw rows, column by column."""

import zlib
from collections.abc import Iterator, Sequence
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from cutwatch.engine import Integers
from cutwatch_agent.model.amounts import Amounts
from cutwatch_agent.model.changes import RowKind
from cutwatch_agent.model.errors import CellError
from cutwatch_agent.model.units import TimeStyle
from cutwatch_agent.model.wording import FORMULA, counted, quote
from cutwatch_agent.sources import service
from cutwatch_agent.sources.raw_rows import RawRows
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.tables import headers, named_columns
from cutwatch_agent.sources.tables.cells import SPACES, Records
from cutwatch_agent.sources.tables.layout import Layout
from cutwatch_agent.sources.tables.notation import Notation
from cutwatch_agent.sources.tables.roles import OPERATIONS, SKIP, Roles
from cutwatch_agent.sources.tables.splits_and_merges import (
    SPLIT_AND_MERGE,
    take_off_neighbours,
    with_neighbours,
)
from cutwatch_agent.sources.tables.times import TimeColumn, is_value

_ROWS_AFTER_A_BAD_ONE = 64
_TOTALS = ("total", "totals", "grand total", "sum", "summe", "gesamt")

Cells = list[list[str]]


def _column(rows: Cells, position: int) -> list[str]:
    try:
        return list(map(itemgetter(position), rows))
    except IndexError:
        return [row[position] if position < len(row) else "" for row in rows]


class Converter:
    def __init__(self, layout: Layout, report: ReadReport, is_live: bool) -> None:
        for note in layout.notes:
            report.assume(note)
        report.is_whole_network = layout.kind.is_map or not {"time", "op"} & {*layout.roles.names}
        self._is_live = is_live
        self._layout = layout
        self._roles = layout.roles
        self._report = report
        self._operations = (
            OPERATIONS | SPLIT_AND_MERGE if layout.has_splits_or_merges else OPERATIONS
        )
        self.has_converted = False
        self.times: TimeColumn | None = None
        self.notation = Notation(layout.roles.decimal_mark, "," if layout.delimiter == ";" else ".")
        if (position := self._roles.position("cap")) is not None:
            self._settle_notation(_column(layout.sample, position))

    def _settle_notation(self, sample: list[str]) -> None:
        self.notation.settle(sample)
        if self.notation.mark == ",":
            self._report.assume("decimal commas")

    def convert(self, records: Records) -> Iterator[RawRows]:
        """Gives the rows before a bad one, then raises or goes on after it."""
        if self._layout.kind.skips_empty_ends:
            records = self._with_both_ends(records)
        if self._layout.kind.is_map and self._roles.names[0] == SKIP:
            records = self._without_totals(records)
        rows, lines = records.cells, records.lines
        start, step = 0, len(rows)
        while start < len(rows):
            part = slice(start, start + step)
            raw, bad = self._up_to_bad_row(rows[part], lines[part])
            if raw is not None:
                yield raw
            if bad is None:
                start, step = start + step, 2 * step
            else:
                self._report.bad_row(lines[start + bad.index], str(bad))
                # Short parts, or a block full of bad rows would take quadratic time.
                start, step = start + bad.index + 1, _ROWS_AFTER_A_BAD_ONE

    def _with_both_ends(self, records: Records) -> Records:
        """A short row is left, to be refused: it may be half a line."""
        u, v = (self._roles.names.index(end) for end in "uv")
        rows = records.cells
        kept = [at for at, row in enumerate(rows) if len(row) <= max(u, v) or (row[u] and row[v])]
        self._report.without_ends += len(rows) - len(kept)
        return records.take(kept)

    def _without_totals(self, records: Records) -> Records:
        """A spreadsheet may sum the numbers of the buses too, and that would pass for a line."""
        rows = records.cells
        kept = [at for at, row in enumerate(rows) if row[0].lower().rstrip(":") not in _TOTALS]
        if len(kept) < len(rows):
            self._report.assume("a row of totals skipped")
        return records.take(kept)

    def _up_to_bad_row(
        self, rows: Cells, lines: Sequence[int]
    ) -> tuple[RawRows | None, CellError | None]:
        first_bad = None
        while rows:
            try:
                return self._convert(rows, lines), first_bad
            except CellError as bad:
                first_bad, rows, lines = bad, rows[: bad.index], lines[: bad.index]
        return None, first_bad

    def _convert(self, rows: Cells, lines: Sequence[int]) -> RawRows:
        kind = self._kinds(rows)
        neighbours: dict[int, list[str]] = {}
        if kind.max() >= RowKind.SPLIT:
            rows, neighbours = take_off_neighbours(rows, kind, self._roles)
        self._check_widths(rows)
        self._mark_absent(rows, kind)
        u, v = (self.labels_of(_column(rows, self._roles.names.index(end)), end) for end in "uv")
        raw = RawRows(kind, u, v, self._amounts(rows, kind), np.array(lines, np.int64))
        raw.extras = {role: _column(rows, at) for role, at in self._layout.kind.extras.items()}
        if channels := raw.extras.pop("channel", None):
            raw.strand = np.array([zlib.crc32(ascii(text).encode()) for text in channels], np.int64)
        if "time" in self._roles.names:
            raw.time, raw.time_style = self._parse_times(self._time_texts(rows))
        order = self.times.order if self.times else None
        self._report.columns = Roles(self._roles.names, order, self.notation.mark).as_option()
        self.has_converted = True
        return with_neighbours(raw, neighbours) if neighbours else raw

    def _mark_absent(self, rows: Cells, kind: NDArray[np.uint8]) -> None:
        for position in self._layout.kind.services:
            name, texts = self._layout.header[position], _column(rows, position)
            is_grid = self._layout.kind.is_grid
            states = {t: service.is_in_service(name, t, is_grid) for t in dict.fromkeys(texts) if t}
            for text in (text for text, state in states.items() if state is None):
                cause = f"{quote(text)}, under {quote(name)}, says neither up nor down"
                option = headers.as_option([*self._roles.named, (SKIP, name)])
                raise CellError(
                    texts.index(text), f"{cause}. Correct it, or pass --columns {option}"
                )
            kind[np.array([states.get(text) is False for text in texts])] = RowKind.DELETE
        for position in self._layout.kind.costs:
            texts = _column(rows, position)
            if infinite := set(filter(service.is_infinite, set(texts))):
                kind[np.array([text in infinite for text in texts])] = RowKind.DELETE

    def _parse_times(self, texts: list[str]) -> tuple[Integers, TimeStyle]:
        column = self.times
        if column is None:
            sample = self._time_texts(self._layout.sample)
            sample = sample if any(map(is_value, sample)) else texts
            may_wrap = self._is_live and self._report.skips_bad_rows
            column = TimeColumn(sample, self._roles.date_order, self._report, may_wrap)
        try:
            times = column.parse(texts)
        except CellError as error:
            raise self._with_way_out(error, "time", "a time") from None
        self.times = column  # Only a good row settles what kind the times are.
        return times, column.style

    @property
    def least_width(self) -> int:
        used, names = self._roles.used_width, self._roles.names
        may_lack_capacity = self._layout.optional_capacity or "op" in names
        return used - (names[used - 1] == "cap" and may_lack_capacity)

    def _check_widths(self, rows: Cells) -> None:
        least, most = self.least_width, self._layout.width
        widths = set(map(len, rows))
        if min(widths) >= least and (most is None or max(widths) <= most):
            return
        is_bare = not self._layout.header and self._roles.names[0] == "u"
        other = ". For a node and its neighbours on each line, pass --format adjlist" * is_bare
        for index, row in enumerate(rows):
            found = f"found {counted(len(row), 'cell')} where {self._roles} was expected"
            if len(row) < least:
                raise CellError(index, f"{found}. Complete the row, or check --columns{other}")
            if most is not None and any(row[most:]):
                way_out = (
                    "Quote a label that holds the delimiter, or name the columns with --columns"
                )
                raise CellError(index, f"{found}. {way_out}{other}")

    def _kinds(self, rows: Cells) -> NDArray[np.uint8]:
        position = self._roles.position("op")
        if position is None:
            return np.full(len(rows), RowKind.SET, np.uint8)
        return self.kinds_of(_column(rows, position))

    def kinds_of(self, texts: list[str]) -> NDArray[np.uint8]:
        kinds = {}
        for text in dict.fromkeys(texts):
            if text.lower() not in self._operations:
                raise CellError(texts.index(text), self._unknown_operation(text))
            kinds[text] = int(self._operations[text.lower()])
        return np.fromiter(map(kinds.__getitem__, texts), np.uint8, len(texts))

    def _unknown_operation(self, text: str) -> str:
        if text.lower() in SPLIT_AND_MERGE:
            columns = " --columns time,op,u,v,cap" if "time" in self._roles.names else ""
            return f"only a stream has {text.lower()} lines. Pass --format stream{columns}"
        others = ", or split or merge" if self._layout.has_splits_or_merges else ""
        return f"{quote(text)} is not an operation. Write + to set a link, - to delete one{others}"

    def labels_of(self, labels: list[str], end: str) -> list[str]:
        position = self._roles.names.index(end)
        if not all(labels):
            cause = f"the vertex in column {position + 1} is empty. Fill it in, or remove the row"
            raise CellError(labels.index(""), cause)
        if self._layout.two_sided:
            return [("left:" if end == "u" else "right:") + label for label in labels]
        if self._layout.delimiter != SPACES and "'" in "".join(labels):
            return [text[1:] if text[0] == "'" and FORMULA.match(text) else text for text in labels]
        return labels

    def _amounts(self, rows: Cells, kind: NDArray[np.uint8]) -> Amounts:
        """Also marks in `kind` the rows that delete by a capacity of -1."""
        position = self._roles.position("cap")
        if position is None:
            return Amounts.ones(len(rows))
        texts = _column(rows, position)
        if self._layout.minus_one_deletes and "-1" in texts:
            kind[np.array([text == "-1" for text in texts])] = RowKind.DELETE
            self._report.assume("-1 deletes a link")
        for index in np.flatnonzero(kind != RowKind.SET).tolist():
            texts[index] = "0"
        return self.amounts_of(texts)

    def amounts_of(self, texts: list[str]) -> Amounts:
        if self._layout.kind.skips_empty_ends and self._layout.kind.is_map:
            texts = [text or "0" for text in texts]  # This end has not measured it.
        if self._layout.optional_capacity and not all(texts):
            if not any(texts):
                return Amounts.ones(len(texts))
            texts = [text or "1" for text in texts]
        try:
            return Amounts.parse(self.notation.with_points(texts), self.notation.parse)
        except CellError as error:
            raise self._with_way_out(error, "cap", "a capacity") from None

    def _time_texts(self, rows: Cells) -> list[str]:
        parts = [_column(rows, position) for position in self._roles.positions("time")]
        return parts[0] if len(parts) == 1 else list(map(" ".join, zip(*parts, strict=True)))

    def _with_way_out(self, error: CellError, role: str, meaning: str) -> CellError:
        if "--columns" in str(error):
            return CellError(error.index, f"{error} (here they are {self._roles})")
        column = self._roles.names.index(role) + 1
        option = named_columns.advice(self._roles, self._layout.header, without=role)
        way_out = f"If column {column} is not {meaning}, pass --columns {option}"
        return CellError(error.index, f"{error}. {way_out}")
