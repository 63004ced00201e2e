"""Sparsifiers of a graph that does not change."""

import logging
import math

import numpy as np

from cutwatch import ConfigError
from cutwatch.engine import Integers, Scanner
from cutwatch_agent.analysis.checks import checked_graph, proportion, whole_number
from cutwatch_agent.model.amounts import Amount, parse_amount
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.graph import Graph
from cutwatch_agent.model.units import scaled_threshold

_DEFAULT_EPSILON = 0.5
_SCANS = 4

_log = logging.getLogger("cutwatch")


def _scan(graph: Graph, random: np.random.Generator) -> Integers:
    """Nagamochi-Ibaraki indices, with ties broken at random."""
    order, count = random.permutation(len(graph.edges)), len(graph.labels)
    indices = np.empty(len(order), np.int64)
    if len(order):
        indices[order] = Scanner(count, graph.edges[order]).indices(int(random.integers(count)))
    return indices


def _scans(graph: Graph, seed: int) -> list[Integers]:
    random = np.random.default_rng(whole_number("seed", seed))
    checked_graph(graph)
    return [_scan(graph, random) for _ in range(_SCANS)]


def connectivity_bounds(graph: Graph, *, seed: int = 0) -> Integers:
    """For each row of `graph.edges`, in its units, a lower bound on every cut that it crosses."""
    bounds: Integers = np.max(_scans(graph, seed), axis=0)
    return bounds


def benczur_karger(
    graph: Graph, epsilon: float | None = None, *, seed: int = 0, max_edges: int | None = None
) -> Graph:
    """A reweighted sample whose cuts are the graph's within 1 ± `epsilon`, most likely.

    `max_edges` overrides `epsilon`, and alone it asks for the best sample of that size. Without
    either, `epsilon` is 0.5.
    """
    scans = _scans(graph, seed)
    capacity, bounds = graph.edges[:, 2], np.max(scans, axis=0)
    random = np.random.default_rng([seed, 1])
    # The first forest of a scan always stays, so even a small `max_edges` parts nothing.
    is_spanning = scans[0] == capacity
    # An edge stays if the rate is above its priority.
    priorities = np.where(is_spanning, 0, random.random(len(capacity)) * bounds / capacity)
    if epsilon is None and max_edges is None:
        epsilon = _DEFAULT_EPSILON
    rate, effort = math.inf, 3 * math.log(max(len(graph.labels), 2))
    if epsilon is not None:
        epsilon = float(proportion("epsilon", epsilon))
        rate = effort / epsilon / epsilon
    if max_edges is not None and whole_number("max_edges", max_edges) < np.sum(priorities < rate):
        if max_edges < is_spanning.sum():
            raise ConfigError(
                f"{max_edges:,} edges are too few: it takes {is_spanning.sum():,} to keep the "
                "graph's components connected"
            )
        rate = float(np.partition(priorities, max_edges)[max_edges])
        reached = math.sqrt(effort / rate)
        if reached >= 1:
            _log.warning(
                "%d edges are too few for any epsilon: some cuts may be far off", max_edges
            )
        else:
            level = logging.INFO if epsilon is None else logging.WARNING
            _log.log(level, "%d edges leave room for an epsilon of %.2g", max_edges, reached)
    # Rounding at random keeps the weights whole, and every cut unbiased.
    raised = np.floor(bounds / rate + random.random(len(capacity)))
    weights = np.where(is_spanning | (bounds <= rate * capacity), capacity, raised).astype(np.int64)
    rows = np.column_stack([graph.edges[:, :2], weights])
    return Graph(graph.labels, rows[priorities < rate], graph.decimals)


def nagamochi_ibaraki(graph: Graph, k: Amount) -> Graph:
    """A subgraph in which each cut up to `k` has its value, and each other is `k` or more.

    If the capacities are whole numbers, it has at most k(n - 1) edges.
    """
    checked_graph(graph)
    try:
        limit = scaled_threshold(parse_amount(k), graph.decimals)
    except InputError:
        limit = 0
    if not limit:
        raise ConfigError(f"k must be a number above 0, not {k!r}")
    # An edge stays if any unit of it is in the first k forests.
    units_before = _scan(graph, np.random.default_rng(0)) - graph.edges[:, 2]
    return Graph(graph.labels, graph.edges[units_before < limit], graph.decimals)
