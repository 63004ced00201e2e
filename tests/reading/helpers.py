from cutwatch_agent._units import format_amount, format_time
from cutwatch_agent.graph import final_graph
from cutwatch_agent.reading.options import ReadOptions, Repeats
from cutwatch_agent.reading.source import describe, read_rows


def links(graph):
    """The edges as {"a-b": "1.5"}."""
    labels = list(map(str, graph.labels))
    return {
        "-".join(sorted((labels[u], labels[v]))): format_amount(capacity, graph.decimals)
        for u, v, capacity in graph.edges.tolist()
    }


class Reading:
    """All that the readers say about one file."""

    def __init__(self, path, repeats="last", **options):
        self.rows, self.report = read_rows(path, ReadOptions(repeats=Repeats(repeats), **options))
        self.graph = final_graph(self.rows, Repeats(repeats), self.report)
        self.links = links(self.graph)
        self.note = describe(self.report)

    @property
    def times(self):
        return [format_time(time, self.rows.time_style) for time in self.rows.time.tolist()]
