"""An expander decomposition: each cluster is split at its weakest cut, while that is too weak."""

from collections import deque
from fractions import Fraction

import numpy as np

from cutwatch.engine import Integers
from cutwatch_agent.analysis.naming import Naming
from cutwatch_agent.analysis.results import Cluster
from cutwatch_agent.analysis.spectral import fiedler
from cutwatch_agent.analysis.subgraph import Subgraph
from cutwatch_agent.analysis.sweeps import RatioSearch


def _weakest(piece: Subgraph, volumes: Integers, seed: int) -> tuple[Fraction, float, Integers]:
    """The least conductance found, a lower bound on any, and the parts that the cut leaves."""
    components = piece.components()
    if components.any():
        return Fraction(0), 0, components
    eigenvalue, vectors = fiedler(piece, volumes, seed)
    cut = RatioSearch(piece, volumes).best(vectors, [], seed)
    bound = min(eigenvalue / 2, float(cut.ratio))
    return cut.ratio, bound, piece.components(without=piece.crossing(cut.inside))


def decompose(graph: Subgraph, conductance: Fraction, seed: int, naming: Naming) -> list[Cluster]:
    """Parents come before their children. Volumes are those in the whole graph."""
    clusters: list[Cluster] = []
    waiting: deque[tuple[Subgraph, int | None]] = deque([(graph, None)])
    while waiting:
        piece, parent = waiting.popleft()
        volumes = graph.strengths[graph.positions(piece.ids)]
        found = bound = None
        first_child = len(clusters) + 1 + len(waiting)
        if len(piece) > 1:
            ratio, bound, parts = _weakest(piece, volumes, seed)
            found = float(ratio)
            if ratio < conductance:
                waiting.extend((child, len(clusters)) for child in piece.pieces(parts))
        children = tuple(range(first_child, len(clusters) + 1 + len(waiting)))
        boundary = naming.value(int(np.sum(volumes - piece.strengths)))
        nodes = naming.nodes(piece.ids.tolist())
        clusters.append(Cluster(nodes, boundary, parent, children, found, bound))
    return clusters
