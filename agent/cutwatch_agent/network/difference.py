"""Makes the network exactly a map, with no more updates than the difference takes."""

from collections.abc import Hashable, Iterable
from itertools import filterfalse, repeat

import numpy as np

from cutwatch.engine import Integers, Kind
from cutwatch_agent.model.graph import Graph
from cutwatch_agent.model.link_keys import link_key, link_keys
from cutwatch_agent.network.network import Network
from cutwatch_agent.network.refusals import NetworkFullError


def nodes_kept(network: Network, graph: Graph) -> list[Hashable]:
    """The map's nodes that will be in the network. Raises if the network cannot hold the map."""
    limits = network.limits
    if len(graph.edges) > limits.max_edges:
        raise NetworkFullError("max_edges", limits.max_edges)
    nodes, staying = graph.labels, 0
    if network.rules.forget_isolated:
        nodes = [nodes[number] for number in _in_order_of_appearance(graph.edges[:, :2])]
    elif len(nodes) + len(network.links.degrees) > limits.max_vertices:
        staying = len(network.links.degrees) - sum(map(network.has_node, nodes))
    if len(nodes) + staying > limits.max_vertices:
        raise NetworkFullError("max_vertices", limits.max_vertices)
    return nodes


def _in_order_of_appearance(ends: Integers) -> Iterable[int]:
    return dict.fromkeys(ends.ravel().tolist())


def _ids_of(labels: list[Hashable], network: Network) -> Integers:
    """-1 for those that have none."""
    return np.fromiter(map(network.labels.ids.get, labels, repeat(-1)), np.int64, len(labels))


def _capacities_in(keys: Integers, capacities: Integers, wanted: Integers) -> Integers:
    """Of the `wanted` keys, and 0 for one that is not among `keys`."""
    if not len(keys):
        return np.zeros_like(wanted)
    order = np.argsort(keys)
    at = order[np.searchsorted(keys[order], wanted).clip(max=len(keys) - 1)]
    return np.where(keys[at] == wanted, capacities[at], 0)


def apply_difference(
    network: Network, nodes: list[Hashable], graph: Graph, capacities: Integers
) -> None:
    """`capacities` are those of the graph's links, in the network's units.

    What shrinks goes first, so that the two maps never need room together."""
    ids, present, held = network.labels.ids, network.links, network.links.edges()
    known = _ids_of(graph.labels, network)
    held_keys, ends = link_keys(*held[:, :2].T), known[graph.edges[:, :2]]
    keys = np.where(ends.min(1) < 0, -1, link_keys(*ends.T))
    held_now = _capacities_in(held_keys, held[:, 2], keys)
    before, held[:, 2] = held[:, 2].copy(), _capacities_in(keys, capacities, held_keys)
    for u, v, capacity in held[held[:, 2] < before].tolist():
        network.update(Kind.INSERT if capacity else Kind.DELETE, u, v, capacity)
    if network.rules.forget_isolated:
        network.forget_isolated(sorted(present.degrees.keys() - set(map(ids.get, nodes))))
    are_all_known = nodes is graph.labels and known.min(initial=0) >= 0
    vertices = known.tolist() if are_all_known else network.ids_for(nodes)
    if not network.rules.forget_isolated:
        _add_missing(network, vertices)
    # Under a window, a link that stays as it is must still be renewed.
    rest = np.flatnonzero((capacities > held_now) | bool(present.last_seen))
    rows = np.column_stack([graph.edges[rest, :2], capacities[rest]])
    for first, second, capacity in rows.tolist():
        u, v = ids[graph.labels[first]], ids[graph.labels[second]]
        if present.capacities.get(key := link_key(u, v), 0) != capacity:
            network.update(Kind.INSERT, u, v, capacity)
        elif capacity and present.last_seen:
            present.last_seen.renew(key, network.now or 0)
    if network.rules.forget_isolated:
        _add_missing(network, vertices)  # Those with none but faint links.


def _add_missing(network: Network, vertices: list[int]) -> None:
    for vertex in filterfalse(network.links.degrees.__contains__, vertices):
        network.update(Kind.ADD_VERTEX, vertex)
