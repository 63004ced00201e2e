"""A node that a later map calls otherwise, as after a change of host name, stays one node."""

import logging

from cutwatch_agent.model.graph import Graph, details_of, relabelled
from cutwatch_agent.model.wording import quote
from cutwatch_agent.network.network import Network

_log = logging.getLogger("cutwatch")


class LastingNames:
    """Knows nodes by the ids in their maps. Each keeps the label that it first had."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._labels: dict[str, str] = {}  # By id.
        self._told: dict[str, str] = {}

    def apply(self, graph: Graph) -> Graph:
        ids = details_of(graph).ids
        if not ids:
            return graph
        has_node = self._network.has_node
        held = {id: label for id, label in self._labels.items() if has_node(label)}
        kept = {label: held[ids[label]] for label in graph.labels if ids.get(label) in held}
        taken = set(kept.values())
        for label in (label for label in graph.labels if label not in kept):
            own = label
            while own in taken:  # By a node that is still here, under a new name.
                own = f"{own} ({ids.get(label, label)})"
            kept[label] = own
            taken.add(own)
        # A new device under the name of one that has gone takes its place.
        self._labels = {id: label for id, label in held.items() if label not in taken}
        self._labels |= {ids[label]: own for label, own in kept.items() if label in ids}
        changed = {own: label for label, own in kept.items() if own != label}
        for own, label in changed.items() - self._told.items():
            _log.info("the map's %s is %s here", quote(label), quote(own))
        self._told = changed
        return relabelled(graph, kept) if changed else graph
