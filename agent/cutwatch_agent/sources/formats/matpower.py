"""A MATPOWER case: the matrices `mpc.bus` and `mpc.branch`. The file is not run, only read."""

import re
from collections.abc import Iterator

import numpy as np

from cutwatch_agent.model.amounts import Amounts
from cutwatch_agent.model.changes import RowKind
from cutwatch_agent.model.errors import CellError, error_at
from cutwatch_agent.model.graph import MapDetails
from cutwatch_agent.model.wording import quote
from cutwatch_agent.sources.ratings import lift_limits
from cutwatch_agent.sources.raw_rows import RawRows
from cutwatch_agent.sources.read_report import UNIT_CAPACITIES, ReadReport
from cutwatch_agent.sources.service import is_infinite
from cutwatch_agent.sources.tables.roles import CapacityChoice
from cutwatch_agent.sources.text.reader import TextReader

_BUS_TYPE, _RATE_A, _STATUS = 1, 5, 10  # Columns, from 0.
_REFERENCE, _ISOLATED = "3", "4"  # Types of bus.

Row = tuple[int, list[str]]


def read_matpower(
    reader: TextReader, choice: CapacityChoice, report: ReadReport
) -> Iterator[RawRows]:
    name, text = reader.name, re.sub(r"%.*", "", reader.text())
    types = {row[0]: row[_BUS_TYPE] for _, row in _matrix(text, "bus", _BUS_TYPE, name) or ()}
    branches = _matrix(text, "branch", _STATUS, name)
    if branches is None:
        raise error_at(name, None, "this case has no mpc.branch = [ ... ]. Save it with savecase")
    for line, row in branches:
        for bus in row[:2]:
            if not bus.isdecimal() or (types and bus not in types):
                raise error_at(name, line, f"{quote(bus)} is not in mpc.bus. Correct the branch")
    ratings = ("0" if is_infinite(row[_RATE_A]) else row[_RATE_A] for _, row in branches)
    try:
        amounts = Amounts.parse(["1" if choice.is_unit else rating for rating in ratings])
    except CellError as error:
        way_out = "Save the case with savecase, or pass --columns u,v,_ to count every line as 1"
        raise error_at(name, branches[error.index][0], f"{error}. {way_out}") from None
    u, v = ([row[end] for _, row in branches] for end in (0, 1))
    raw = RawRows.of_links(u, v, amounts)
    raw.strand = np.arange(1, len(u) + 1)
    is_out = [row[_STATUS] == "0" or _ISOLATED in map(types.get, row[:2]) for _, row in branches]
    raw.kind[np.array(is_out, np.bool_)] = RowKind.DELETE
    report.assume(UNIT_CAPACITIES if choice.is_unit else '"rateA" is the capacity')
    lift_limits(raw, report)
    report.details = MapDetails([bus for bus in types if types[bus] == _REFERENCE])
    yield RawRows.of_vertices(list(types))
    yield raw


def _matrix(text: str, field: str, last_column: int, name: str) -> list[Row] | None:
    if not (found := re.search(rf"(?m)^[ \t]*(?:\w+\.)?{field}\s*=\s*\[([^\]]*)(\])?", text)):
        return None
    first_line = text.count("\n", 0, found.start(1)) + 1
    if not found[2]:
        raise error_at(name, first_line, "this [ is never closed. Fetch the file again")
    rows = [
        (line, [re.sub(r"^(\d+)\.0*$", r"\1", cell) for cell in cells])
        for line, content in enumerate(found[1].split("\n"), first_line)
        for row in content.split(";")
        if (cells := row.replace(",", " ").replace("...", " ").split())
    ]
    for line, cells in rows:
        if len(cells) <= last_column:
            cause = f"a row of mpc.{field} needs {last_column + 1} columns, on one line"
            raise error_at(name, line, f"{cause}. Complete it")
    return rows
