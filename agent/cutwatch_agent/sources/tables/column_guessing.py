"""Tells what a table's columns mean, from its header or else from its values."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, pairwise

from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.wording import quote
from cutwatch_agent.sources.service import tells_service
from cutwatch_agent.sources.tables import end_columns, headers, named_columns
from cutwatch_agent.sources.tables.column_sample import Column
from cutwatch_agent.sources.tables.roles import SKIP, Roles

_ENDS_OVERLAP = 0.25
_COLUMNS_COMPARED = 30
_ENOUGH_ROWS = 12  # In fewer, order and overlap happen by chance.


class ColumnGuess:
    """Gives out roles one at a time. Raises InputError, without a place, if it cannot tell."""

    def __init__(
        self, rows: Sequence[Sequence[str]], header: Sequence[str], width: int, given: Roles
    ) -> None:
        """`given` has the columns that the user has named, if any."""
        self._columns = [Column(rows, position) for position in range(width)]
        self._header = [*header, *[""] * (width - len(header))] if header else []
        self._given = given
        self._placed = named_columns.place(given, header)
        self._names = [self._placed.get(position, SKIP) for position in range(width)]
        self._row_count = len(rows)
        self._is_grid = headers.is_grid(header)
        self.notices: list[str] = []

    def roles(self) -> Roles:
        if self._header:
            self._read_header()
        # An inventory's dates and words describe its links, unless the header says otherwise.
        if self._lacks("op") and not self._is_inventory():
            self._find_operation()
        if self._lacks("time") and not self._is_inventory():
            self._find_time()
        if self._lacks("u"):
            self._find_ends()
        if self._lacks("cap"):
            self._find_capacity()
        return self._so_far()

    def header_in_use(self) -> list[str]:
        return ["" if self._placed.get(at) == SKIP else n for at, n in enumerate(self._header)]

    def _so_far(self) -> Roles:
        return replace(self._given, names=tuple(self._names))

    def _lacks(self, role: str) -> bool:
        return role not in self._names and (role, SKIP) not in self._given.named

    def _is_inventory(self) -> bool:
        if not self._header or "u" not in self._names:
            return False
        ends = self._names.index("u"), self._names.index("v")
        return self._is_grid or end_columns.find_ports(self._header, ends) != (None, None)

    def _free(self) -> list[Column]:
        free = [c for c in self._columns if c.distinct and self._names[c.position] == SKIP]
        free = [column for column in free if column.position not in self._placed]
        if self._header and len(free) > 2 and self._is_row_number(free[0]):
            return free[1:]
        return free

    def _is_row_number(self, column: Column) -> bool:
        name = self._header[column.position]
        if not name and not column.is_numeric:
            return False  # The labels of a matrix's rows, perhaps.
        return headers.counts_rows(name) and len(column.distinct) == self._row_count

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
        unplaced = ["" if at in self._placed else name for at, name in enumerate(self._header)]
        if self._lacks("u") and (ends := end_columns.find_ends(unplaced)):
            self._names[ends[0]], self._names[ends[1]] = "u", "v"
        # A named column without values must be an error, not a column that goes unread.
        empty = [c for c in self._columns if not c.distinct and unplaced[c.position]]
        empty = [column for column in empty if self._names[column.position] == SKIP]
        wanted = headers.RATING_NAMES if self._is_grid else headers.CAPACITY_NAMES
        capacity = self._named(wanted, self._spare()) or self._named(wanted, empty)
        if capacity and self._lacks("cap"):
            self._give("cap", capacity)
        operations = [column for column in self._spare() if column.is_operation]
        if self._lacks("op") and (operation := self._named(headers.OPERATION_NAMES, operations)):
            self._give("op", operation)
        if self._lacks("time"):
            self._read_time(empty)

    def _read_time(self, empty: list[Column]) -> None:
        times = [c for c in self._spare() if c.is_numeric or c.is_date or c.is_clock]
        times = [c for c in times if not headers.may_be_rating(self._header[c.position])]
        if self._is_inventory():
            names = {c: headers.simplify(self._header[c.position]) for c in times}
            times = [column for column in times if names[column] in headers.PLAIN_TIME_NAMES]
        if time := self._named(headers.TIME_NAMES, times):
            self._give_time(time)
        elif not self._is_inventory() and (
            time := self._named(headers.PLAIN_TIME_NAMES, self._spare() + empty)
        ):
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
        free = self._evident_ends(free) if self._header else self._leading_ends(free)
        for column in free[:2] if self._header else ():
            name = self._header[column.position]
            if headers.simplify(name) in ("capacity", "weight", *headers.PLAIN_TIME_NAMES):
                raise InputError(f"{quote(name)} cannot be a vertex. Name two with --columns")
        self._names[free[0].position], self._names[free[1].position] = "u", "v"

    def _evident_ends(self, free: list[Column]) -> list[Column]:
        """Under a header that does not name them, they must be the only columns that can be."""
        worded = [column for column in free if not column.is_numeric]
        ends = free if len(free) == 2 else worded
        names = [self._header[end.position] for end in ends]
        is_odd = sum(map(end_columns.is_port, names)) == 1 or any(map(headers.is_measure, names))
        is_odd |= self._is_grid and not all("bus" in name.lower() for name in names)
        if len(ends) == 2 and not is_odd and (len(free) <= 3 or ends[0].overlap(ends[1])):
            return ends
        cause = f"the header does not show the two ends among {named_columns.offered(self._header)}"
        if not (likeliest := self._most_alike(free)):
            raise InputError(f"{cause}. Name them: --columns u=NAME,v=NAME")
        names = [self._header[column.position] for column in likeliest]
        option = headers.as_option([*zip("uv", names, strict=True), *self._given.named])
        if not all(names):
            option = self._with_ends(likeliest)
        raise InputError(f"{cause}. If they are the two most alike, pass --columns {option}")

    def _leading_ends(self, free: list[Column]) -> list[Column]:
        """Without a header they come first, unless the labels show that they may not."""
        worded = [column for column in free if not column.has_numbers]
        alike = self._most_alike(worded)
        if not alike or free[0].overlap(free[1]) or {*alike}.isdisjoint(free[:2]):
            return free
        cause = f"columns {alike[0].position + 1} and {alike[1].position + 1} may be the two ends"
        raise _either(cause, self._with_ends(alike), self._with_ends(free[:2]))

    def _most_alike(self, free: list[Column]) -> Sequence[Column]:
        """The two that share the most labels, and hardly ever within a row."""
        names = self._header or [""] * len(self._columns)
        nodes = [c for c in free[:_COLUMNS_COMPARED] if not end_columns.is_port(names[c.position])]
        pairs = [
            (one, other)
            for one, other in combinations(nodes, 2)
            if one.overlap(other) and 10 * one.coincidences(other) <= self._row_count
        ]
        return max(pairs, key=lambda pair: len(pair[0].distinct & pair[1].distinct), default=())

    def _with_ends(self, ends: Sequence[Column]) -> str:
        names = list(self._names)
        names[ends[0].position], names[ends[1].position] = "u", "v"
        return str(Roles(tuple(names)))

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
        numeric = [c for c in self._free() if c.is_numeric and self._may_be_capacity(c)]
        if len(numeric) > 1:
            names = " or ".join(quote(self._header[column.position]) for column in numeric[:3])
            self._give("cap", numeric[0])
            roles, header = self._so_far(), self._header
            options = (
                named_columns.advice(roles, header),
                named_columns.advice(roles, header, "cap"),
            )
            raise _either(f"the capacity may be {names}", *options)
        self._give("cap", *numeric)

    def _may_be_capacity(self, column: Column) -> bool:
        name = self._header[column.position]
        if headers.is_other_number(name) or (tells_service(name) and column.distinct <= {"0", "1"}):
            return False
        is_serial = column.position == 0 and len(column.distinct) == self._row_count
        if end_columns.is_port(name) or (is_serial and column.rises):
            return False
        if self._is_grid:
            return headers.may_be_rating(name)
        if self._is_inventory():
            return headers.simplify(name).startswith(("speed", "linkspeed", "mbps", "gbps"))
        return not self._describes_an_end(column)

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
