"""Dates and times of day, as microseconds since 1970. A date without a zone counts as UTC."""

import re
from collections.abc import Iterable
from datetime import date
from functools import lru_cache

from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.units import MICROSECONDS
from cutwatch_agent.model.wording import quote

DATE_ORDERS = ("dmy", "mdy")

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<m>(?:{'|'.join(_MONTHS)})[a-z]{{0,6}})\.?"
_YEAR = r"(?P<y>\d{4}|\d\d)"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_FLAGS = re.IGNORECASE | re.ASCII
_DAYS = [
    re.compile(pattern, _FLAGS)
    for pattern in (
        r"(?P<y>\d{4})([-/.])(?P<m>\d\d?)\2(?P<d>\d\d?)",
        r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)T",
        r"(?P<d>\d\d?)\. ?(?P<m>\d\d?)\. ?(?P<y>\d{4}|\d\d)",
        rf"(?P<first>\d\d?)([-/])(?P<second>\d\d?)\2{_YEAR}",
        rf"{_WEEKDAY}(?P<d>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]{_MONTH},?[-/ ]{_YEAR}",
        rf"{_WEEKDAY}{_MONTH} +(?P<d>\d\d?)(?:st|nd|rd|th)?,? {_YEAR}",
    )
]
_CLOCK = re.compile(
    r"(\d\d?)(?::|(?=\d{4}))(\d\d)(?::?(\d\d)(?:[.,](\d+))?)?(?:[^\w+-]{1,3}|)([ap]m)?"
    r" ?(?:z|utc|gmt)? ?(?:([+-])(\d\d):?(\d\d)?)?",
    _FLAGS,
)
_BETWEEN = re.compile(r"(?:,? +(?:at )?|[T_:])?", _FLAGS)
_EPOCH_DAY = date(1970, 1, 1).toordinal()
_DAY_SECONDS = 86_400


def _match_day(text: str) -> re.Match[str] | None:
    for pattern in _DAYS:
        if match := pattern.match(text):
            return match
    return None


def is_clock(text: str) -> bool:
    return ":" in text and _clock_time(text) is not None


def is_date(text: str) -> bool:
    """Whether `text` has the shape of a date, with or without a time of day."""
    day = _match_day(text)
    return day is not None and _time_after(text, day) is not None


def evident_order(texts: Iterable[str]) -> str | None:
    """The order shown by the first date such as 25/12/2024."""
    for text in texts:
        day = _match_day(text)
        if day and "first" in day.re.groupindex:
            if int(day["first"]) > 12:
                return "dmy"
            if int(day["second"]) > 12:
                return "mdy"
    return None


def parse_clock(text: str) -> int:
    time = _clock_time(text) if ":" in text else None
    if time is None:
        raise InputError(f"time {quote(text)} is not a time of day like those before it")
    return time


def parse_date(text: str, order: str | None) -> int:
    day = _match_day(text)
    time = _time_after(text, day) if day else None
    if day is None or time is None:
        raise InputError(f"time {quote(text)} is not a date such as 2024-12-31 23:59:00")
    try:
        return _day_number(day[0], order) * _DAY_SECONDS * MICROSECONDS + time
    except InputError:
        raise
    except ValueError:
        raise InputError(f"the date {quote(text)} does not exist") from None


@lru_cache(maxsize=1024)
def _day_number(text: str, order: str | None) -> int:
    match = _match_day(text)
    assert match is not None
    parts = match.groupdict()
    if "first" in parts:
        if order is None and int(parts["first"]) != int(parts["second"]):
            raise InputError(
                f"the date {quote(text)} may have the day or the month first. "
                "Write time:dmy or time:mdy in --columns"
            )
        day, month = ("first", "second") if order == "dmy" else ("second", "first")
        parts.update(d=parts[day], m=parts[month])
    year = int(parts["y"])
    if len(parts["y"]) == 2:
        year += 2000 if year < 69 else 1900  # As in POSIX.
    month = parts["m"]
    number = int(month) if month.isdigit() else _MONTHS.index(month[:3].lower()) + 1
    return date(year, number, int(parts["d"])).toordinal() - _EPOCH_DAY


def _time_after(text: str, day: re.Match[str]) -> int | None:
    if day.end() == len(text):
        return 0
    gap = _BETWEEN.match(text, day.end())
    assert gap is not None
    return _clock_time(text[gap.end() :])


def _clock_time(text: str) -> int | None:
    match = _CLOCK.fullmatch(text)
    if match is None:
        return None
    hour, minute, second, fraction, half, sign, zone_hours, zone_minutes = match.groups("")
    hours, minutes, seconds = int(hour), int(minute), int(second or 0)
    if hours > (12 if half else 24) or minutes > 59 or seconds > 60:
        return None
    if half:
        hours = hours % 12 + (12 if half.lower() == "pm" else 0)
    if sign:
        minutes -= int(sign + "1") * (60 * int(zone_hours) + int(zone_minutes or 0))
    return ((hours * 60 + minutes) * 60 + seconds) * MICROSECONDS + int(fraction[:6].ljust(6, "0"))
