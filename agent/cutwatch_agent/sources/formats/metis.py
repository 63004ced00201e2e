"""METIS graphs: a header `n m [flags [weights]]`, then each vertex's neighbours on a line."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from cutwatch_agent.model.errors import error_at
from cutwatch_agent.sources.formats.numbered_links import (
    NumberedLinks,
    each_edge_once,
    is_count,
    mirrors,
)
from cutwatch_agent.sources.raw_rows import RawRows
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.tables.roles import CapacityChoice
from cutwatch_agent.sources.text.reader import Head, TextReader

_HEADER = re.compile(r"\s*([0-9]+)\s+([0-9]+)(?:\s+([01]{1,3})(?:\s+([0-9]{1,4}))?)?\s*")
_ENOUGH_LINES = 100


@dataclass(frozen=True)
class _Header:
    vertices: str
    edges: str
    skipped: int  # A vertex's size and weights open its line.
    has_capacities: bool

    @staticmethod
    def parse(text: str) -> "_Header | None":
        match = _HEADER.fullmatch(text)
        if match is None:
            return None
        has_size, has_weights, has_capacities = (flag == "1" for flag in (match[3] or "").zfill(3))
        weights = max(int(match[4] or 1), 1) if has_weights else 0
        return _Header(match[1], match[2], has_size + weights, has_capacities)

    def neighbours(self, cells: list[str]) -> list[str]:
        return cells[self.skipped :: 1 + self.has_capacities]

    def fits(self, cells: list[str]) -> bool:
        rest = len(cells) - self.skipped
        return not cells or (rest >= 0 and not (self.has_capacities and rest % 2))


def _is_comment(text: str) -> bool:
    return text.lstrip().startswith(("%", "#"))


def read_metis(reader: TextReader, choice: CapacityChoice, report: ReadReport) -> Iterator[RawRows]:
    lines = ((line, text) for line, text in reader.lines() if not _is_comment(text))
    line, text = next(((line, text) for line, text in lines if text.strip()), (1, ""))
    header = _Header.parse(text)
    if header is None:
        raise error_at(reader.name, line, 'expected the METIS header "n m [flags]". Check --format')
    links = NumberedLinks(reader.name, line, header.vertices, header.edges)
    is_weighted = header.has_capacities and not choice.is_unit
    _add_lines(lines, header, links, is_weighted, reader.name)
    table, amounts = links.finish()
    mirror = mirrors(table, amounts)
    if (lone := np.flatnonzero((mirror < 0) & (table[:, 0] != table[:, 1]))).size:
        u, v, line = (table[lone[0]] + (1, 1, 0)).tolist()
        cause = f"vertex {u} lists {v}, but {v} does not list {u} alike, as METIS requires"
        raise error_at(reader.name, line, f"{cause}. Correct the file, or pass --format edgelist")
    table, amounts, strand = each_edge_once(table, amounts, mirror)
    if len(table) != links.edge_count:  # Every edge was listed twice, so nothing is missing.
        report.assume(f"the header's count of {links.edge_count:,} edges is wrong")
    if not is_weighted:
        report.assume("every capacity 1")
    yield from links.raw_parts(table, amounts, strand)


def _add_lines(
    lines: Iterator[tuple[int, str]],
    header: _Header,
    links: NumberedLinks,
    is_weighted: bool,
    name: str,
) -> None:
    vertex = 0
    for vertex, (line, text) in enumerate(lines, 1):
        cells = text.split()
        if cells and vertex > links.vertex_count:
            cause = f"there are more lines than the header's {links.vertex_count:,} vertices"
            raise error_at(name, line, f"{cause}. In METIS a blank line is a vertex too")
        if not header.fits(cells):
            raise error_at(
                name, line, "a weight is missing. Correct the line, or the header's flags"
            )
        capacities = cells[header.skipped + 1 :: 2] if is_weighted else repeat("1")
        label = str(vertex)
        for neighbour, capacity in zip(header.neighbours(cells), capacities, strict=False):
            links.add(line, label, neighbour, capacity)
    # Editors drop final blank lines; the count of edges shows that nothing else is lost.
    if vertex < links.vertex_count and links.count != 2 * links.edge_count:
        raise links.miscount(links.vertex_count, vertex, "vertices")


def resembles_metis(head: Head, is_named_so: bool) -> bool:
    """A METIS file can look like an edge list, but only it has every edge from both ends."""
    lines = [text for text in head.lines if not _is_comment(text)]
    start = next((index for index, text in enumerate(lines) if text.strip()), None)
    header = None if start is None else _Header.parse(lines[start])
    if start is None or header is None:
        return False
    rows = [text.split() for text in lines[start + 1 :]]
    widths = {len(row) for row in [lines[start].split(), *rows] if row}
    is_ragged = len(widths) > 1
    if not is_count(header.vertices) or not is_count(header.edges):
        return is_named_so
    size, edges = int(header.vertices), int(header.edges)
    if is_named_so and (is_ragged or not any(rows)):
        return True
    arcs = _arcs(rows, header, size)
    if not arcs:
        return arcs is not None and head.is_whole and edges == 0 and len(rows) >= size > 1
    if head.is_whole:
        return all((v, u) in arcs for u, v in arcs) and (len(arcs) == 2 * edges or is_ragged)
    inside = [(u, v) for u, v in arcs if v <= len(rows)]
    if len(rows) < _ENOUGH_LINES and not (is_ragged and max(widths) > 4):
        return False
    is_regular = len(arcs) * size == 2 * edges * len(rows)
    has_evidence = len(inside) > 2 or is_regular or len(widths) > 2 or is_named_so
    return has_evidence and all((v, u) in arcs for u, v in inside)


def _arcs(rows: list[list[str]], header: _Header, size: int) -> set[tuple[int, int]] | None:
    """None if the rows cannot be METIS."""
    arcs = set()
    for vertex, cells in enumerate(rows, 1):
        if not header.fits(cells) or (cells and vertex > size):
            return None
        for text in header.neighbours(cells):
            if not is_count(text) or not 1 <= int(text) <= size:
                return None
            if int(text) != vertex:
                arcs.add((vertex, int(text)))
    return arcs
