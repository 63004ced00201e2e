"""What the readers make of a file, in a form that is easy to compare."""

from cutwatch_agent.final_graph import final_graph
from cutwatch_agent.model.bookmark import Origin
from cutwatch_agent.model.clock import Clock
from cutwatch_agent.model.options import ReadOptions, Repeats
from cutwatch_agent.model.units import format_amount, format_time
from cutwatch_agent.sources.files import read_file
from cutwatch_agent.sources.live_files import LiveFiles
from cutwatch_agent.sources.read_report import describe
from cutwatch_agent.sources.text.chunks import source_name


def links(graph):
    """The edges as {"a-b": "1.5"}."""
    labels = list(map(str, graph.labels))
    return {
        "-".join(sorted((labels[u], labels[v]))): format_amount(capacity, graph.decimals)
        for u, v, capacity in graph.edges.tolist()
    }


class Reading:
    """All that the readers say about one file."""

    def __init__(self, path, repeats=None, **options):
        rule = Repeats(repeats or "last")
        chosen = ReadOptions(repeats=rule, is_last_chosen=repeats == "last", **options)
        self.rows, self.report = read_file(path, chosen)
        self.graph = final_graph(self.rows, rule, self.report)
        self.links = links(self.graph)
        self.note = describe(self.report)

    @property
    def times(self):
        return [format_time(time, self.rows.time_style) for time in self.rows.time.tolist()]


def live_items(path, **options):
    """The report, and the rows and maps of a live feed as they come, with None for each pause."""
    files = LiveFiles(str(path), Origin(source_name(path)), ReadOptions(**options), Clock(), False)
    return files.report, files.read_once()
