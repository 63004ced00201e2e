"""The cuts between all pairs, as a tree: a pair's cut is the least edge on its path."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csgraph

from cutwatch import Tier, VertexError
from cutwatch.engine import Integers, NativeEngine
from cutwatch_agent.analysis.checks import require_different
from cutwatch_agent.analysis.naming import Naming
from cutwatch_agent.analysis.pairs import PairCuts
from cutwatch_agent.analysis.results import Link, PairCut, Value
from cutwatch_agent.analysis.subgraph import Mask, Subgraph, named_cut


class Branches(NamedTuple):
    rows: Integers  # (u, v, value), least first, between positions in a subgraph.
    lowers: Integers
    side_of: Callable[[int], Mask]
    tier: Tier


def gomory_hu(engine: NativeEngine, graph: Subgraph) -> Branches:
    # Taken from the strongest down, most vertices are cut off alone, which needs no proof but flow.
    root, *others = graph.ids[np.argsort(-graph.strengths, kind="stable")].tolist()
    rows = np.array(engine.network.gomory_hu(root, others), np.int64)
    rows[:, :2] = graph.positions(rows[:, :2])
    tree = Subgraph(graph.ids, rows[np.argsort(rows[:, 2], kind="stable")])

    def side_of(branch: int) -> Mask:
        inside: Mask = tree.components(without=np.arange(len(rows)) == branch) == 0
        return inside

    return Branches(tree.rows, tree.rows[:, 2], side_of, Tier.EXACT)


def _useful_cuts(
    engine: NativeEngine, graph: Subgraph, pairs: PairCuts
) -> list[tuple[int, list[int]]]:
    """Values and sides, least first: each vertex, and the hierarchy's cuts that may beat some."""
    cuts = [(strength, [v]) for v, strength in enumerate(graph.strengths.tolist())]
    proposals = engine.hierarchy.proposals()
    proposals = proposals[proposals["estimate"] < np.sort(graph.strengths)[-2]]
    for cut_id, estimate, _ in proposals.tolist():
        if estimate < graph.strengths[graph.positions(engine.hierarchy.side(cut_id))].max():
            cut = pairs.proposed(cut_id)
            cuts.append((cut.value, graph.positions(cut.side).tolist()))
    return sorted(cuts, key=lambda cut: cut[0])


def from_hierarchy(engine: NativeEngine, graph: Subgraph, pairs: PairCuts) -> Branches:
    """Each cut in turn splits the groups that no lesser one has, and a branch joins the halves."""
    groups = [dict.fromkeys(np.argsort(graph.strengths, kind="stable").tolist())]
    group_of = [0] * len(graph)
    rows, sides = [], []
    for value, side in _useful_cuts(engine, graph, pairs):
        touched: dict[int, list[int]] = defaultdict(list)
        for v in side:
            touched[group_of[v]].append(v)
        for number, inside in touched.items():
            if len(inside) < len(rest := groups[number]):
                for v in inside:
                    del rest[v]
                    group_of[v] = len(groups)
                groups.append(dict.fromkeys(inside))
                # Unlike iterating, this skips no deleted entry twice.
                outside, _ = rest.popitem()
                rest[outside] = None
                rows.append((inside[0], outside, value))
                sides.append(side)
    ids = graph.ids.tolist()
    lowers = [engine.facts.lower_bound(ids[u], ids[v], value) for u, v, value in rows]
    return Branches(
        np.array(rows, np.int64),
        np.array(lowers, np.int64),
        lambda branch: graph.mask(np.array(sides[branch])),
        Tier.SPARSE,
    )


class CutTree:
    """A cut for every pair of nodes, in G as it stood. Get one from `Analysis.cut_tree`."""

    def __init__(self, graph: Subgraph, branches: Branches, naming: Naming) -> None:
        self._graph, self._branches, self._naming = graph, branches, naming
        self._positions = {node: v for v, node in enumerate(naming.nodes(graph.ids.tolist()))}
        ends = branches.rows[:, :2]
        links = Subgraph(graph.ids, np.column_stack([ends, np.ones(len(ends), np.int64)]))
        order, parents = csgraph.breadth_first_order(links.adjacency, 0)
        above = np.zeros(len(graph), np.int64)
        above[np.where(parents[ends[:, 0]] == ends[:, 1], *ends.T)] = np.arange(len(ends))
        self._rank, self._parents = np.argsort(order).tolist(), parents.tolist()
        self._above = above.tolist()

    def __repr__(self) -> str:
        return f"<CutTree of {len(self._graph):,} nodes, {self.tier.value}>"

    @property
    def tier(self) -> Tier:
        """EXACT for a Gomory-Hu tree, SPARSE for one from the hierarchy."""
        return self._branches.tier

    @property
    def edges(self) -> tuple[Link, ...]:
        """(u, v, value), least first. A pair's value is the least on its path."""
        tree = Subgraph(self._graph.ids, self._branches.rows)
        return self._naming.links(tree.listed(np.ones(len(tree.rows), np.bool_)))

    def _path(self, u: Any, v: Any) -> list[int]:
        try:
            first, second = self._positions[u], self._positions[v]
        except (KeyError, TypeError):
            for node in (u, v):
                self._naming.id_of(node)
            raise VertexError(f"{u!r} or {v!r} joined after the tree was made") from None
        require_different(u, first, second)
        path = []
        while first != second:
            if self._rank[first] < self._rank[second]:
                first, second = second, first
            path.append(self._above[first])
            first = self._parents[first]
        return path

    def value(self, u: Any, v: Any) -> Value:
        return self._naming.value(int(self._branches.rows[min(self._path(u, v)), 2]))

    def cut(self, u: Any, v: Any) -> PairCut:
        """Costs a pass over G."""
        path, naming = self._path(u, v), self._naming
        cut = named_cut(self._graph, self._branches.side_of(min(path)), naming)
        return PairCut(*cut, naming.value(int(self._branches.lowers[path].min())), self.tier)
