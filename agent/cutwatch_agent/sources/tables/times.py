"""A column of times: plain numbers, Unix times in any unit, dates, or times of day."""

import re
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from cutwatch.engine import Integers
from cutwatch_agent.model.amounts import Amounts
from cutwatch_agent.model.errors import CellError, InputError
from cutwatch_agent.model.units import MICROSECONDS, TimeStyle
from cutwatch_agent.model.wording import quote
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.tables import dates
from cutwatch_agent.sources.tables.notation import Notation, evident_mark, is_number, plain

_UNIX_SECONDS = (6e8, 2.1e9)  # 1989 to 2036.
_UNITS = {0: "seconds", 3: "milliseconds", 6: "microseconds", 9: "nanoseconds"}
_SPREADSHEET_DAY = re.compile(r"4[0-9]{4}(?:[.,][0-9]+)?")  # 2009 to 2036.
_HALF_DAY = 12 * 3600 * MICROSECONDS
_MAX_MAGNITUDE = 12.9  # In millionths, this many digits fill an int64.


def unix_exponent(text: str) -> int | None:
    """0 if `text` could be a Unix time in seconds, 3 if in milliseconds, and so on."""
    value = float(plain(text, ".") or plain(text, ",") or 0)
    for exponent in _UNITS:
        if _UNIX_SECONDS[0] <= value / 10**exponent <= _UNIX_SECONDS[1]:
            return exponent
    return None


def is_value(cell: str) -> bool:
    return is_number(cell) or dates.is_date(cell) or dates.is_clock(cell)


class TimeColumn:
    """The first time decides what kind all of them are."""

    def __init__(
        self, sample: Sequence[str], order: str | None, report: ReadReport, may_wrap: bool
    ) -> None:
        """With `may_wrap`, times of day may pass midnight: that is then a step of the clock."""
        first = next(filter(is_value, sample), sample[0])
        self._may_wrap = may_wrap
        self.style: TimeStyle = "number" if is_number(first) or dates.is_clock(first) else "date"
        self.is_clock = dates.is_clock(first)
        self._last_clock = 0
        self.order = order
        self.notation = Notation(evident_mark(sample) or ("," if "," in first else "."))
        self._exponent = unix_exponent(first) or 0
        if self.is_clock:
            report.assume("times of day, shown as seconds from midnight")
        if self._exponent:
            report.assume(f"Unix times in {_UNITS[self._exponent]}, shown in seconds")
        if self.style == "number" and all(map(_SPREADSHEET_DAY.fullmatch, sample)):
            report.assume("times count as seconds (if they are days, save them as dates)")
        if self.style == "date" and order is None:
            self.order = dates.evident_order(dict.fromkeys(sample))
            if self.order:
                report.assume(f"dates have the {'day' if self.order == 'dmy' else 'month'} first")

    def parse(self, texts: Sequence[str]) -> Integers:
        if self.style == "number" and not self.is_clock:
            return self._parse_numbers(texts)
        times = {}
        for text in dict.fromkeys(texts):
            try:
                times[text] = self._parse_date(text)
            except InputError as error:
                raise CellError(texts.index(text), str(error)) from None
        parsed = np.fromiter(map(times.__getitem__, texts), np.int64, len(texts))
        if self.is_clock and len(parsed) and not self._may_wrap:
            self._refuse_midnight(parsed, texts)
        return parsed

    def _refuse_midnight(self, clocks: Integers, texts: Sequence[str]) -> None:
        falls = np.flatnonzero(np.diff(clocks, prepend=self._last_clock) < -_HALF_DAY)
        if falls.size:
            raise CellError(
                int(falls[0]),
                f"time {quote(texts[falls[0]])} is over 12 hours before the row above. "
                "If the rows pass midnight, give them dates; if not, sort them",
            )
        self._last_clock = int(clocks[-1])

    def _parse_date(self, text: str) -> int:
        return dates.parse_clock(text) if self.is_clock else dates.parse_date(text, self.order)

    def _parse_numbers(self, texts: Sequence[str]) -> Integers:
        amounts = Amounts.parse(self.notation.with_points(texts), self._parse_number)
        try:
            return self.of_numbers(amounts)
        except CellError as error:
            raise CellError(error.index, f"time {quote(texts[error.index])} {error}") from None

    def of_numbers(self, amounts: Amounts) -> Integers:
        sizes = Amounts(np.abs(amounts.digits), amounts.places + self._exponent)
        magnitudes = np.log10(np.maximum(sizes.digits, 1)) - sizes.places
        if (too_large := np.flatnonzero(magnitudes > _MAX_MAGNITUDE)).size:
            raise CellError(int(too_large[0]), "is too large")
        times: Integers = sizes.scale(6, to_nearest=True)[0] * np.sign(amounts.digits)
        return times

    def _parse_number(self, text: str) -> Decimal:
        try:
            size = self.notation.parse(text.removeprefix("-"))
        except InputError:
            raise InputError(f"time {quote(text)} is not a number like the first one") from None
        return size.copy_negate() if text.startswith("-") else size
