"""Tells what a table's columns mean, from its header or else from its values."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise

from cutwatch_agent.errors import InputError
from cutwatch_agent.reading import dates, headers
from cutwatch_agent.reading.faults import quote
from cutwatch_agent.reading.notation import is_number, plain
from cutwatch_agent.reading.roles import OPERATIONS, SKIP, Roles
from cutwatch_agent.reading.times import unix_exponent

_JUDGED_VALUES = 100
_ENOUGH_ROWS = 12  # In fewer, order and overlap happen by chance.


class Column:
    """The sampled values of one column."""

    def __init__(self, rows: Sequence[Sequence[str]], position: int) -> None:
        self.position = position
        self.cells = [row[position] if position < len(row) else "" for row in rows]
        self.distinct = dict.fromkeys(filter(None, self.cells)).keys()

    def _mostly(self, test: Callable[[str], bool]) -> bool:
        """One bad value must end as an error on its line, not change what the column is."""
        values = [cell for cell in self.cells if cell][:_JUDGED_VALUES]
        return bool(values) and 2 * sum(map(test, values)) >= len(values)

    @cached_property
    def is_numeric(self) -> bool:
        return self._mostly(is_number)

    @cached_property
    def has_numbers(self) -> bool:
        return any(map(is_number, self.distinct))

    @cached_property
    def is_date(self) -> bool:
        return self._mostly(dates.is_date)

    @cached_property
    def is_clock(self) -> bool:
        return self._mostly(dates.is_clock)

    @cached_property
    def is_operation(self) -> bool:
        return bool(self.distinct) and all(text.lower() in OPERATIONS for text in self.distinct)

    @cached_property
    def is_unix_time(self) -> bool:
        if not self.is_numeric:
            return False
        texts = [text for text in list(self.distinct)[:_JUDGED_VALUES] if is_number(text)]
        exponents = set(map(unix_exponent, texts))
        if len(exponents) != 1 or None in exponents:
            return False
        # Link speeds such as 1000000000 are rounder than any times.
        step = (5e8 if len(texts) == 1 else 1e6) * 10 ** (exponents.pop() or 0)
        return any(_value(text) % step for text in texts)

    @cached_property
    def rises(self) -> bool:
        if not self.is_numeric or len(self.distinct) < 3:
            return False
        return all(a <= b for a, b in pairwise(map(_value, filter(None, self.cells))))

    def overlap(self, other: "Column") -> float:
        """The share of values that the two have in common: high for a link's two ends."""
        return len(self.distinct & other.distinct) / max(len(self.distinct | other.distinct), 1)

    def coincidences(self, other: "Column") -> int:
        return sum(a == b for a, b in zip(self.cells, other.cells, strict=True))


def _value(text: str) -> float:
    return float(text if text.isdecimal() else plain(text, ".") or plain(text, ",") or 0)


class Guess:
    """Gives out roles one at a time. Raises InputError, without a place, if it cannot tell."""

    def __init__(self, rows: Sequence[Sequence[str]], header: Sequence[str], width: int) -> None:
        self._columns = [Column(rows, position) for position in range(width)]
        self._header = [*header, *[""] * (width - len(header))] if header else []
        self._names = [SKIP] * width
        self._row_count = len(rows)
        self.doubts: list[str] = []

    def roles(self) -> Roles:
        if self._header:
            self._read_header()
        self._find_operation()
        if "time" not in self._names:
            self._find_time()
        if "u" not in self._names:
            self._find_ends()
        if "cap" not in self._names:
            self._find_capacity()
        return Roles(tuple(self._names))

    def _free(self) -> list[Column]:
        free = [c for c in self._columns if c.distinct and self._names[c.position] == SKIP]
        if self._header and len(free) > 2 and self._is_row_number(free[0]):
            return free[1:]
        return free

    def _is_row_number(self, column: Column) -> bool:
        name = self._header[column.position]
        return headers.is_other_number(name) and len(column.distinct) == self._row_count

    def _spare(self) -> list[Column]:
        """The free columns, if the two ends can do without one of them."""
        free = self._free()
        return free if "u" in self._names or len(free) > 2 else []

    def _give(self, name: str, *columns: Column) -> None:
        for column in columns:
            self._names[column.position] = name

    def _named(self, wanted: Sequence[str], among: list[Column]) -> Column | None:
        found = headers.first_named([self._header[column.position] for column in among], wanted)
        return None if found is None else among[found]

    def _read_header(self) -> None:
        if ends := headers.find_ends(self._header):
            self._names[ends[0]], self._names[ends[1]] = "u", "v"
        if capacity := self._named(headers.CAPACITY_NAMES, self._spare()):
            self._give("cap", capacity)
        operations = [column for column in self._spare() if column.is_operation]
        if operation := self._named(headers.OPERATION_NAMES, operations):
            self._give("op", operation)
        times = [c for c in self._spare() if c.is_numeric or c.is_date or c.is_clock]
        if time := self._named(headers.TIME_NAMES, times):
            self._give_time(time)
        elif time := self._named(headers.TIME_NAMES[:4], self._spare()):
            self._give("time", time)  # Times that we cannot read must be an error, not dropped.

    def _give_time(self, column: Column) -> None:
        self._give("time", column)
        for day, clock in pairwise(self._columns):
            if column in (day, clock) and day.is_date and clock.is_clock:
                self._give("time", day, clock)

    def _find_operation(self) -> None:
        for column in self._spare():
            if "op" not in self._names and column.is_operation and not column.has_numbers:
                self._give("op", column)

    def _find_time(self) -> None:
        spare = self._spare()
        dated = [column for column in spare if column.is_date or column.is_clock]
        unix = [column for column in spare if column.is_unix_time]
        if dated or len(unix) == 1:
            self._give_time((dated or unix)[0])
        elif spare and "u" not in self._names and self._opens_with_time(*spare[:3]):
            self._give("time", spare[0])

    def _opens_with_time(self, first: Column, second: Column, third: Column) -> bool:
        """Tells `time u v` from `u v cap` by which two columns hold the same labels."""
        if not first.is_numeric:
            return False
        if not second.has_numbers and not third.has_numbers:
            return True
        if first.is_unix_time and not second.is_unix_time:
            return True
        if not first.rises or second.coincidences(third):
            return False
        as_ends, as_timed = first.overlap(second), second.overlap(third)
        if as_timed >= 0.25 and as_ends <= as_timed / 5 and self._row_count >= _ENOUGH_ROWS:
            return True
        has_loops = first.coincidences(second) > 1 and self._row_count >= _ENOUGH_ROWS
        if as_timed >= 0.25 and (as_ends <= as_timed / 5 or has_loops):
            raise _either("column 1 may hold times or vertices", "time,u,v", "u,v,cap")
        if as_timed > as_ends and self._row_count >= _ENOUGH_ROWS:
            self.doubts.append("if column 1 holds times, pass --columns time,u,v")
        return False

    def _find_ends(self) -> None:
        free = self._free()
        if len(free) < 2:
            raise InputError("a row needs two vertices. Separate them with spaces, tabs or commas")
        if self._header and len(free) > 2 and not free[0].overlap(free[1]):
            free = list(max(pairwise(free), key=lambda pair: pair[0].overlap(pair[1])))
        self._names[free[0].position], self._names[free[1].position] = "u", "v"

    def _find_capacity(self) -> None:
        if self._header:
            self._find_unnamed_capacity()
            return
        after = [column for column in self._free() if column.position > self._names.index("v")]
        # Contact lists put two columns about the people, often numbers, after `time u v`.
        is_contact_list = self._names[0] == "time" and len(after) == 2
        if after and after[0].has_numbers and not is_contact_list:
            self._give("cap", after[0])
            if "time" not in self._names and len(after) == 1:
                self._doubt_capacity(after[0])

    def _find_unnamed_capacity(self) -> None:
        numeric = [
            column
            for column in self._free()
            if column.is_numeric
            and not headers.is_other_number(self._header[column.position])
            and not self._describes_an_end(column)
        ]
        if len(numeric) > 1:
            names = " or ".join(quote(self._header[column.position]) for column in numeric[:3])
            self._give("cap", numeric[0])
            roles = Roles(tuple(self._names))
            raise _either(f"the capacity may be {names}", str(roles), str(roles.without("cap")))
        self._give("cap", *numeric)

    def _describes_an_end(self, column: Column) -> bool:
        """Whether it is one of a pair such as `age1` and `age2`."""
        stems = [headers.simplify(name)[:-1] for name in self._header]
        name = headers.simplify(self._header[column.position])
        return name.endswith(tuple("12ij")) and stems.count(name[:-1]) == 2

    def _doubt_capacity(self, column: Column) -> None:
        if self._row_count < _ENOUGH_ROWS or not column.rises:
            return
        u, v = (self._columns[self._names.index(end)].cells for end in "uv")
        if len(set(zip(u, v, strict=True))) < self._row_count:
            raise _either("column 3 only rises, so it may hold times", "u,v,time", "u,v,cap")
        self.doubts.append("column 3 only rises: if it holds times, pass --columns u,v,time")


def _either(cause: str, one: str, other: str) -> InputError:
    return InputError(f"{cause}. Pass --columns {one} or --columns {other}")
