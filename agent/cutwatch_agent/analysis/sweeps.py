"""The search for a cut of least ratio: its value over the weight of its lighter side."""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cutwatch.engine import Integers, Scanner
from cutwatch_agent.analysis.subgraph import Floats, Mask, Subgraph

# Edges that the search may scan for each of its extra starts: small graphs get many.
_START_WORK = 20_000
_REFINING_WORK, _LEAST_REFINED, _MOST_REFINED = 1_000_000, 2, 12
_MOST_ROUNDS = 16


class RatioCut(NamedTuple):
    ratio: Fraction
    inside: Mask


class RatioSearch:
    """On a connected graph of two vertices or more, whose weights are positive."""

    def __init__(self, graph: Subgraph, weights: Integers) -> None:
        self._graph, self._weights = graph, weights.astype(np.uint64)
        self._scanner = Scanner(len(graph), graph.rows)

    def _sweep(self, order: NDArray[np.integer]) -> RatioCut:
        """The best of the cuts around each beginning of the order."""
        u, v, capacity = self._graph.rows.T
        rank = np.empty(len(order), np.int64)
        rank[order] = np.arange(len(order))
        inwards = np.zeros(len(order), np.int64)
        np.add.at(inwards, np.maximum(rank[u], rank[v]), capacity)
        values = np.cumsum(self._graph.strengths[order] - inwards - inwards)[:-1]
        weights = np.cumsum(self._weights[order])
        lighter = np.minimum(weights, weights[-1] - weights)[:-1]
        best = int((values / lighter).argmin())
        return RatioCut(Fraction(int(values[best]), int(lighter[best])), rank <= best)

    def _grown(self, seeds: Mask) -> RatioCut:
        return self._sweep(self._scanner.growth(seeds))

    def _refined(self, cut: RatioCut) -> RatioCut:
        """Grows either side greedily, through worse cuts too, while that finds a better one."""
        for _ in range(_MOST_ROUNDS):
            grown = min(self._grown(cut.inside), self._grown(~cut.inside), key=_ratio)
            if grown.ratio >= cut.ratio:
                break
            cut = grown
        return cut

    def best(self, vectors: Iterable[Floats], sides: Iterable[Mask], seed: int) -> RatioCut:
        """From sweeps of the vectors, and from growing the sides and some single vertices."""
        count, size = len(self._graph), len(self._graph.rows)
        starts = np.random.default_rng(seed).permutation(count)[: min(_START_WORK // size, 32)]
        singles = [np.arange(count) == v for v in [self._graph.strengths.argmin(), *starts]]
        cuts = [self._sweep(np.argsort(vector, kind="stable")) for vector in vectors]
        cuts += map(self._grown, [*sides, *singles])
        distinct = {(cut.inside ^ cut.inside[0]).tobytes(): cut for cut in cuts}
        room = int(np.clip(_REFINING_WORK // size, _LEAST_REFINED, _MOST_REFINED))
        return min(map(self._refined, sorted(distinct.values(), key=_ratio)[:room]), key=_ratio)


def _ratio(cut: RatioCut) -> Fraction:
    return cut.ratio
