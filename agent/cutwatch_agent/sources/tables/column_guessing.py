"""Tells what a table's columns mean, from its header or else from its values."""

from collections.abc import Sequence
from itertools import pairwise

from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.wording import quote
from cutwatch_agent.sources.tables import headers
from cutwatch_agent.sources.tables.column_sample import Column
from cutwatch_agent.sources.tables.roles import SKIP, Roles

_ENDS_OVERLAP = 0.25
_ENOUGH_ROWS = 12  # In fewer, order and overlap happen by chance.


class ColumnGuess:
    """Gives out roles one at a time. Raises InputError, without a place, if it cannot tell."""

    def __init__(self, rows: Sequence[Sequence[str]], header: Sequence[str], width: int) -> None:
        self._columns = [Column(rows, position) for position in range(width)]
        self._header = [*header, *[""] * (width - len(header))] if header else []
        self._names = [SKIP] * width
        self._row_count = len(rows)
        self.notices: list[str] = []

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
        # A named column without values must be an error, not a column that goes unread.
        empty = [column for column in self._columns if not column.distinct]
        capacity = self._named(headers.CAPACITY_NAMES, self._spare())
        if capacity := capacity or self._named(headers.CAPACITY_NAMES, empty):
            self._give("cap", capacity)
        operations = [column for column in self._spare() if column.is_operation]
        if operation := self._named(headers.OPERATION_NAMES, operations):
            self._give("op", operation)
        times = [c for c in self._spare() if c.is_numeric or c.is_date or c.is_clock]
        if time := self._named(headers.TIME_NAMES, times):
            self._give_time(time)
        elif time := self._named(headers.PLAIN_TIME_NAMES, self._spare() + empty):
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
        if len(first.distinct) < 2 or second.overlap(third) < _ENDS_OVERLAP:
            return False
        if self._row_count < _ENOUGH_ROWS:
            self._doubt_few_rows(first, second, third)
            return False
        is_apart = 5 * len(first.distinct & second.distinct) <= len(first.distinct)
        # A capacity equals its row's vertex now and then by chance; a link's two ends hardly do.
        by_chance = self._row_count / len(second.distinct | third.distinct)
        are_ends = 4 * second.coincidences(third) < by_chance
        if first.rises and is_apart and are_ends:
            return True
        has_loops = first.coincidences(second) > 1
        if first.rises + is_apart + are_ends == 2 and (is_apart or has_loops):
            raise self._time_or_vertex()
        if first.rises and are_ends:
            self.notices.append("if column 1 holds times, pass --columns time,u,v")
        return False

    def _doubt_few_rows(self, first: Column, second: Column, third: Column) -> None:
        if self._row_count < 3 or not first.rises or second.coincidences(third):
            return
        is_apart = not first.distinct & (second.distinct | third.distinct)
        has_fourth = sum(column.is_numeric for column in self._free()) == 4
        if is_apart or (has_fourth and second.overlap(third) > first.overlap(second)):
            raise self._time_or_vertex()

    def _time_or_vertex(self) -> InputError:
        free = self._free()
        timed = "time,u,v,cap" if len(free) == 4 and free[3].is_numeric else "time,u,v"
        return _either("column 1 may hold times or vertices", timed, "u,v,cap")

    def _find_ends(self) -> None:
        free = self._free()
        if len(free) < 2:
            raise InputError("a row needs two vertices. Separate them with spaces, tabs or commas")
        if self._header and len(free) > 2 and not free[0].overlap(free[1]):
            free = list(max(pairwise(free), key=lambda pair: pair[0].overlap(pair[1])))
        for column in free[:2] if self._header else ():
            name = self._header[column.position]
            if headers.simplify(name) in ("capacity", "weight", *headers.PLAIN_TIME_NAMES):
                raise InputError(f"{quote(name)} cannot be a vertex. Name two with --columns")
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
        if len(column.distinct) < _ENOUGH_ROWS or not column.rises:
            return
        u, v = (self._columns[self._names.index(end)].cells for end in "uv")
        if len(set(zip(u, v, strict=True))) < self._row_count:
            raise _either("column 3 only rises, so it may hold times", "u,v,time", "u,v,cap")
        self.notices.append("column 3 only rises: if it holds times, pass --columns u,v,time")


def _either(cause: str, one: str, other: str) -> InputError:
    return InputError(f"{cause}. Pass --columns {one} or --columns {other}")
