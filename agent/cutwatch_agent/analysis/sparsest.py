"""The cut of least value for each vertex of its smaller side."""

import numpy as np

from cutwatch.engine import NativeEngine
from cutwatch_agent.analysis.spectral import fiedler
from cutwatch_agent.analysis.subgraph import Mask, Subgraph
from cutwatch_agent.analysis.sweeps import RatioSearch

_PROPOSALS_TRIED = 8


def _proposed_sides(engine: NativeEngine, graph: Subgraph) -> list[Mask]:
    proposals = engine.hierarchy.proposals()
    sparsity = proposals["estimate"] / np.minimum(proposals["size"], len(graph) - proposals["size"])
    # The same cut is often held by several levels.
    _, firsts = np.unique(sparsity, return_index=True)
    best = proposals["id"][firsts[:_PROPOSALS_TRIED]].tolist()
    return [graph.mask(graph.positions(engine.hierarchy.side(cut_id))) for cut_id in best]


def sparsest_side(engine: NativeEngine, graph: Subgraph) -> Mask:
    components = graph.components()
    if components.any():
        inside: Mask = components == np.bincount(components).argmax()
        return inside
    seed, ones = engine.config.global_seed, np.ones(len(graph), np.int64)
    vectors = [*fiedler(graph, ones, seed)[1], *fiedler(graph, graph.strengths, seed)[1]]
    return RatioSearch(graph, ones).best(vectors, _proposed_sides(engine, graph), seed).inside
