"""The Analysis class."""

import threading
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

from cutwatch import Config, ConfigError, Sparsifier, Tier
from cutwatch.engine import NativeEngine, checked_settings, too_few_vertices
from cutwatch_agent.analysis import separating
from cutwatch_agent.analysis.checks import (
    checked_graph,
    pair_ids,
    pairs_ids,
    proportion,
    terminal_ids,
)
from cutwatch_agent.analysis.clusters import decompose
from cutwatch_agent.analysis.cut_tree import CutTree, from_hierarchy, gomory_hu
from cutwatch_agent.analysis.naming import ById, ByLabel, Naming
from cutwatch_agent.analysis.pairs import PairCuts
from cutwatch_agent.analysis.results import AnalysisStats, Cluster, PairCut, Separation, SparseCut
from cutwatch_agent.analysis.sparsest import sparsest_side
from cutwatch_agent.analysis.subgraph import Mask, Subgraph, named_cut
from cutwatch_agent.engines.loading import loaded
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.graph import Graph
from cutwatch_agent.model.units import scaled_threshold

_PAIRS_KEPT = 1024


class _Epoch:
    """What has been worked out since the last update."""

    def __init__(self, engine: NativeEngine) -> None:
        self._engine = engine
        self.revision = engine.facts.revision()
        self.pairs = PairCuts(engine)
        self.pair_cuts: dict[tuple[int, int], PairCut] = {}
        self.tree: CutTree | None = None

    @cached_property
    def graph(self) -> Subgraph:
        graph = Subgraph.of(self._engine)
        if len(graph) < 2:
            raise too_few_vertices()
        return graph


class Analysis:
    """Cuts beyond the minimum one. Each answer is a real cut, with its value on G.

    Of a Sparsifier, it follows the updates, and speaks in ids and integers. Of a Graph, it speaks
    in labels and Decimals, and `config` gives the seed and the escalation policy.
    """

    def __init__(self, source: Sparsifier | Graph, config: Config | None = None) -> None:
        self._naming: Naming
        if isinstance(source, Sparsifier):
            if not isinstance(source._engine, NativeEngine):
                raise InputError(
                    "analyses run on the host: apply board.graph_edges() to a Sparsifier first"
                )
            if config is not None:
                raise ConfigError("a Sparsifier brings its own config")
            self._engine, self._lock = source._engine, source._lock
            self._naming = ById(self._engine)
        else:
            graph, config = checked_graph(source), checked_settings(config, b"")
            config = replace(config, threshold=scaled_threshold(config.threshold, graph.decimals))
            self._engine = loaded(len(graph.labels), graph.edges, config)
            self._lock = threading.RLock()
            self._naming = ByLabel(graph)
        self._epoch = _Epoch(self._engine)
        self._escalations = self._cache_hits = 0

    def _now(self) -> _Epoch:
        if self._epoch.revision != self._engine.facts.revision():
            self._epoch = _Epoch(self._engine)
        return self._epoch

    def _escalates(self, bounds: Iterable[tuple[int, int]]) -> bool:
        is_due = any(self._engine.facts.calls_for_escalation(*each) for each in bounds)
        self._escalations += is_due
        return is_due

    def _find_pair_cut(self, pairs: PairCuts, u: int, v: int, exact: bool) -> PairCut:
        found = None if exact else pairs.approximate(u, v)
        if found is None or self._escalates([(found.lower, found.cut.value)]):
            found = pairs.exact(u, v)
        naming, (value, side, edges) = self._naming, found.cut
        return PairCut(
            naming.value(value),
            naming.nodes(side.tolist()),
            naming.links(edges),
            naming.value(found.lower),
            found.tier,
        )

    def pair_cut(self, u: Any, v: Any, exact: bool = True) -> PairCut:
        """A minimum cut between two nodes; with `exact=False`, one from the hierarchy."""
        with self._lock:
            ends, now = pair_ids(self._naming, u, v), self._now()
            cut = now.pair_cuts.pop(ends, None)
            if cut and (cut.lower == cut.value or not exact):
                self._cache_hits += 1
            else:
                cut = self._find_pair_cut(now.pairs, *ends, exact)
            if len(now.pair_cuts) == _PAIRS_KEPT:
                del now.pair_cuts[next(iter(now.pair_cuts))]
            now.pair_cuts[ends] = cut
            return cut

    def cut_tree(self, exact: bool = True) -> CutTree:
        """A cut for every pair: a Gomory-Hu tree, or with `exact=False` one from the hierarchy."""
        with self._lock:
            now = self._now()
            if now.tree and (now.tree.tier is Tier.EXACT or not exact):
                self._cache_hits += 1
                return now.tree
            found = None if exact else from_hierarchy(self._engine, now.graph, now.pairs)
            # The bounds of the tree's own edges carry over to every pair.
            if found is None or self._escalates(
                zip(found.lowers.tolist(), found.rows[:, 2].tolist(), strict=True)
            ):
                found = gomory_hu(self._engine, now.graph)
            now.tree = CutTree(now.graph, found, self._naming)
            return now.tree

    def sparsest_cut(self) -> SparseCut:
        """A cut of low value for each node of its smaller side: the network's bottleneck."""
        with self._lock:
            graph = self._now().graph
            value, side, edges = named_cut(graph, sparsest_side(self._engine, graph), self._naming)
        return SparseCut(value, side, edges, float(value) / len(side))

    def _separation(self, graph: Subgraph, edges: Mask, lower: int) -> Separation:
        naming = self._naming
        value = naming.value(graph.value(edges))
        return Separation(value, naming.links(graph.listed(edges)), naming.value(lower))

    def multiway_cut(self, terminals: Iterable[Any]) -> Separation:
        """Edges that part each terminal from all others, within 2 - 2/t of the least for t."""
        with self._lock:
            ids, graph = terminal_ids(self._naming, terminals), self._now().graph
        return self._separation(graph, *separating.multiway_cut(graph, graph.positions(ids)))

    def multicut(self, pairs: Iterable[tuple[Any, Any]]) -> Separation:
        """Edges that part the two ends of each pair."""
        with self._lock:
            ids, graph = pairs_ids(self._naming, pairs), self._now().graph
        found = separating.multicut(graph, graph.positions(ids), self._engine.config.global_seed)
        return self._separation(graph, *found)

    def clusters(self, conductance: float) -> list[Cluster]:
        """A tree of clusters, the whole graph first. No leaf was found to have a weaker cut."""
        least = proportion("conductance", conductance)
        with self._lock:
            graph = self._now().graph
        return decompose(graph, least, self._engine.config.global_seed, self._naming)

    def stats(self) -> AnalysisStats:
        with self._lock:
            return AnalysisStats(self._escalations, self._cache_hits)
