"""Splitting a node in two, and merging two into one. A call that raises has changed nothing."""

from collections.abc import Hashable, Iterable

from cutwatch import CapacityError, MissingEdgeError, VertexError
from cutwatch.engine import Kind
from cutwatch_agent.model.bookmark import SplitOrMerge
from cutwatch_agent.model.link_keys import link_key
from cutwatch_agent.model.units import format_amount
from cutwatch_agent.model.wording import quote
from cutwatch_agent.network.network import Network


def _named(label: Hashable) -> str:
    return quote(label) if isinstance(label, str) else repr(label)


def _present(network: Network, label: Hashable) -> int:
    if not network.has_node(label):
        hint = ", or was forgotten with its last link" if network.rules.forget_isolated else ""
        raise VertexError(
            f"node {_named(label)} is not in the graph{hint}. "
            "Check its name, or give it a link first"
        )
    return network.labels.ids[label]


def split(network: Network, node: Hashable, part: Hashable, neighbours: Iterable[Hashable]) -> None:
    vertex, chosen = _present(network, node), dict.fromkeys(neighbours)
    if network.has_node(part):
        raise VertexError(
            f"node {_named(part)} is in the graph already. Give the new part an unused name"
        )
    for far in chosen:
        if not network.has_link(node, far):
            hint = "" if network.rules.window is None else ", or it has expired"
            raise MissingEdgeError(
                f"there is no link from {_named(node)} to {_named(far)}{hint}. "
                "List only the node's present neighbours"
            )
    if chosen or not network.rules.forget_isolated:
        (to,) = network.ids_for([part])
        carry_out(network, SplitOrMerge(vertex, to, [network.labels.ids[far] for far in chosen]))


def merge(network: Network, node: Hashable, into: Hashable) -> None:
    vertex, to = _present(network, node), _present(network, into)
    if vertex == to:
        raise VertexError(f"node {_named(node)} cannot be merged into itself. Name two nodes")
    capacities, most = network.links.capacities, network.limits.max_capacity
    for far in sorted(network.links.neighbours(vertex)):
        own = capacities.get(link_key(to, far), 0)
        if own and own + capacities[link_key(vertex, far)] > most:
            raise CapacityError(
                f"the links from {_named(node)} and {_named(into)} to "
                f"{_named(network.labels.by_id[far])} add up to more than the most for a link, "
                f"{format_amount(most, network.decimals)}. Use larger units or fewer decimals"
            )
    carry_out(network, SplitOrMerge(vertex, to))


def carry_out(network: Network, checked: SplitOrMerge) -> None:
    """Also the rest of one that a log stopped within."""
    vertex, to, start = checked.vertex, checked.to, len(network.queue)
    if checked.neighbours is not None:
        for far in checked.neighbours:
            network.update(Kind.MOVE, vertex, far, to)
        network.update(Kind.ADD_VERTEX, to)
    else:
        for far in sorted(network.links.neighbours(vertex) - {to}):
            network.update(Kind.MOVE, vertex, far, to)
        # Last, since the repair that a delete sets off would be undone by later moves.
        if link_key(vertex, to) in network.links.capacities:
            network.update(Kind.DELETE, *sorted((vertex, to)))
        network.update(Kind.REMOVE_VERTEX, vertex)
    network.queue.splits_and_merges.append((start, len(network.queue), checked))
    network.forget_isolated((vertex, to))
