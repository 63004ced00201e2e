"""Reading and loading for the commands that take one whole file."""

from cutwatch import Config
from cutwatch.engine import NativeEngine
from cutwatch_agent.commands.options import Reading
from cutwatch_agent.engines.loading import loaded
from cutwatch_agent.final_graph import final_graph
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.graph import Graph
from cutwatch_agent.outputs.terminal import progress_bar
from cutwatch_agent.sources.files import Whole, read_file
from cutwatch_agent.sources.read_report import ReadReport, tell_assumptions


def read_whole(file: str, reading: Reading) -> tuple[Whole, ReadReport]:
    with progress_bar(f"Reading {file}") as progress:
        return read_file(file, reading.options(), progress)


def read_final_graph(file: str, reading: Reading) -> Graph:
    content, report = read_whole(file, reading)
    graph = final_graph(content, reading.options().repeats, report)
    tell_assumptions(report)
    return graph


def require_two_vertices(file: str, graph: Graph, whole: Graph) -> None:
    if len(graph.labels) < 2:
        what = "the graph" if graph is whole else "its largest component"
        raise InputError(f"{file}: a cut needs two vertices, and {what} has {len(graph.labels)}")


def engine_for(graph: Graph, config: Config) -> NativeEngine:
    with progress_bar("Loading", len(graph.edges)) as progress:
        return loaded(len(graph.labels), graph.edges, config, progress)
