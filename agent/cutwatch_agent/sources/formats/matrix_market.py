"""Matrix Market files, sparse or dense, as adjacency matrices."""

import json
import re
from collections.abc import Iterator

from cutwatch_agent.model.errors import error_at
from cutwatch_agent.sources.formats.numbered_links import NumberedLinks, each_edge_once, mirrors
from cutwatch_agent.sources.raw_rows import RawRows
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.tables.notation import is_number
from cutwatch_agent.sources.tables.roles import CapacityChoice
from cutwatch_agent.sources.text.reader import TextReader

_BANNER = re.compile(r"\s*%+\s*MatrixMarket\b(.*)", re.IGNORECASE)

_LABEL = re.compile(r'% label ([0-9]{1,9}) (".+")\s*')

Entries = Iterator[tuple[int, list[str]]]


def read_matrix_market(
    reader: TextReader, choice: CapacityChoice, report: ReadReport
) -> Iterator[RawRows]:
    banner: list[str] = []
    names: dict[int, str] = {}
    entries = _entries(reader, banner, names)
    line, size = next(entries, (1, []))
    _check_header(banner, size, reader.name, line)
    links = NumberedLinks(reader.name, line, size[0], size[2] if len(size) == 3 else "0")
    if "array" in banner:
        _add_dense(entries, links, "symmetric" in banner, choice)
    else:
        _add_sparse(entries, links, "pattern" in banner or not banner, choice, reader.name)
    table, amounts = links.finish()
    if "pattern" in banner or choice.is_unit:
        report.assume("every capacity 1")
    yield from links.raw_parts(
        *each_edge_once(table, amounts, mirrors(table, amounts)), names=names
    )


def _entries(reader: TextReader, banner: list[str], names: dict[int, str]) -> Entries:
    """The lines of data. Fills in `banner` and `names` from the comments that it passes."""
    for line, text in reader.lines():
        cells = text.split()
        if cells and cells[0][0] not in "%#":
            yield line, cells
        elif match := _BANNER.match(text):
            banner += match[1].lower().split()
        elif match := _LABEL.fullmatch(text):
            try:
                names[int(match[1])] = json.loads(match[2])
            except ValueError:
                raise error_at(
                    reader.name, line, "the label is not a JSON string. Fix it"
                ) from None


def _check_header(banner: list[str], size: list[str], name: str, line: int) -> None:
    for word in ("complex", "hermitian", "skew-symmetric", "vector"):
        if word in banner:
            raise error_at(name, 1, f'"{word}" data holds no capacities. Export a real matrix')
    expected = "rows columns" if "array" in banner else "rows columns entries"
    if len(size) != len(expected.split()):
        raise error_at(
            name, line, f'expected the sizes "{expected}". Add that line, or pass --format'
        )
    if size[0].lstrip("0") != size[1].lstrip("0"):
        raise error_at(name, line, "the matrix is not square. Export an adjacency matrix")


def _add_sparse(
    entries: Entries, links: NumberedLinks, may_lack_values: bool, choice: CapacityChoice, name: str
) -> None:
    for line, cells in entries:
        if len(cells) != 3 and not (len(cells) == 2 and may_lack_values):
            raise error_at(name, line, 'expected "row column value". Correct the line')
        links.add(line, *(cells[:2] if choice.is_unit else cells))
    if links.count != links.edge_count:
        raise links.miscount(links.edge_count, links.count, "entries")


def _add_dense(
    entries: Entries, links: NumberedLinks, is_symmetric: bool, choice: CapacityChoice
) -> None:
    size = links.vertex_count
    row = column = 1
    found = 0
    for line, cells in entries:
        for value in cells:
            found += 1
            is_zero = is_number(value) and not value.lower().partition("e")[0].strip("+-0.")
            if column <= size and not is_zero:
                links.add(line, str(row), str(column), "1" if choice.is_unit else value)
            row += 1
            if row > size:
                column += 1
                row = column if is_symmetric else 1
    expected = size * (size + 1) // 2 if is_symmetric else size * size
    if found != expected:
        raise links.miscount(expected, found, "entries")
