"""Chooses the network's units: the decimal places at which all its capacities are held."""

from decimal import Decimal

import numpy as np

from cutwatch import CapacityError
from cutwatch.engine import MAX_CAPACITY, MAX_TOTAL, Integers
from cutwatch_agent.model.amounts import ROUNDED_DECIMALS, Amounts, decimals_of, scale_amount
from cutwatch_agent.model.changes import Rows
from cutwatch_agent.model.errors import OversizedLinkError
from cutwatch_agent.model.graph import Graph
from cutwatch_agent.model.units import capacity_refusal, rescale
from cutwatch_agent.network.network import Network


def _finest_that_fits(network: Network, wanted: int) -> int:
    """From the present decimals up to `wanted`, as far as the links that are held allow."""
    if wanted <= (present := network.decimals):
        return present
    links = network.links
    largest = max(links.capacities.values(), default=0)
    while (
        rescale(largest, present, wanted) > network.limits.max_capacity
        or rescale(links.total, present, wanted) > MAX_TOTAL
    ):
        wanted -= 1
    return wanted


def _with_room_for(network: Network, largest: int, decimals: int, finest: int) -> int:
    while rescale(largest, decimals, finest) > network.limits.max_capacity:
        finest -= 1
    return finest


def _is_blurred(capacities: Integers, decimals: int, to: int) -> bool:
    return Amounts(capacities, np.full(len(capacities), decimals)).is_blurred(to)


def decimals_for_rows(network: Network, rows: Rows) -> int:
    """A live feed's large capacity makes the units coarser, if the small ones can bear it."""
    finest = _finest_that_fits(network, rows.decimals)
    if not rows.origin.is_live:
        return finest
    coarser = _with_room_for(network, int(rows.capacity.max()), rows.decimals, finest)
    if coarser == finest or coarser < 0 or _is_blurred(rows.capacity, rows.decimals, coarser):
        return finest
    held = np.fromiter(network.links.capacities.values(), np.int64)
    return finest if _is_blurred(held, network.decimals, coarser) else coarser


def decimals_for_map(network: Network, graph: Graph) -> int:
    """No link outlasts a map, so the units may always fall back to the map's own."""
    finest = _finest_that_fits(network, graph.decimals)
    capacities = graph.edges[:, 2].tolist()
    fitting = _with_room_for(network, max(capacities, default=0), graph.decimals, finest)
    while rescale(sum(capacities), graph.decimals, fitting) > MAX_TOTAL:
        fitting -= 1
    if fitting < min(graph.decimals, finest):
        raise OversizedLinkError(capacity_refusal(network.limits.max_capacity, graph.decimals))
    return fitting


def decimals_for_amount(network: Network, amount: Decimal) -> int:
    """For a program's call, which is refused rather than rounded."""
    if amount.adjusted() > len(str(MAX_CAPACITY)):
        raise CapacityError(f"capacity {amount} is too large")
    present, places = network.decimals, decimals_of(amount)
    # Only what would be rounded anyway, such as 1 / 3, may settle for coarser units.
    coarsest = present if places > ROUNDED_DECIMALS else max(places, present)
    finest = _finest_that_fits(network, min(places, ROUNDED_DECIMALS))
    for decimals in range(finest, coarsest - 1, -1):
        capacity = scale_amount(amount, decimals)
        total = rescale(network.links.total, present, decimals) + capacity
        if capacity <= network.limits.max_capacity and total <= MAX_TOTAL:
            return decimals
    digits = len(str(network.limits.max_capacity)) - 1
    raise CapacityError(
        f"capacity {amount} and the others cannot all be held exactly in {digits} digits. "
        "Round the capacities to fewer decimals"
    )
