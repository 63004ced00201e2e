"""An adjacency matrix as a table, with labels above it, beside it, both or neither."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cutwatch_agent.model.amounts import Amounts
from cutwatch_agent.model.errors import CellError, InputError, error_at
from cutwatch_agent.model.wording import counted, quote
from cutwatch_agent.sources import limits
from cutwatch_agent.sources.raw_rows import RawRows
from cutwatch_agent.sources.read_report import UNIT_CAPACITIES, ReadReport
from cutwatch_agent.sources.service import is_infinite
from cutwatch_agent.sources.tables.cells import Records, Splitter
from cutwatch_agent.sources.tables.end_columns import find_ends
from cutwatch_agent.sources.tables.layout import find_delimiter
from cutwatch_agent.sources.tables.notation import Notation, is_number
from cutwatch_agent.sources.tables.roles import CapacityChoice
from cutwatch_agent.sources.text.reader import Block, Head, TextReader

_NO_LINK = {"", "0", "-", "\u2013", "na", "nan", "n/a", "false"}
_TICKS = {"x", "true"}
_MAX_TITLE_ROWS = 20

Cells = list[list[str]]


class _Shape(NamedTuple):
    labels: list[str]  # Of the columns.
    first_row: int
    first_column: int  # 1 if each row opens with its label.


def read_matrix(
    reader: TextReader, choice: CapacityChoice, report: ReadReport
) -> Iterator[RawRows]:
    delimiter, records = _split(reader.text().split("\n"), report)
    if records.error:
        raise records.error
    if not records.cells:
        return
    shape = _labelled(records.cells) or _bare(records.cells)
    labels, lines = shape.labels, records.lines[shape.first_row :]
    rows = records.cells[shape.first_row :]
    starts = [row[0] for row in rows] if shape.first_column else labels
    _check_shape(shape, rows, starts, report.name, list(lines))
    entries = [
        (line, u, v, "1" if cell.lower() in _TICKS else cell)
        for line, u, row in zip(lines, starts, rows, strict=True)
        for v, cell in zip(labels, row[shape.first_column :], strict=False)
        if u != v and cell.lower() not in _NO_LINK and not is_infinite(cell)
    ]
    notation = Notation(None, "," if delimiter == ";" else ".")
    try:
        amounts = Amounts.parse(notation.with_points([e[3] for e in entries]), notation.parse)
    except CellError as error:
        cause = str(error).partition(". Name the decimal mark")[0]
        raise error_at(report.name, entries[error.index][0], f"{cause}. Correct it") from None
    if choice.is_unit:
        report.assume(UNIT_CAPACITIES)
        amounts = Amounts(np.minimum(amounts.digits, 1), np.zeros_like(amounts.places))
    yield RawRows.of_vertices(labels)
    links = RawRows.of_links([e[1] for e in entries], [e[2] for e in entries], amounts)
    yield links.take(np.flatnonzero(amounts.digits))


def _check_shape(
    shape: _Shape, rows: Cells, starts: list[str], name: str, lines: list[int]
) -> None:
    size = len(shape.labels)
    if size >= limits.MAX_COLUMNS:
        limit = f"the limit of {limits.MAX_COLUMNS:,} cells"
        raise error_at(name, None, f"a row has more than {limit}. Export it as an edge list")
    unused = set(shape.labels)
    for line, start, row in zip(lines, starts, rows, strict=False):
        if start not in unused:
            cause = f"the row {quote(start)} comes twice, or has no column"
            raise error_at(name, line, f"{cause}. Give rows and columns the same labels")
        unused.remove(start)
        if any(row[size + shape.first_column :]):
            raise error_at(name, line, f"the row has more than {size} entries. Correct it")
    if len(rows) != size:
        sizes = f"{counted(len(rows), 'row')} and {counted(size, 'column')}"
        raise error_at(name, None, f"the matrix has {sizes}. Export a whole, square one")


def _split(lines: list[str], report: ReadReport) -> tuple[str, Records]:
    delimiter = find_delimiter(lines)
    splitter = Splitter(delimiter, report)
    records = splitter.split(Block.of(1, lines))
    try:
        splitter.finish()
    except InputError as error:
        records.error = records.error or error
    return delimiter, records


def _trimmed(row: list[str]) -> list[str]:
    return row[: max((at + 1 for at, cell in enumerate(row) if cell), default=0)]


def _is_entry(cell: str) -> bool:
    return cell.lower() in _NO_LINK or cell.lower() in _TICKS or is_number(cell)


def _labelled(rows: Cells) -> _Shape | None:
    for index, row in enumerate(rows[:_MAX_TITLE_ROWS]):
        top, below = _trimmed(row), rows[index + 1 :]
        if any(len(above) - above.count("") >= len(top) for above in rows[:index]):
            continue  # A title has fewer cells.
        if len(top) < 2 or len(below) < 2 or not all(top[1:]):
            continue
        starts = [other[0] for other in below]
        cells = [cell for other in below[:10] for cell in other[1:]]
        if 2 * sum(map(_is_entry, cells)) <= len(cells):
            continue
        is_wider = all(len(other) == len(top) + 1 for other in below)  # As R writes it.
        labels = top if top[0] and is_wider else top[1:]
        has_corner = not top[0] or not is_number(top[0]) or (is_wider and starts == top)
        shared = len(set(starts) & set(labels))
        is_square = 2 * shared > len(starts) > 1 and len(set(labels)) == len(labels)
        # A node called `gw` must not make a matrix of the links `gw 1 2`, `1 2 5` and `2 3 5`.
        is_sure = not top[0] or not all(map(is_number, labels)) or _is_hollow(below, 1)
        # With its rows named otherwise than its columns, it must be refused as a matrix.
        is_misnamed = not top[0] and len(below) == len(labels) and not any(map(is_number, starts))
        is_misnamed = is_misnamed and _is_hollow(below, 1) and not find_ends(top)
        if (has_corner and is_square and is_sure) or is_misnamed:
            return _Shape(labels, index + 1, 1)
        is_counted = any(top == [str(at + base) for at in range(len(top))] for base in (0, 1))
        are_labels = is_counted or not (any(map(is_number, top)) or find_ends(top))
        if are_labels and _is_hollow(below, 0):
            return _Shape(top, index + 1, 0) if len(top) == len(below) > 2 else None
    return None


def _bare(rows: Cells) -> _Shape:
    size = max(map(len, rows))
    if not any(is_number(row[0]) for row in rows):
        return _Shape([row[0] for row in rows], 0, 1)
    return _Shape([str(number) for number in range(1, size + 1)], 0, 0)


def _is_hollow(rows: Cells, first_column: int) -> bool:
    """Whether the diagonal is empty."""
    diagonal = ("".join(row[first_column + at :][:1]) for at, row in enumerate(rows))
    return all(cell.lower() in _NO_LINK or _is_zero(cell) for cell in diagonal)


def _is_zero(cell: str) -> bool:
    return not cell.lower().partition("e")[0].strip("0.,")


def is_matrix(head: Head, name: str) -> bool:
    rows = _split(head.lines[: limits.MAX_COLUMNS + _MAX_TITLE_ROWS], ReadReport(name))[1].cells
    if len(rows) < 3:
        return False
    if _labelled(rows):
        return True
    size = len(rows[0]) - (first_column := int(not is_number(rows[0][0])))
    is_square = len(rows) == size if head.is_whole else len(rows) < size
    if not head.is_final or not is_square or any(len(row) != len(rows[0]) for row in rows):
        return False
    entries = [row[first_column:] for row in rows]
    if not all(_is_entry(cell) for row in entries[:10] for cell in row):
        return False
    is_symmetric = all(entries[i][j] == entries[j][i] for i in range(len(rows)) for j in range(i))
    # Three rows of three may as well be links with capacities.
    is_hollow = _is_hollow(entries, 0)
    return (is_hollow and is_symmetric) or (size > 3 and (is_hollow or is_symmetric))
