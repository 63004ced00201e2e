"""The graph that a file leaves after its last row."""

from pathlib import Path

from cutwatch_agent.model.changes import Rows, Snapshot
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.graph import Graph
from cutwatch_agent.model.options import ReadOptions, Repeats, Rules
from cutwatch_agent.network.intake import Intake
from cutwatch_agent.network.network import Network
from cutwatch_agent.sources.files import read_file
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


def final_graph(content: Rows | Snapshot, repeats: Repeats, report: ReadReport) -> Graph:
    """Deletes of absent links are counted in `report`."""
    if isinstance(content, Snapshot):
        return content.graph
    if not content.has_splits_or_merges:
        graph, report.absent_deletes = content.fold(repeats)
        return graph
    # Splits and merges tie the links' histories together, so they cannot be netted one by one.
    network = Network(Rules(repeats=repeats), content.decimals)
    Intake(network, apply=lambda batch: None).take_rows(content)
    report.absent_deletes = network.absent_deletes
    return network.graph()
