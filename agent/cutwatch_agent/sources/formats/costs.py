"""Routing costs, for which lower is better. The capacity is the inverse."""

from decimal import Decimal

from cutwatch_agent.sources.formats.map_builder import MapLink

OLSR_INFINITY = 2**22

# A board's 32-bit capacities hold the inverses of everyday costs with room to spare.
_DIGITS = 6


def inverse(cost: Decimal) -> Decimal:
    """To six places, or to six digits if it is small, so that large costs keep their ratios."""
    exact = 1 / cost
    return Decimal(f"{exact:.{max(_DIGITS, _DIGITS - 1 - exact.adjusted())}f}")


def inverse_cost(link: MapLink, key: str) -> Decimal | None:
    """A cost of 0 is none that was measured."""
    cost = link.number(key)
    return inverse(cost) if cost else None
