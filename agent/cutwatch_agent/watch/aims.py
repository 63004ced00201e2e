"""What a watch is asked to look out for."""

import math
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction

from cutwatch import Config
from cutwatch_agent._units import MAX_TOTAL, MICROSECONDS
from cutwatch_agent.errors import InputError
from cutwatch_agent.reading.numbers import Amount, parse_amount


@dataclass(frozen=True)
class Aims:
    config: Config = field(default_factory=Config)
    threshold: Decimal | None = None  # None: alarm when the network is in pieces.
    is_exact: bool = True  # Follow the minimum cut itself, and not just the verdict.

    def config_at(self, decimals: int) -> Config:
        """Cuts are whole numbers of units, so rounding the threshold up changes no verdict."""
        if self.threshold is None:
            return replace(self.config, threshold=1)
        scaled = math.ceil(Fraction(self.threshold) * Fraction(10) ** decimals)
        return replace(self.config, threshold=min(scaled, MAX_TOTAL))


def _parse_option(name: str, value: Amount) -> Decimal:
    try:
        return parse_amount(value)
    except InputError:
        raise InputError(f"the {name} must be a number from 0 up, not {value!r}") from None


def parse_threshold(value: Amount | None) -> Decimal | None:
    return None if value is None else _parse_option("threshold", value)


def parse_window(value: Amount | None) -> int | None:
    if value is None:
        return None
    seconds = _parse_option("window", value)
    if not 0 < seconds < MAX_TOTAL // MICROSECONDS:
        raise InputError(f"the window must be above 0 and below 4e12, not {value}")
    return math.ceil(seconds * MICROSECONDS)
