"""What each column of a table means, and the `--columns` option that says so."""

from dataclasses import dataclass

from cutwatch_agent.model.changes import RowKind
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.wording import quote
from cutwatch_agent.sources.tables.dates import DATE_ORDERS
from cutwatch_agent.sources.tables.notation import MARKS

SKIP = "_"

_ADDS = "+ +1 1 add added insert inserted set update up connect create"
_REMOVES = "- -1 0 del delete deleted remove removed down disconnect"
OPERATIONS = {
    **dict.fromkeys(_ADDS.split(), RowKind.SET),
    **dict.fromkeys(_REMOVES.split(), RowKind.DELETE),
}

_SYNONYMS = {"t": "time", "capacity": "cap", "weight": "cap", "source": "u", "target": "v"}
_HINTS = {"time": DATE_ORDERS, "cap": tuple(MARKS), "u": (), "v": (), "op": (), SKIP: ()}


@dataclass(frozen=True)
class Roles:
    names: tuple[str, ...]  # By position. "time" twice: a date, then a time of day.
    date_order: str | None = None
    decimal_mark: str | None = None

    def __str__(self) -> str:
        return ",".join(self.names)

    def as_option(self) -> str:
        """With the hints, as `parse_roles` takes them."""
        marks = {mark: word for word, mark in MARKS.items()}
        hints = {"time": self.date_order, "cap": marks.get(self.decimal_mark or "")}
        return ",".join(f"{n}:{hints[n]}" if hints.get(n) else n for n in self.names)

    def position(self, name: str) -> int | None:
        return self.names.index(name) if name in self.names else None

    def positions(self, name: str) -> list[int]:
        return [position for position, found in enumerate(self.names) if found == name]

    @property
    def used_width(self) -> int:
        return max(position for position, name in enumerate(self.names) if name != SKIP) + 1

    def without(self, name: str) -> "Roles":
        return Roles(tuple(SKIP if found == name else found for found in self.names))


def parse_roles(option: str) -> Roles:
    names = []
    hints = {}
    for entry in option.lower().split(","):
        name, _, hint = entry.strip().partition(":")
        name = _SYNONYMS.get(name, name)
        if name not in _HINTS or (hint and hint not in _HINTS[name]):
            raise InputError(
                f"--columns: {quote(entry)} is not a column. "
                "Use time, u, v, cap, op and _ by position, as in time,u,v,_,cap"
            )
        names.append(name)
        if hint:
            hints[name] = hint
    if names.count("u") != 1 or names.count("v") != 1:
        raise InputError("--columns must name u and v once each, as in time,u,v,cap")
    if names.count("cap") > 1 or names.count("op") > 1 or names.count("time") > 2:
        raise InputError("--columns names a column twice. Write _ for a column to skip")
    return Roles(tuple(names), hints.get("time"), MARKS.get(hints.get("cap", "")))


@dataclass(frozen=True)
class CapacityChoice:
    """What `--columns` can say about a format without columns."""

    attribute: str | None = None
    is_unit: bool = False


def parse_capacity_choice(option: str | None, format: str, has_attributes: bool) -> CapacityChoice:
    if not option:
        return CapacityChoice()
    if option.startswith("cap=") and has_attributes:
        return CapacityChoice(attribute=option.removeprefix("cap="))
    names = tuple(name.strip() for name in option.lower().split(","))
    if names in (("u", "v"), ("u", "v", SKIP), ("u", "v", "cap")):
        return CapacityChoice(is_unit="cap" not in names)
    also = ", or cap=NAME to choose an attribute" if has_attributes else ""
    raise InputError(
        f"--columns: {format} has no columns to name. Pass u,v,_ to count every link as 1{also}"
    )
