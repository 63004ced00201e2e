"""Decimal capacities, and their scaling to the integers that the core counts in.

Capacities round down, so that rounding never turns an alarm into OK. One below a single unit is
*faint*: it is held as 1, to keep its link, and a monitor with a threshold counts it as nothing.
"""

import contextlib
import itertools
import logging
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from decimal import ROUND_05UP, Context, Decimal, InvalidOperation
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from cutwatch.engine import MAX_CAPACITY, MAX_TOTAL, Integers
from cutwatch_agent.model.errors import CellError, InputError
from cutwatch_agent.model.units import MICROSECONDS
from cutwatch_agent.model.wording import quote

Amount = str | int | float | Decimal

ROUNDED_DECIMALS = 9  # The places that are kept of an amount that must be rounded.
NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")

MAX_DIGITS = 18  # What an int64 holds.
_MAX_EXPONENT = 330  # Covers every float.
_POWERS = 10 ** np.arange(MAX_DIGITS + 1, dtype=np.int64)
# This rounding never leaves a final 0, so a shortened number is still seen to be inexact.
_SHORTEN = Context(prec=MAX_DIGITS, rounding=ROUND_05UP)
_NOT_PLAIN = re.compile(r"[^0-9.]")
_HEADROOM_DIGITS = 3
_REMEMBERED = 4096


def parse_amount(value: Amount) -> Decimal:
    """The exact value of a capacity. A float counts as the decimal that it prints as."""
    text = str(Decimal(value) if isinstance(value, int) else value).strip()
    if not NUMBER.fullmatch(text):
        cause = "infinite" if text.lower().lstrip("+-") in ("inf", "infinity") else "not a number"
        raise InputError(f"capacity {quote(text)} is {cause}" if text else "the capacity is empty")
    try:
        amount = Decimal(text)
    except InvalidOperation:
        amount = None
    if amount is None or (amount and abs(amount.adjusted()) > _MAX_EXPONENT):
        raise InputError(f"capacity {quote(text)} is out of range")
    if amount < 0:
        raise InputError(f"capacity {quote(text)} is negative")
    return amount or Decimal(0)


_parse_usual = lru_cache(_REMEMBERED, typed=True)(parse_amount)


def parse_call_amount(value: Amount) -> Decimal:
    """As `parse_amount`. A program, or a map, gives the same few over and over."""
    return _parse_usual(value) if type(value) in (int, float, str) else parse_amount(value)


@lru_cache(_REMEMBERED)
def whole_units(amount: Decimal, decimals: int) -> int | None:
    """None unless it is exact at that scale, which has at most ROUNDED_DECIMALS places."""
    is_exact = decimals_of(amount) <= decimals <= ROUNDED_DECIMALS
    return scale_amount(amount, decimals) if is_exact else None


def decimals_of(amount: Decimal) -> int:
    """The fewest decimal places that show `amount` exactly."""
    return max(0, _split(amount)[1])


def scale_amount(amount: Decimal, decimals: int) -> int:
    """`amount` in units of 10^-decimals, rounded down, but never to 0."""
    numerator, denominator = amount.as_integer_ratio()
    numerator *= 10 ** max(decimals, 0)
    denominator *= 10 ** max(-decimals, 0)
    return int(max(numerator // denominator, 1)) if numerator else 0


def _split(amount: Decimal) -> tuple[int, int]:
    amount = _SHORTEN.normalize(amount)
    places = -int(amount.as_tuple().exponent)
    return int(_SHORTEN.scaleb(amount, places)), places


@dataclass(frozen=True)
class Amounts:
    """Many decimals, each `digits` * 10^-`places`."""

    digits: Integers
    places: Integers

    @staticmethod
    def ones(count: int) -> "Amounts":
        return Amounts(np.ones(count, np.int64), np.zeros(count, np.int64))

    @staticmethod
    def shortest(digits: Integers, places: Integers) -> "Amounts":
        """Takes the zeros off the ends of the decimals, in place."""
        padded = np.flatnonzero(places > 0)
        while len(padded := padded[(places[padded] > 0) & (digits[padded] % 10 == 0)]):
            digits[padded] //= 10
            places[padded] -= 1
        return Amounts(digits, places)

    @staticmethod
    def of(values: Sequence[Decimal]) -> "Amounts":
        pairs = np.array([_split(value) for value in values], np.int64).reshape(-1, 2)
        return Amounts(pairs[:, 0], pairs[:, 1])

    @staticmethod
    def parse(texts: Sequence[str], parse: Callable[[str], Decimal] = parse_amount) -> "Amounts":
        """Raises CellError at the first bad text. Only unusual texts are given to `parse`."""
        distinct = list(dict.fromkeys(texts))
        amounts = _parse_plain(distinct) or _parse_each(distinct, texts, parse)
        if len(distinct) == len(texts):
            return amounts
        position = {text: index for index, text in enumerate(distinct)}
        return amounts.take(np.fromiter(map(position.__getitem__, texts), np.int64, len(texts)))

    @staticmethod
    def join(parts: Sequence["Amounts"]) -> "Amounts":
        digits = np.concatenate([part.digits for part in parts])
        return Amounts(digits, np.concatenate([part.places for part in parts]))

    def take(self, selection: Integers | NDArray[np.bool_]) -> "Amounts":
        return Amounts(self.digits[selection], self.places[selection])

    def extremes(self) -> "Amounts":
        """Of those above 0: the least, the greatest, and one with the most places."""
        present = self if self.digits.all() else self.take(self.digits > 0)
        if not len(present.digits):
            return present
        sizes = np.log10(present.digits) - present.places if self.places.any() else present.digits
        return present.take(np.array([sizes.argmin(), sizes.argmax(), present.places.argmax()]))

    def scale(self, decimals: int, to_nearest: bool = False) -> tuple[Integers, int]:
        """As `scale_amount`, with the number that were rounded. The results must fit an int64."""
        shift = decimals - self.places
        if not shift.any():
            return self.digits, 0
        if shift.min() >= 0:
            return self.digits * _POWERS[np.minimum(shift, MAX_DIGITS)], 0
        divisor = _POWERS[np.clip(-shift, 0, MAX_DIGITS)]
        whole, rest = np.divmod(self.digits * _POWERS[np.clip(shift, 0, MAX_DIGITS)], divisor)
        if to_nearest:
            whole += 2 * rest >= divisor
        return np.where(self.digits > 0, np.maximum(whole, 1), 0), int(np.count_nonzero(rest))

    def are_faint(self, decimals: int) -> NDArray[np.bool_]:
        unit = _POWERS[np.clip(self.places - decimals, 0, MAX_DIGITS)]
        return (self.digits > 0) & (self.digits < unit)

    def is_blurred(self, decimals: int) -> bool:
        """Whether that scale rounds some amount to fewer than three digits."""
        unit = _POWERS[np.clip(self.places - decimals, 0, MAX_DIGITS)]
        return bool(np.any((self.digits % unit > 0) & (self.digits // unit < 100)))


def _parse_plain(texts: list[str]) -> Amounts | None:
    """The fast path, for texts such as 12 and 0.25."""
    joined = "".join(texts)
    if _NOT_PLAIN.search(joined):
        return None
    try:
        if "." in joined:
            digits = np.array([int(text.replace(".", "", 1)) for text in texts], np.int64)
            places = np.array([max(text[::-1].find("."), 0) for text in texts], np.int64)
        else:
            digits = np.array(list(map(int, texts)), np.int64)
            places = np.zeros(len(texts), np.int64)
    except (ValueError, OverflowError):
        return None
    if digits.max(initial=0) >= _POWERS[-1] or places.max(initial=0) > _MAX_EXPONENT:
        return None
    return Amounts.shortest(digits, places)


def _parse_each(
    distinct: list[str], texts: Sequence[str], parse: Callable[[str], Decimal]
) -> Amounts:
    if len(distinct) > 32:  # A few unusual texts should not slow down all the others.
        halves = distinct[: len(distinct) // 2], distinct[len(distinct) // 2 :]
        return Amounts.join([_parse_plain(h) or _parse_each(h, texts, parse) for h in halves])
    values = []
    for text in distinct:
        try:
            values.append(parse(text))
        except InputError as error:
            raise CellError(texts.index(text), str(error)) from None
    return Amounts.of(values)


def scale_amounts(
    amounts: Amounts, summed_by: Integers | None = None, live: bool = False
) -> tuple[Integers, int, int]:
    """The capacities, their decimals, and how many were rounded.

    The decimals are the fewest that are exact, if MAX_CAPACITY and MAX_TOTAL allow. Amounts with
    the same `summed_by` number fit when added up. `live` leaves room for larger amounts to come.
    """
    for decimals in decimals_to_try(amounts.extremes(), live):
        capacities, rounded = amounts.scale(decimals)
        sums = capacities if summed_by is None else np.bincount(summed_by, weights=capacities)
        if total_of(capacities) <= MAX_TOTAL and sums.max(initial=0) <= MAX_CAPACITY:
            break
    return capacities, decimals, rounded


def decimals_to_try(extremes: Amounts, live: bool = False) -> Iterator[int]:
    """Ever fewer, without end. Logarithms give a first guess that is never too low."""
    if not len(extremes.digits):
        yield from itertools.count(0, -1)
    magnitudes = np.log10(extremes.digits) - extremes.places
    largest = float(magnitudes.max())
    exact = max(0, int(extremes.places.max()))
    most = math.floor(math.log10(MAX_CAPACITY) - largest + 1e-9)
    modest = _modest_decimals(most, largest, float(magnitudes.min()))
    is_exact = exact <= most and not (live and exact > max(modest, ROUNDED_DECIMALS))
    yield (first := exact if is_exact else min(most, modest))
    yield from itertools.count(min(first - 1, modest), -1)


def _modest_decimals(most: int, largest: float, smallest: float) -> int:
    """Where rounding is needed anyway: nine places, or more if the amounts are tiny."""
    roomy = min(ROUNDED_DECIMALS, most - _HEADROOM_DIGITS)
    return max(0, roomy, 5 - math.floor(largest), 2 - math.floor(smallest))


def total_of(capacities: Integers) -> int:
    """It may be too large for an int64."""
    return (int((capacities >> 32).sum()) << 32) + int((capacities & 0xFFFFFFFF).sum())


def parse_threshold(value: Amount | None) -> Decimal | None:
    if value is None:
        return None
    try:
        threshold = parse_amount(value)
    except InputError:
        raise InputError(f"the threshold must be a number from 0 up, not {value!r}") from None
    if not threshold:
        logging.getLogger("cutwatch").warning(
            "no cut is below 0: to be alarmed at any split, leave the threshold out"
        )
    return threshold


def parse_warning_threshold(value: Amount | None) -> Decimal | None:
    try:
        return None if value is None else parse_amount(value)
    except InputError:
        raise InputError(
            f"the warning threshold must be a number from 0 up, not {value!r}"
        ) from None


def parse_duration(
    name: str, value: Amount | timedelta | None, may_be_zero: bool = False
) -> int | None:
    """In microseconds."""
    if value is None:
        return None
    value = value.total_seconds() if isinstance(value, timedelta) else value
    with contextlib.suppress(InputError):
        seconds = parse_amount(value)
        if (seconds or may_be_zero) and seconds < MAX_TOTAL // MICROSECONDS:
            return math.ceil(seconds * MICROSECONDS)
    least = "from 0 up" if may_be_zero else "above 0"
    raise InputError(f"{name} must be a number of seconds {least}, not {value!r}")
