"""Makes one source's own graph, from a document or from rows, by the same code as `run`."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cutwatch.engine import MAX_CAPACITY, Integers, Limits
from cutwatch_agent.model.bookmark import Bookmark
from cutwatch_agent.model.changes import ClockStep, Rows, Snapshot, TimePassed, Trouble
from cutwatch_agent.model.graph import Graph, counting_links
from cutwatch_agent.model.options import Rules, Size
from cutwatch_agent.network.intake import Intake
from cutwatch_agent.network.labels import Labels
from cutwatch_agent.network.links import Links
from cutwatch_agent.network.network import Network
from cutwatch_agent.sources.files import Whole, stretches_of


class RowGraph:
    def __init__(self, rules: Rules, most: Size, warn: Callable[[Trouble], None]) -> None:
        self._network = Network(rules)
        self._network.set_limits(Limits(most.vertices, most.edges, MAX_CAPACITY))
        self._intake = Intake(
            self._network, lambda batch: None, warn, skips_bad_rows=True, has_threshold=True
        )

    def restore(self, graph: Graph, last_seen: Integers, place: Bookmark) -> None:
        network, rows = self._network, np.column_stack([graph.edges, last_seen])
        network.held = Links.of(np.arange(len(graph.labels)), rows, bool(network.rules.window))
        network.labels = Labels(graph.labels, network.links.degrees)
        network.decimals, network.now = graph.decimals, place.time
        self._intake.position, self._intake.time_style = place.read, place.time_style

    def take(self, change: Rows | ClockStep | TimePassed) -> None:
        if isinstance(change, Rows):
            self._intake.take_rows(change)
        elif isinstance(change, ClockStep):
            self._intake.step_clock(change)
        else:
            self._intake.pass_time(change.time)

    def is_new_instant(self, rows: Rows) -> bool:
        return rows.time is None or rows.time[0] != self._network.now

    def graph(self) -> Graph:
        """It ends the present instant."""
        self._intake.close_open_instant()
        return self._network.graph()

    def place(self) -> Bookmark:
        return Bookmark(self._network.now, self._intake.time_style, self._intake.position)

    def last_seen(self) -> Integers:
        """In the order of the graph's links."""
        return self._network.held.rows()[:, 3]


def graph_of(content: Whole, rules: Rules, most: Size, warn: Callable[[Trouble], None]) -> Graph:
    """In the terms of the question: with `counts_links`, a capacity is a number of links."""
    if not isinstance(content, Snapshot):
        rows = None
        for stretch in stretches_of(content):
            assert isinstance(stretch, Rows)
            own_rules = replace(rules, window=None) if stretch.time is None else rules
            rows = rows or RowGraph(own_rules, most, warn)
            rows.take(stretch)
        assert rows is not None
        return rows.graph()
    if rules.counts_links:
        return counting_links(content.graph)
    if content.is_faint is None:
        return content.graph
    return replace(content.graph, edges=content.graph.edges[~content.is_faint])
