"""Joins the parts: states, what-if, the worst failures, and the best new links."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from cutwatch.engine import MAX_CAPACITY, MAX_TOTAL, Descent, Integers, descend
from cutwatch_agent.analysis.risks.any_threshold import AnyThreshold
from cutwatch_agent.analysis.risks.candidates import Sites, near_pairs
from cutwatch_agent.analysis.risks.failures import Failures
from cutwatch_agent.analysis.risks.two_paths import TwoPaths
from cutwatch_agent.analysis.risks.what_if import numbers_of, without_links
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.gateways import Demand
from cutwatch_agent.model.geometry import Points, metres_between, points_in_space
from cutwatch_agent.model.graph import Graph, counting_links, only_nodes
from cutwatch_agent.model.normals import Rank
from cutwatch_agent.model.risks import Failure, Fix, Flags, Origin, Risks, States, WhatIf
from cutwatch_agent.model.units import capacity_refusal, scaled_threshold, unscale


class Planner(Protocol):
    """A network to which links are added. Candidates are rows of (u, v, capacity)."""

    def states(self) -> States: ...

    def promise(self) -> Integers:
        """For each node, a bound on what a link from it to an ok node would make ok."""

    def best(self, candidates: Integers) -> int | None:
        """The first of those that make the most nodes ok, unless none makes any."""

    def build(self, u: int, v: int, capacity: int) -> None: ...


class Listed(NamedTuple):
    """The user's own candidates."""

    graph: Graph
    has_capacities: bool


class _Network(NamedTuple):
    links: Integers  # Rows of two nodes, and how many links must fail to part them.
    descent: Descent
    planner: Planner


def _threshold(graph: Graph, demand: Demand) -> int:
    assert demand.threshold is not None
    return scaled_threshold(demand.threshold, graph.decimals)


def _links_of(graph: Graph, demand: Demand) -> Integers:
    return graph.edges if demand.counts_links else counting_links(graph).edges


def _network(graph: Graph, is_gateway: Flags, demand: Demand, room: int) -> _Network:
    links = _links_of(graph, demand)
    threshold = _threshold(graph, demand)
    descent = descend(links, is_gateway)
    if demand.counts_links and threshold == 2:
        return _Network(links, descent, TwoPaths(links, is_gateway, descent))
    return _Network(links, descent, AnyThreshold(graph.edges, is_gateway, threshold, room))


def _in_decimals(graph: Graph, decimals: int) -> Graph:
    if decimals <= graph.decimals:
        return graph
    factor, capacities = 10 ** (decimals - graph.decimals), graph.edges[:, 2].tolist()
    if max(capacities, default=1) * factor > MAX_CAPACITY or sum(capacities) * factor > MAX_TOTAL:
        raise InputError(f"--candidates: {capacity_refusal(MAX_CAPACITY, decimals)}")
    return replace(graph, edges=graph.edges * [1, 1, factor], decimals=decimals)


def _usual_capacity(graph: Graph, demand: Demand) -> int:
    """Enough by itself, unless no link of the map is that good."""
    if demand.counts_links:
        return 1
    best = int(graph.edges[:, 2].max()) if len(graph.edges) else MAX_CAPACITY
    return min(_threshold(graph, demand), best)


def _listed_links(listed: Graph, whole: Graph, is_left: Flags) -> Integers:
    ends = numbers_of(listed.labels, whole, "--candidates")[listed.edges[:, :2]]
    return np.column_stack([ends, listed.edges[:, 2]])[is_left[ends].all(1)]


def _near_links(
    whole: Graph, points: Points, is_left: Flags, is_gateway: Flags, planner: Planner
) -> Integers:
    states, promise = np.zeros(len(is_left), np.int8), np.zeros(len(is_left), np.int64)
    states[is_left], promise[is_left] = planner.states(), planner.promise()
    has_path = (states != Rank.CUT_OFF) | is_gateway
    pairs = near_pairs(Sites(whole.edges, points, is_left, states == Rank.OK, has_path, promise))
    return np.column_stack([pairs, np.ones(len(pairs), np.int64)])


def _origin_of(points: Points) -> Origin:
    is_unplaced = np.isnan(points[:, 0])
    if is_unplaced.all():
        return Origin.HOPS
    return Origin.COORDINATES_AND_HOPS if is_unplaced.any() else Origin.COORDINATES


def _best_fixes(graph: Graph, planner: Planner, candidates: Integers, top: int) -> list[Fix]:
    """Greedy: each is the best, given those before it."""
    fixes: list[Fix] = []
    was_ok = planner.states() == Rank.OK
    candidates = np.asfortranarray(candidates)  # Each round reads them by column.
    while len(fixes) < top and (best := planner.best(candidates)) is not None:
        u, v, capacity = candidates[best].tolist()
        planner.build(u, v, capacity)
        is_ok = planner.states() == Rank.OK
        protected, was_ok = np.flatnonzero(is_ok & ~was_ok), is_ok
        amount = unscale(capacity, graph.decimals)
        fixes.append(Fix((u, v), amount, protected, metres_between(graph, u, v)))
        candidates[best, 1] = u  # It is used up, and a loop gains nothing.
    return fixes


def assess(
    whole: Graph,
    gateways: Sequence[str],
    demand: Demand,
    top: int,
    *,
    without: Sequence[str] = (),
    links_out: Sequence[tuple[str, str]] = (),
    listed: Listed | None = None,
) -> Risks:
    """`top` limits each list. Without `listed`, new links are sought between near nodes."""
    has_capacities = listed is not None and listed.has_capacities and not demand.counts_links
    whole = counting_links(whole) if demand.counts_links else whole
    if listed and has_capacities:
        whole = _in_decimals(whole, listed.graph.decimals)
        listed = Listed(_in_decimals(listed.graph, whole.decimals), has_capacities)
    is_gateway, is_left = (
        np.zeros(len(whole.labels), np.bool_),
        np.ones(len(whole.labels), np.bool_),
    )
    is_gateway[numbers_of(gateways, whole, "--gateway")] = True
    is_left[numbers_of(without, whole, "--without")] = False
    graph = without_links(whole, links_out, demand.counts_links)
    graph = only_nodes(graph, is_left) if without else graph

    what_if = None
    if without or links_out:
        before = _network(whole, is_gateway, demand, 0).planner.states()[is_left]
        what_if = WhatIf(list(dict.fromkeys(without)), list(links_out), before)
    # Each fix makes a node ok, so there are no more of them than nodes.
    links, descent, planner = _network(graph, is_gateway[is_left], demand, min(top, len(is_left)))
    states, failures = planner.states(), Failures(links, is_gateway[is_left], descent)

    if listed:
        origin, candidates = Origin.FILE, _listed_links(listed.graph, whole, is_left)
    else:
        points = points_in_space(whole)
        origin = _origin_of(points)
        candidates = _near_links(whole, points, is_left, is_gateway, planner)
    candidates[:, :2] = (np.cumsum(is_left) - 1)[candidates[:, :2]]
    if not has_capacities:
        candidates[:, 2] = _usual_capacity(whole, demand)
    worst = failures.worst_links(top), failures.worst_nodes(top)
    fixes = _best_fixes(graph, planner, candidates, top)
    return Risks(graph, demand, is_gateway[is_left], states, *worst, fixes, origin, what_if)


def worst_failures(
    graph: Graph, is_gateway: Flags, demand: Demand, top: int
) -> tuple[list[Failure], list[Failure]]:
    """Of links, and of nodes. This and the next take a monitor's graph, which `demand` fits."""
    links = _links_of(graph, demand)
    failures = Failures(links, is_gateway, descend(links, is_gateway))
    return failures.worst_links(top), failures.worst_nodes(top)


def states_without(graph: Graph, is_gateway: Flags, demand: Demand, ends: Sequence[int]) -> States:
    """If a node lost all its links, or two nodes lost one of theirs."""
    edges = graph.edges.copy()
    is_hit = np.isin(edges[:, :2], ends).sum(1) == len(ends)
    edges[is_hit, 2] -= 1 if demand.counts_links and len(ends) == 2 else edges[is_hit, 2]
    left = replace(graph, edges=edges[edges[:, 2] > 0])
    return _network(left, is_gateway, demand, 0).planner.states()
