"""The user's units: decimal capacities and times, to and from what the core counts in."""

import math
from datetime import datetime, timedelta, timezone
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Literal

from cutwatch.engine import MAX_TOTAL
from cutwatch_agent.model.errors import InputError

TimeStyle = Literal["none", "number", "date"]

MICROSECONDS = 10**6


@lru_cache(1024)
def unscale(amount: int, decimals: int) -> Decimal:
    """The exact value of `amount` units of 10^-decimals, without trailing zeros."""
    while decimals > 0 and amount % 10 == 0:
        amount //= 10
        decimals -= 1
    return Decimal(f"{amount}e-{decimals}") if decimals > 0 else Decimal(amount * 10**-decimals)


def rescale(amount: int, decimals: int, to: int) -> int:
    """In units of 10^-`to`, rounded down."""
    return int(amount * 10 ** max(to - decimals, 0) // 10 ** max(decimals - to, 0))


def scaled_threshold(threshold: Decimal | int, decimals: int) -> int:
    """Cuts are whole numbers of units, so rounding a threshold up changes no verdict."""
    return min(math.ceil(Fraction(threshold) * Fraction(10) ** decimals), MAX_TOTAL)


def format_amount(amount: int, decimals: int) -> str:
    return f"{unscale(amount, decimals):f}"


def capacity_refusal(max_capacity: int, decimals: int) -> str:
    return (
        f"a capacity is too large: the most is {format_amount(max_capacity, decimals)} for a link "
        f"and {format_amount(MAX_TOTAL, decimals)} for all. Use larger units or fewer decimals"
    )


def format_time(time: int, style: TimeStyle) -> str:
    """Shows a time the way that the input wrote it. `time` is in millionths of the input's unit."""
    if style == "date":
        return (datetime(1970, 1, 1) + timedelta(microseconds=time)).isoformat(" ")
    return format_amount(time, 6)


def format_duration(microseconds: int) -> str:
    """Roughly, in the largest unit that gives at least two."""
    seconds = abs(microseconds) / MICROSECONDS
    for name, size in (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {name}"
    return f"{seconds:.3g} s"


def parse_time(time: str | float | Decimal | datetime) -> int:
    """A program's time, in microseconds. A datetime without a zone is taken as it stands."""
    seconds = time
    if isinstance(time, datetime):
        seconds = (time if time.tzinfo else time.replace(tzinfo=timezone.utc)).timestamp()
    try:
        microseconds = round(Decimal(str(seconds)) * MICROSECONDS)
    except (ArithmeticError, ValueError):
        raise InputError(f"the time {time!r} is neither a number nor a datetime") from None
    if abs(microseconds) >= MAX_TOTAL:
        raise InputError(f"the time {time!r} is out of range. Give it in seconds")
    return microseconds
