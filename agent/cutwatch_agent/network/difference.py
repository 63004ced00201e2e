"""Makes the network exactly a map, with no more updates than the difference takes."""

from collections.abc import Hashable, Iterable

from cutwatch.engine import Integers, Kind
from cutwatch_agent.model.graph import Graph
from cutwatch_agent.model.link_keys import link_ends, link_key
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
    else:
        staying = len(network.links.degrees) - sum(map(network.has_node, nodes))
    if len(nodes) + staying > limits.max_vertices:
        raise NetworkFullError("max_vertices", limits.max_vertices)
    return nodes


def _in_order_of_appearance(ends: Integers) -> Iterable[int]:
    return dict.fromkeys(ends.ravel().tolist())


def apply_difference(
    network: Network, nodes: list[Hashable], links: list[tuple[Hashable, Hashable, int]]
) -> None:
    """What shrinks goes first, so that the two maps never need room together."""
    ids, present = network.labels.ids, network.links
    wanted = {
        link_key(ids[u], ids[v]): capacity for u, v, capacity in links if u in ids and v in ids
    }
    shrinking = [key for key, held in present.capacities.items() if wanted.get(key, 0) < held]
    for key in sorted(shrinking):
        capacity = wanted.get(key, 0)
        network.update(Kind.INSERT if capacity else Kind.DELETE, *link_ends(key), capacity)
    if network.rules.forget_isolated:
        network.forget_isolated(sorted(present.degrees.keys() - set(map(ids.get, nodes))))
    vertices = network.ids_for(nodes)
    if not network.rules.forget_isolated:
        _add_missing(network, vertices)
    for first, second, capacity in links:
        u, v = ids[first], ids[second]
        if present.capacities.get(key := link_key(u, v), 0) != capacity:
            network.update(Kind.INSERT, u, v, capacity)
        elif capacity and present.last_seen:
            present.last_seen.renew(key, network.now or 0)
    _add_missing(network, vertices)  # Those with none but faint links.


def _add_missing(network: Network, vertices: list[int]) -> None:
    for vertex in vertices:
        if vertex not in network.links.degrees:
            network.update(Kind.ADD_VERTEX, vertex)
