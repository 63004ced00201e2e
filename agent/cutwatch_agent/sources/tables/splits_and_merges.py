"""A stream's `split` and `merge` lines, which do not fit its columns."""

import numpy as np
from numpy.typing import NDArray

from cutwatch_agent.model.changes import RowKind
from cutwatch_agent.model.errors import CellError
from cutwatch_agent.model.wording import counted
from cutwatch_agent.sources.raw_rows import RawRows
from cutwatch_agent.sources.tables.roles import Roles

SPLIT_AND_MERGE = {"split": RowKind.SPLIT, "merge": RowKind.MERGE}


def take_off_neighbours(
    rows: list[list[str]], kind: NDArray[np.uint8], roles: Roles
) -> tuple[list[list[str]], dict[int, list[str]]]:
    """The rows without the neighbours that splits list, and those by the index of their row."""
    width = roles.without("cap").used_width
    rows, neighbours = rows.copy(), {}
    for index in np.flatnonzero(kind >= RowKind.SPLIT).tolist():
        row, is_split = rows[index], kind[index] == RowKind.SPLIT
        if len(row) < width or (len(row) > width and not is_split) or not all(row[width:]):
            form = "split NODE PART [NEIGHBOUR ...]" if is_split else "merge NODE INTO"
            cause = f"found {counted(len(row), 'cell')}" if all(row) else "a node is empty"
            raise CellError(index, f"{cause}. Write it as: {form}")
        rows[index], neighbours[index] = row[:width], row[width:]
    return rows, neighbours


def with_neighbours(raw: RawRows, neighbours: dict[int, list[str]]) -> RawRows:
    """Puts a row for each of a split's neighbours before the split's own."""
    counts = np.ones(len(raw.u), np.int64)
    counts[list(neighbours)] += [len(labels) for labels in neighbours.values()]
    longer, ends = raw.take(np.repeat(np.arange(len(counts)), counts)), np.cumsum(counts) - 1
    far_ends = list(longer.v)
    for index, labels in neighbours.items():
        added = slice(ends[index] - len(labels), ends[index])
        longer.kind[added], far_ends[added] = RowKind.NEIGHBOUR, labels
    longer.v = far_ends
    return longer
