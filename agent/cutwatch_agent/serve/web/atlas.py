"""The page's map, its risks, and what one failure would cost. All is worked out only when asked."""

import json
import threading
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cutwatch_agent.analysis.risks.assessment import states_without, worst_failures
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.folding import fold_links
from cutwatch_agent.model.gateways import Demand
from cutwatch_agent.model.graph import Graph, only_nodes
from cutwatch_agent.model.normals import Rank
from cutwatch_agent.model.options import Repeats
from cutwatch_agent.model.risks import Failure
from cutwatch_agent.model.units import unscale
from cutwatch_agent.outputs.output import NetworkView
from cutwatch_agent.outputs.situation import STATE_KEYS, Situation
from cutwatch_agent.report.maps.layout import part_to_draw
from cutwatch_agent.serve.web.steady_layout import SteadyLayout

MAX_NODES, _MAX_LINKS = 3000, 30_000
_RISKS_SHOWN, _NEIGHBOURS_SHOWN = 5, 200


def _listed(view: NetworkView, failures: list[Failure]) -> list[dict[str, Any]]:
    labels = view.graph.labels
    return [{"ends": [labels[end] for end in ends], "loses": len(lost)} for ends, lost in failures]


def _with_links(graph: Graph, links: Sequence[Sequence[Hashable]]) -> Graph:
    """So that a node which was dead before the first look lies where it belongs."""
    numbers = {label: number for number, label in enumerate(graph.labels)}
    more = [(numbers[u], numbers[v], 1) for u, v in links if u in numbers and v in numbers]
    u, v, _ = np.vstack([graph.edges, *more]).T
    edges, _ = fold_links(u, v, np.ones_like(u), np.zeros(len(u), np.bool_), Repeats.LAST)
    return replace(graph, edges=edges)


class Atlas:
    """It does one thing at a time, however many ask, to leave the machine to the monitor."""

    def __init__(self, demand: Demand) -> None:
        self._demand = demand
        self._lock = threading.Lock()
        self._layout = SteadyLayout()
        self._drawn: tuple[Situation, bytes] | None = None

    def map(self, situation: Situation) -> bytes:
        with self._lock:
            if self._drawn is None or self._drawn[0] is not situation:
                self._drawn = situation, json.dumps(self._draw(situation)).encode()
            return self._drawn[1]

    def _draw(self, situation: Situation) -> dict[str, Any]:
        view = situation.network
        fallen = [cause[:2] for each in situation.reach.incidents for cause in each.causes]
        troubled = {end for ends in fallen for end in ends}
        is_foremost = view.is_gateway | [label in troubled for label in view.graph.labels]
        is_drawn = part_to_draw(view.graph, is_foremost, MAX_NODES)
        graph = only_nodes(view.graph, is_drawn)
        links, nodes = worst_failures(view.graph, view.is_gateway, self._demand, _RISKS_SHOWN)
        return {
            "total": len(is_drawn),
            "labels": graph.labels,
            "points": self._layout.place(_with_links(graph, fallen)).round(2).ravel().tolist(),
            "by_coordinates": self._layout.by_coordinates,
            "states": view.states[is_drawn].tolist(),
            "gateways": np.flatnonzero(view.is_gateway[is_drawn]).tolist(),
            "links": graph.edges[:_MAX_LINKS, :2].ravel().tolist(),
            "risks": _listed(view, nodes) + _listed(view, links),
        }

    def cost(self, view: NetworkView, names: Sequence[str]) -> dict[str, Any]:
        """Of one node's failure, or of that of a link between two."""
        graph, labels = view.graph, view.graph.labels
        if len(names) not in (1, 2) or not all(name in labels for name in names):
            raise InputError("it is no longer in the network")
        ends = [labels.index(name) for name in names]
        own = graph.edges[np.isin(graph.edges[:, :2], ends).sum(1) == len(ends)]
        if len(ends) == 2 and not len(own):
            raise InputError("this link is gone")
        with self._lock:
            states = states_without(graph, view.is_gateway, self._demand, ends)
        has_fallen = states < view.states
        has_fallen[ends[0]] &= len(ends) == 2
        fallen = {
            STATE_KEYS[rank]: [labels[v] for v in np.flatnonzero(has_fallen & (states == rank))]
            for rank in (Rank.CUT_OFF, Rank.WEAK)
        }
        return {
            "state": STATE_KEYS[Rank(view.states[ends[0]])],
            "is_gateway": bool(view.is_gateway[ends[0]]),
            "counts_links": self._demand.counts_links,
            "degree": len(own),
            "links": [
                [labels[u + v - ends[0]], f"{unscale(capacity, graph.decimals):f}"]
                for u, v, capacity in own[:_NEIGHBOURS_SHOWN].tolist()
            ],
            "counts": {key: len(nodes) for key, nodes in fallen.items()},
            **{key: nodes[:MAX_NODES] for key, nodes in fallen.items()},
        }
