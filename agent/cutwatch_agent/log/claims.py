"""Checks what an event claims against G, by adding up capacities. No flow is taken on trust."""

from itertools import combinations
from typing import Any

from cutwatch.engine import Edge
from cutwatch_agent.model.events import EventWithCut, IncidentChanged, Value
from cutwatch_agent.model.link_keys import link_key
from cutwatch_agent.model.normals import Rank
from cutwatch_agent.model.reach_memory import ReachMemory, ranks_in
from cutwatch_agent.network.links import Links

_SMALL_SIDE = 40


class ContradictionError(Exception):
    pass


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise ContradictionError(otherwise)


def _check_side(links: Links, side: set[int]) -> list[Edge]:
    """Gives the links that leave it."""
    require(side and side <= links.degrees.keys(), "a cut's side is no part of G")
    return links.crossing(side)


def _are_all_that_cross(links: Links, side: set[int], edges: list[Edge]) -> bool:
    """A small side's degrees tell how many links leave it. That saves indexing all of G."""
    if len(side) > _SMALL_SIDE:
        return links.crossing(side) == edges
    held = links.capacities
    inside = sum(link_key(u, v) in held for u, v in combinations(side, 2))
    return (
        len(edges) == sum(links.degrees[v] for v in side) - 2 * inside
        and edges == sorted(set(edges))
        and all(0 <= u < v < 2**32 and (u in side) != (v in side) for u, v, _ in edges)
        and all(held.get(link_key(u, v), -1) == capacity > 0 for u, v, capacity in edges)
    )


def check_cut(links: Links, event: EventWithCut, stated: Value) -> None:
    side, edges = set(event.side), list[Any](map(tuple, event.cut_edges))
    require(side and side < links.degrees.keys(), "a cut's side is no part of G")
    is_as_stated = _are_all_that_cross(links, side, edges)
    require(is_as_stated and sum(edge[2] for edge in edges) == stated, "a cut is not as stated")


def check_incident(
    links: Links, memory: ReachMemory, event: IncidentChanged, threshold: int
) -> None:
    """A node that has just come back needs no proof: it stays listed for the hold time."""
    is_new = event.id > memory.last_id
    require(is_new == (event.status == "open"), "an incident is out of order")
    states, gateways = memory.normals.states, set(memory.gateways)
    values: dict[int, int] = {}
    for side in map(set, event.sides):
        value = sum(edge[2] for edge in _check_side(links, side))
        is_lone_gateway = len(side) == 1 and not value
        require(is_lone_gateway or not side & gateways, "an incident's cut holds a gateway")
        require(value < threshold, "an incident's cut is not below the threshold")
        values |= dict.fromkeys(side, value)
    for node, rank in ranks_in(event).items():
        state = states[node]
        require(state <= rank or not is_new, "an incident opens for a node that is better off")
        is_proven = node in values and (state is Rank.WEAK or not values[node])
        require(state is Rank.OK or is_proven, "an incident has a node without a cut")
    is_as_stated = links.crossing(set(values)) == list(map(tuple, event.cut_edges))
    require(is_as_stated, "an incident's cut is not as stated")
    require(not any(map(links.degrees.get, event.down)), "a node that is down has a link")
