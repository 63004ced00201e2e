"""DIMACS graphs: `p kind n m`, then `a u v capacity` or `e u v`, or bare `u v` as in PACE."""

import re
from collections.abc import Iterator

from cutwatch_agent.model.errors import error_at
from cutwatch_agent.sources.formats.numbered_links import NumberedLinks
from cutwatch_agent.sources.raw_rows import RawRows
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.tables.roles import CapacityChoice
from cutwatch_agent.sources.text.reader import TextReader

PROBLEM = re.compile(r"\s*p\s+([A-Za-z]\S*)\s+([0-9]+)\s+([0-9]+)\s*")
COMMENT = re.compile(r"\s*(?:[c#%]|$)")

_MIN_COST_CELLS = 5  # u, v, lower bound, capacity, cost.


def read_dimacs(
    reader: TextReader, choice: CapacityChoice, report: ReadReport
) -> Iterator[RawRows]:
    lines = ((line, text) for line, text in reader.lines() if not COMMENT.match(text))
    line, text = next(lines, (1, ""))
    problem = PROBLEM.fullmatch(text)
    if problem is None:
        raise error_at(reader.name, line, 'expected the DIMACS line "p kind n m". Check --format')
    if problem[1] == "cnf":
        raise error_at(reader.name, line, "this is a formula. Export a graph")
    links = NumberedLinks(reader.name, line, problem[2], problem[3])
    for line, text in lines:
        cells = text.split()
        if cells[0] in ("n", "v", "d", "x"):  # These describe vertices.
            continue
        cells = cells[cells[0] in ("a", "e") :]
        if len(cells) == _MIN_COST_CELLS and problem[1] == "min":
            cells = [cells[0], cells[1], cells[3]]
        if len(cells) not in (2, 3):
            raise error_at(
                reader.name, line, 'expected "a u v capacity" or "e u v". Correct the line'
            )
        links.add(line, *(cells[:2] if choice.is_unit else cells))
    table, amounts = links.finish()
    _check_count(links, problem[1], report)
    if problem[1] == "sp" and not choice.is_unit:
        report.assume("arc lengths are the capacities (--columns u,v,_ counts each as 1)")
    yield from links.raw_parts(table, amounts)


def _check_count(links: NumberedLinks, kind: str, report: ReadReport) -> None:
    if links.count == links.edge_count:
        return
    is_doubled = links.edge_count == 2 * links.count or links.count == 2 * links.edge_count
    if not (is_doubled and kind in ("edge", "edges", "col")):
        raise links.miscount(links.edge_count, links.count, "edges")
    report.assume(f"the header's {links.edge_count:,} edges count directions differently")
