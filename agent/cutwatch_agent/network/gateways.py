"""Which nodes are the gateways just now. One that is named may be yet to appear."""

import logging
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from cutwatch_agent.model.changes import RowKind, Rows, Snapshot
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.folding import fold_links
from cutwatch_agent.model.gateways import AUTO, automatic_gateways, no_such_node
from cutwatch_agent.model.graph import Graph, details_of
from cutwatch_agent.model.options import Repeats
from cutwatch_agent.model.wording import name_nodes
from cutwatch_agent.network.network import Network

_log = logging.getLogger("cutwatch")


class Gateways:
    def __init__(self, network: Network, names: Sequence[Hashable], earlier: Iterable[int]) -> None:
        """`earlier` are the ids of a resumed log's gateways, which `auto` keeps."""
        self._network = network
        self._is_automatic = AUTO in names
        self._named = [name for name in names if name != AUTO]
        self._found = [network.labels.by_id[v] for v in earlier] if self._is_automatic else []
        self._warned: set[Hashable] = set()

    def ids(self) -> list[int]:
        known = self._network.labels.ids
        return sorted({known[label] for label in (*self._named, *self._found) if label in known})

    def missing(self) -> list[Hashable]:
        return [name for name in self._named if name not in self._network.labels.ids]

    def new_warnings(self) -> list[str]:
        """One for each that is missing, once there are nodes to choose from."""
        labels = self._network.labels.ids
        news = [name for name in self.missing() if name not in self._warned] if labels else []
        self._warned.update(news)
        return [
            f"a gateway has not appeared yet, so nothing can reach it: {no_such_node(name, labels)}"
            for name in news
        ]

    def survey(self, contents: Sequence[Rows | Snapshot], is_all: bool) -> None:
        """Of the inputs that have been read whole. With `is_all`, no other node will come."""
        lists = [each.labels if isinstance(each, Rows) else each.graph.labels for each in contents]
        if is_all and (missing := self.missing()):
            labels = dict.fromkeys(
                label for each in (self._network.labels.ids, *lists) for label in each
            )
            for name in missing:
                if name not in labels:
                    raise InputError(f"--gateway: {no_such_node(name, labels)}")
            self._warned.update(missing)
        if contents and isinstance(contents[0], Rows) and self._is_undecided:
            self._choose(_all_links(contents[0]))

    @property
    def _is_undecided(self) -> bool:
        return self._is_automatic and not self._found

    def _choose(self, graph: Graph) -> None:
        self._found, reason = automatic_gateways(graph)
        if self._found:
            _log.info("%s: %s", reason, name_nodes(self._found))

    def follow_network(self) -> None:
        if self._is_undecided and self._network.held.count:
            self._choose(self._network.graph())

    def follow_map(self, graph: Graph) -> None:
        """A gateway that has lost its mark with its links is still one, so that it is missed."""
        if self._is_undecided:
            self._choose(graph)
        elif self._is_automatic and (marked := details_of(graph).gateways):
            linked = {graph.labels[v] for v in np.unique(graph.edges[:, :2]).tolist()}
            silent = [label for label in self._found if label not in linked]
            self._found = list(dict.fromkeys([*marked, *silent]))


def _all_links(rows: Rows) -> Graph:
    """Those that the rows have at any time."""
    is_link = (rows.kind == RowKind.SET) & (rows.capacity > 0)
    u, v = rows.u[is_link], rows.v[is_link]
    edges, _ = fold_links(u, v, np.ones_like(u), np.zeros(len(u), np.bool_), Repeats.LAST)
    return Graph(rows.labels, edges)
