"""A node that a later map calls otherwise, as after a change of host name, stays one node."""

import logging
from collections.abc import Callable

from cutwatch_agent.model.graph import Graph, details_of, relabelled
from cutwatch_agent.model.wording import quote

_log = logging.getLogger("cutwatch")


class LastingNames:
    """Knows nodes by the ids in their maps. Each keeps the label that it first had."""

    def __init__(self, has_node: Callable[[str], bool], earlier: Graph | None = None) -> None:
        """`earlier` is the last map that a run before this one has given names to."""
        self._has_node = has_node
        known = details_of(earlier).ids if earlier else {}
        self._labels: dict[str, str] = {id: label for label, id in known.items()}  # By id.
        self._told: dict[str, str] = {}

    def apply(self, graph: Graph) -> Graph:
        ids = details_of(graph).ids
        if not ids:
            return graph
        has_node = self._has_node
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
