"""The graph that a file leaves after its last row."""

from pathlib import Path

import numpy as np

from cutwatch_agent.model.changes import RowKind, Snapshot
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.folding import fold_into
from cutwatch_agent.model.graph import Graph, restrict
from cutwatch_agent.model.link_values import LinkValues
from cutwatch_agent.model.options import ReadOptions, Repeats, Rules
from cutwatch_agent.network.intake import Intake
from cutwatch_agent.network.network import Network
from cutwatch_agent.sources.files import Whole, read_file
from cutwatch_agent.sources.long_table import LongTable
from cutwatch_agent.sources.read_report import ReadReport, tell_assumptions


class _Default(str):
    """Tells an argument that was left out from the same word given by the caller."""


_LAST = _Default("last")


def read_graph(
    path: str | Path,
    *,
    format: str | None = None,
    columns: str | None = None,
    repeats: str = _LAST,
    encoding: str | None = None,
) -> Graph:
    """The graph that a file leaves after its last row. The options are those of the commands."""
    if not isinstance(path, str | Path) or not isinstance(columns, str | None):
        raise InputError('read_graph takes a path, and columns as one string such as "time,u,v"')
    try:
        options = ReadOptions(
            format,
            columns,
            Repeats(repeats),
            encoding,
            is_last_chosen=repeats == _LAST and repeats is not _LAST,
        )
    except ValueError:
        raise InputError(f"repeats is {repeats!r}. Use last, sum, max or min") from None
    content, report = read_file(path, options)
    graph = final_graph(content, options.repeats, report)
    tell_assumptions(report)
    return graph


def final_graph(content: Whole, repeats: Repeats, report: ReadReport) -> Graph:
    """Deletes of absent links are counted in `report`."""
    if isinstance(content, Snapshot):
        return content.graph
    if isinstance(content, LongTable):
        return _netted(content, repeats, report)
    if not content.has_splits_or_merges:
        graph, report.absent_deletes = content.fold(repeats)
        return graph
    # Splits and merges tie the links' histories together, so they cannot be netted one by one.
    network = Network(Rules(repeats=repeats), content.decimals)
    Intake(network, apply=lambda batch: None).take_rows(content)
    report.absent_deletes = network.absent_deletes
    return network.graph()


def _netted(table: LongTable, repeats: Repeats, report: ReadReport) -> Graph:
    held, is_node = LinkValues(), np.zeros(len(table.labels), np.bool_)
    for rows in table:
        is_node |= rows.mentions() > 0
        is_delete = rows.kind == RowKind.DELETE
        report.absent_deletes += fold_into(held, rows.u, rows.v, rows.capacity, is_delete, repeats)
    return restrict(table.labels, held.edges(), table.decimals, is_node)
