"""Cuts between two vertices of G as it stands at one epoch. Each update needs a new PairCuts."""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from cutwatch import Tier
from cutwatch.engine import Edge, Listing, NativeEngine, Vertices
from cutwatch_agent.analysis.subgraph import is_smaller_side

_PROPOSALS_KEPT = 1024


class ValuedCut(NamedTuple):
    value: int
    side: Vertices  # The smaller one, sorted.
    edges: list[Edge]


class PairAnswer(NamedTuple):
    cut: ValuedCut
    lower: int
    tier: Tier


class PairCuts:
    def __init__(self, engine: NativeEngine) -> None:
        self._engine = engine
        self._count = engine.facts.vertex_count()
        # A bottleneck is the answer for many pairs, and valuing it costs the edges at its side.
        self.proposed = lru_cache(_PROPOSALS_KEPT)(self._proposed)

    @cached_property
    def _vertices(self) -> Vertices:
        return np.sort(self._engine.listing(Listing.VERTICES)).astype(np.uint32)

    def valued(self, side: Vertices) -> ValuedCut:
        side.sort()
        has_lowest_id = 2 * len(side) == self._count and side[0] == self._vertices[0]
        if not is_smaller_side(len(side), self._count, has_lowest_id):
            side = np.setdiff1d(self._vertices, side, assume_unique=True)
        edges = self._engine.facts.crossing_edges(side)
        return ValuedCut(sum([edge[2] for edge in edges]), side, edges)

    def _proposed(self, cut_id: int) -> ValuedCut:
        return self.valued(self._engine.hierarchy.side(cut_id))

    def approximate(self, u: int, v: int) -> PairAnswer:
        """The best on G of the weaker vertex and of the hierarchy's cuts that promise less."""
        facts, best = self._engine.facts, None
        value, weaker = min((facts.strength(u), u), (facts.strength(v), v))
        for estimate, cut_id in self._engine.hierarchy.separating(u, v, value):
            if estimate >= value:
                break
            if (cut := self.proposed(cut_id)).value < value:
                value, best = cut.value, cut
        best = best or self.valued(np.array([weaker], np.uint32))
        return PairAnswer(best, facts.lower_bound(u, v, value), Tier.SPARSE)

    def exact(self, u: int, v: int) -> PairAnswer:
        cut = self.valued(self._engine.network.cut(u, v))
        return PairAnswer(cut, cut.value, Tier.EXACT)
