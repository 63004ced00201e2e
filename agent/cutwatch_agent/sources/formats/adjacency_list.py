"""An adjacency list: on each line a node, then its neighbours."""

import re
from collections.abc import Iterator

from cutwatch_agent.model.amounts import Amounts
from cutwatch_agent.model.errors import error_at
from cutwatch_agent.sources.raw_rows import RawRows
from cutwatch_agent.sources.read_report import UNIT_CAPACITIES, ReadReport
from cutwatch_agent.sources.tables.cells import Splitter, blank_quotes, is_comment
from cutwatch_agent.sources.tables.headers import simplify
from cutwatch_agent.sources.tables.roles import CapacityChoice
from cutwatch_agent.sources.tables.times import is_value
from cutwatch_agent.sources.text.reader import Block, TextReader

_MARKED_NODE = re.compile(
    r'(?m)^[ \t]*([^\s,;"#%](?:[^,;"\t\n]*?[^\s,;"])??) ?(?:(?<!:):| ->)(?=\s|$)'
)
_LIST_NAMES = re.compile(r"neighbou?rs|adjacent|adjacency|peers|targets|connections|friends")
_SEPARATOR_LINE = re.compile(r'\A"?sep=.*')


def read_adjacency_list(
    reader: TextReader, choice: CapacityChoice, report: ReadReport
) -> Iterator[RawRows]:
    """A link counts once, whether one of its ends lists it or both do."""
    text = _SEPARATOR_LINE.sub("", reader.text())
    delimiter = _delimiter(text)
    lines = _MARKED_NODE.sub(lambda node: f'"{node[1]}"{delimiter}', text).split("\n")
    splitter = Splitter(delimiter, report)
    records = splitter.split(Block.of(1, [line.rstrip() for line in lines]))
    if records.error:
        raise records.error
    splitter.finish()
    rows = list(zip(records.lines, records.cells, strict=True))
    if rows and _is_header(rows[0][1]):
        # Such a table may have all of a node's neighbours in one cell.
        is_packed = all(not any(cells[2:]) for _, cells in rows)
        rows = rows[1:]
        rows = [(line, _unpacked(cells)) for line, cells in rows] if is_packed else rows
    for line, cells in rows:
        if not cells[0]:
            raise error_at(reader.name, line, "the node in column 1 is empty. Fill it in")
    report.assume(UNIT_CAPACITIES)
    yield RawRows.of_vertices([cells[0] for _, cells in rows])
    u = [cells[0] for _, cells in rows for cell in cells[1:] if cell]
    v = [cell for _, cells in rows for cell in cells[1:] if cell]
    yield RawRows.of_links(u, v, Amounts.ones(len(u)))


def _delimiter(text: str) -> str:
    """The lines differ in length, so the usual count of cells cannot tell."""
    lines = [line for line in blank_quotes(text).split("\n") if line.strip()]
    rows = [line.strip() for line in lines if not is_comment(line)]
    for among in (rows[:1], rows):
        for mark in "\t;,|":
            if any(mark in row for row in among):
                return mark
    return " "


def _is_header(cells: list[str]) -> bool:
    names = [simplify(cell) for cell in cells[1:] if cell]
    is_numbered = len(names) > 1 and all(re.fullmatch(r"neighbou?r\d+", name) for name in names)
    return is_numbered or (len(names) == 1 and bool(_LIST_NAMES.fullmatch(names[0])))


def _unpacked(cells: list[str]) -> list[str]:
    listed = "".join(cells[1:]).strip("[]")
    names = re.split(r"[;,|]" if re.search(r"[;,|]", listed) else r"\s+", listed)
    return [cells[0], *(name.strip().strip("'\"") for name in names)]


def is_adjacency_list(lines: list[str]) -> bool:
    """Whether the lines say so themselves, by a header or by a colon after each node."""
    marked = [_MARKED_NODE.match(line) for line in lines]
    if len(lines) > 1 and all(node and " " not in node[1] for node in marked):
        return True
    cells = re.split(r"[\t;,| ]+", lines[0].replace('"', "").strip())
    return len(lines) > 1 and _is_header(cells) and not is_value(cells[0])
