"""Multiway cuts and multicuts: a first answer from minimum cuts, then a local search."""

import itertools
from collections import defaultdict

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse import csgraph

from cutwatch.engine import FlowNetwork, Integers
from cutwatch_agent.analysis.subgraph import Mask, Subgraph

# Edges that the local search may pass over in all, and the moves that it gets at least and most.
_WORK, _LEAST_MOVES, _MOST_MOVES = 10_000_000, 4, 400
# The same for trying the pairs of a multicut in other orders.
_ORDERING_WORK, _MOST_SHUFFLES = 1_000_000, 10


def _source_side(count: int, rows: Integers, sources: Integers, sinks: Integers) -> Mask:
    """Of a minimum cut between two sets of vertices."""
    merged = np.arange(count)
    merged[sources], merged[sinks] = sources[0], sinks[0]
    network = FlowNetwork.of_rows(count, np.column_stack([merged[rows[:, :2]], rows[:, 2]]))
    inside = np.zeros(count, np.bool_)
    inside[network.cut(sources[0], sinks[0])] = True
    side: Mask = inside[merged] == inside[sources[0]]
    return side


def _pruned(graph: Subgraph, cut: Mask, pairs: Integers) -> Mask:
    """Puts back the borders that part no pair, the heaviest first."""
    parts = graph.components(without=cut)
    borders: dict[tuple[int, int], int] = defaultdict(int)
    for (a, b), capacity in zip(
        np.sort(parts[graph.rows[cut, :2]]).tolist(), graph.rows[cut, 2].tolist(), strict=True
    ):
        borders[a, b] += capacity
    duties: dict[int, set[int]] = defaultdict(set)  # The pairs that end in each part.
    for at, part in enumerate(parts[pairs].ravel().tolist()):
        duties[part].add(at // 2)
    joined = DisjointSet(itertools.chain.from_iterable(borders))
    for a, b in sorted(borders, key=borders.__getitem__, reverse=True):
        first, second = duties[joined[a]], duties[joined[b]]
        if first.isdisjoint(second) and joined.merge(a, b):
            duties[joined[a]] = first | second
    renamed = np.arange(parts.max() + 1)
    renamed[list(joined)] = [joined[part] for part in joined]
    return graph.crossing(renamed[parts])


def _expanded(graph: Subgraph, cut: Mask, pairs: Integers, terminal: int) -> Mask:
    """The best way for the terminal's part to grow, as one minimum cut (an alpha-expansion)."""
    parts = graph.components(without=cut)
    own = np.flatnonzero(parts == parts[terminal])
    # The end of each pair that is farther away must stay out.
    away = csgraph.dijkstra(graph.adjacency, indices=own, unweighted=True, min_only=True)
    sinks = np.where(away[pairs[:, 0]] > away[pairs[:, 1]], pairs[:, 0], pairs[:, 1])
    # A cut edge costs nothing only if both ends are taken in: half of it ties each to the part.
    u, v, capacity = graph.rows[cut].T
    ties = np.column_stack([np.r_[u, v], np.full(2 * len(u), terminal), np.r_[capacity, capacity]])
    rows = np.vstack([graph.rows[~cut] * [1, 1, 2], graph.rows[cut], ties])
    parts[_source_side(len(graph), rows, own, sinks)] = parts[terminal]
    return graph.crossing(parts)


def _improved(graph: Subgraph, cut: Mask, pairs: Integers) -> Mask:
    """Expands each terminal's part in turn, until a whole round has gained nothing."""
    terminals, fruitless = np.unique(pairs).tolist(), 0
    moves = np.clip(_WORK // (len(graph.rows) + 1), _LEAST_MOVES, _MOST_MOVES)
    for terminal in itertools.islice(itertools.cycle(terminals), moves):
        moved = _pruned(graph, _expanded(graph, cut, pairs, terminal), pairs)
        fruitless = 0 if graph.value(moved) < graph.value(cut) else fruitless + 1
        cut = min(cut, moved, key=graph.value)
        if fruitless == len(terminals):
            break
    return cut


def multiway_cut(graph: Subgraph, terminals: Integers) -> tuple[Mask, int]:
    """The edges, and a lower bound: the optimum pays for each isolating cut at most twice."""
    isolating = [
        graph.crossing(
            _source_side(len(graph), graph.rows, terminals[[at]], np.delete(terminals, at))
        )
        for at in range(len(terminals))
    ]
    isolating.sort(key=graph.value)
    pairs = np.array(list(itertools.combinations(terminals, 2)))
    lower = -(-sum(map(graph.value, isolating)) // 2)
    cut = _pruned(graph, np.logical_or.reduce(isolating[:-1]), pairs)
    return _improved(graph, cut, pairs), lower


def _one_by_one(graph: Subgraph, pairs: Integers) -> Mask:
    cut = np.zeros(len(graph.rows), np.bool_)
    for pair in pairs:
        cut |= graph.crossing(_source_side(len(graph), graph.rows[~cut], pair[:1], pair[1:]))
    return _pruned(graph, cut, pairs)


def multicut(graph: Subgraph, pairs: Integers, seed: int) -> tuple[Mask, int]:
    """The edges, and a lower bound: the optimum holds a cut between each pair."""
    network, random = FlowNetwork.of_rows(len(graph), graph.rows), np.random.default_rng(seed)
    alone = [graph.value(graph.crossing(graph.mask(network.cut(u, v)))) for u, v in pairs.tolist()]
    cheapest_first = pairs[np.argsort(alone, kind="stable")]
    shuffles = min(_ORDERING_WORK // (len(pairs) * len(graph.rows) + 1), _MOST_SHUFFLES)
    orders = [cheapest_first, cheapest_first[::-1]]
    orders += [random.permuted(random.permutation(pairs), axis=1) for _ in range(shuffles)]
    cut = min((_one_by_one(graph, order) for order in orders), key=graph.value)
    return _improved(graph, cut, pairs), max(alone)
