"""A map as a piece of HTML that brings its own style, key and zoom, and runs no script."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cutwatch.engine import Integers
from cutwatch_agent.model.graph import Graph, only_nodes
from cutwatch_agent.model.normals import Rank
from cutwatch_agent.model.risks import STATE_NAMES, Flags, States
from cutwatch_agent.model.wording import printable
from cutwatch_agent.report.maps.layout import lay_out, part_to_draw
from cutwatch_agent.report.maps.names import FONT_SIZE, Name, Sheet, shortened
from cutwatch_agent.report.templates import template

MAX_NODES, MAX_LINKS = 5000, 20_000

_WIDTH, _MAX_HEIGHT, _MARGIN = 1000, 900, 36
_LARGEST_RADIUS, _LARGEST_SCALE = 8, 130
_ZOOMS = (1, 2, 4, 8)
_NAMES_AT_FIRST = 60  # Each doubling of the zoom has four times the room.
_NAMES_ON_NODES = 24  # So many of the foremost are shown even where they hide nodes.


class Mark(NamedTuple):
    """Something to point out. A link to `#id` dims the rest of the map and paints `nodes`."""

    id: str
    kind: str  # "failure" or "fix".
    ends: tuple[int, ...]  # A node, a link's two, or none.
    nodes: Integers
    others: Sequence[tuple[int, ...]] = ()  # More nodes and links that failed with it.
    is_always_shown: bool = True


class _Canvas:
    """Takes nodes by their numbers in the whole graph, and passes over those not drawn."""

    def __init__(self, graph: Graph, is_drawn: Flags) -> None:
        self._labels, self._is_drawn = graph.labels, is_drawn
        self.nodes = np.flatnonzero(is_drawn)
        points, self.by_coordinates = lay_out(only_nodes(graph, is_drawn))
        across, down = points.max(0, initial=1e-9)
        room = _WIDTH - 2 * _MARGIN, _MAX_HEIGHT - 2 * _MARGIN
        scale = min(room[0] / across, room[1] / down, _LARGEST_SCALE)
        self.width, self.height = _WIDTH, round(down * scale + 2 * _MARGIN)
        self._points = (points * scale + ((_WIDTH - across * scale) / 2, _MARGIN)).round(1)
        self.spots = dict(zip(self.nodes.tolist(), self._points.tolist(), strict=True))
        # Nodes grow with the zoom only until they are easy to see.
        self.radii = {zoom: min(0.42 * scale * zoom, _LARGEST_RADIUS) for zoom in _ZOOMS}

    def lines(self, links: Integers | Sequence[tuple[int, ...]]) -> str:
        ends = np.array(links, np.int64).reshape(-1, 2)
        ends = ends[self._is_drawn[ends].all(1)].tolist()
        return "".join("M{} {}L{} {}".format(*self.spots[u], *self.spots[v]) for u, v in ends)

    def bow(self, u: int, v: int) -> str:
        """A new link often runs beside a chain, which a straight line would hide."""
        if u not in self.spots or v not in self.spots:
            return ""
        start, end = complex(*self.spots[u]), complex(*self.spots[v])
        points = start, (start + end) / 2 + (end - start) * 0.3j, end
        return "M{}Q{} {}".format(*(f"{point.real:.1f} {point.imag:.1f}" for point in points))

    def drawn(self, nodes: Integers | Sequence[int]) -> list[int]:
        numbers = np.array(nodes, np.int64)
        found: list[int] = numbers[self._is_drawn[numbers]].tolist()
        return found

    def dots(self, nodes: Integers | Sequence[int]) -> str:
        return "".join("M{} {}h0".format(*self.spots[node]) for node in self.drawn(nodes))

    def label(self, node: int) -> str:
        return printable(self._labels[node])

    def names(self, ranking: Integers, foremost: int, zoom: int) -> list[Name]:
        sheet = Sheet(self._points, self.radii[zoom], (self.width, self.height), zoom)
        chosen = self.drawn(ranking)[: _NAMES_AT_FIRST * zoom**2]
        places = np.searchsorted(self.nodes, chosen).tolist()
        on_nodes = min(foremost, _NAMES_ON_NODES * zoom**2)
        return sheet.place_all(
            (place, shortened(self.label(node)), rank < on_nodes)
            for rank, (place, node) in enumerate(zip(places, chosen, strict=True))
        )


def _ranking(graph: Graph, states: States, is_foremost: Flags, marked: Sequence[int]) -> Integers:
    """Who is named first: the foremost, then the weak. The more links, the earlier."""
    degrees = np.bincount(graph.edges[:, :2].ravel(), minlength=len(states))
    turn = np.full(len(states), len(marked))
    turn[list(marked)] = np.arange(len(marked))
    return np.lexsort((-degrees, states != Rank.WEAK, turn, ~is_foremost))


def draw_map(
    graph: Graph,
    states: States,
    is_gateway: Flags,
    marks: Sequence[Mark] = (),
    failure_name: str = "listed failure",
) -> str:
    """Labels are escaped. A page can hold one map. Earlier marks get their names shown first."""
    marked = list(dict.fromkeys(end for mark in marks for end in mark.ends))
    is_foremost = is_gateway & (states == Rank.OK)
    is_foremost[marked] = True
    is_drawn = part_to_draw(graph, is_foremost, MAX_NODES)
    canvas, ranking = _Canvas(graph, is_drawn), _ranking(graph, states, is_foremost, marked)
    links = graph.edges[is_drawn[graph.edges[:, :2]].all(1), :2]
    links = links[np.argsort(states[links].min(1), kind="stable")[:MAX_LINKS]]
    return template("maps/picture.html").render(
        canvas=canvas,
        graph=graph,
        links=links,
        # Gateways come last, and so lie on top.
        nodes=sorted(canvas.spots, key=lambda node: bool(is_gateway[node])),
        states=states,
        state_names=STATE_NAMES,
        is_gateway=is_gateway,
        marks=marks,
        failure_name=failure_name,
        names={zoom: canvas.names(ranking, int(is_foremost.sum()), zoom) for zoom in _ZOOMS},
        font_size=FONT_SIZE,
    )
