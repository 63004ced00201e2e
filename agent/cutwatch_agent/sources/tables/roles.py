"""What each column of a table means, and the `--columns` option that says so."""

import re
from dataclasses import dataclass, replace

from cutwatch_agent.model.changes import RowKind
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.wording import quote
from cutwatch_agent.sources.tables import headers
from cutwatch_agent.sources.tables.dates import DATE_ORDERS
from cutwatch_agent.sources.tables.notation import MARKS

SKIP = "_"
USAGE = (
    "Use time, u, v, cap, op and _ by position, as in time,u,v,_,cap, "
    "or with a header's names, as in u=from,v=to,cap=speed"
)

_BOTH_OR_NEITHER: tuple[list[str], ...] = ([], ["u", "v"], ["v", "u"])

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
    # Roles, each with a header's name, or SKIP for none. `names` is empty until they are placed.
    named: tuple[tuple[str, str], ...] = ()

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
        return replace(self, names=tuple(SKIP if found == name else found for found in self.names))


def parse_roles(option: str) -> Roles:
    entries = [entry.strip() for entry in option.split(",")]
    if "=" in option:
        return _parse_named(option)
    roles = [_role(entry) for entry in entries]
    if None in roles and len(entries) > 1 and SKIP not in entries and ":" not in option:
        return _parse_bare_names(entries)
    parsed = _checked(entries)
    if parsed.names.count("u") != 1 or parsed.names.count("v") != 1:
        raise InputError("--columns must name u and v once each, as in time,u,v,cap")
    return parsed


def _role(entry: str) -> tuple[str, str] | None:
    """With its hint."""
    name, _, hint = entry.strip().lower().partition(":")
    name = _SYNONYMS.get(name, name)
    return (name, hint) if name in _HINTS and (not hint or hint in _HINTS[name]) else None


def _checked(entries: list[str]) -> Roles:
    roles = []
    for entry in entries:
        if not (role := _role(entry)):
            raise InputError(f"--columns: {quote(entry)} is not a column. {USAGE}")
        roles.append(role)
    names, hints = [name for name, _ in roles], {name: hint for name, hint in roles if hint}
    if any(names.count(name) > 1 + (name == "time") for name in names if name != SKIP):
        raise InputError("--columns names a column twice. Write _ for a column to skip")
    return Roles(tuple(names), hints.get("time"), MARKS.get(hints.get("cap", "")))


def _parse_named(option: str) -> Roles:
    # A name may hold a comma.
    entries = [e.partition("=") for e in re.split(r",(?=[^,=]*=|\s*\w+:\w+\s*(?:,|$))", option)]
    roles = _checked([role for role, _, _ in entries])
    pairs = zip(roles.names, entries, strict=True)
    named = tuple((role, name.strip()) for role, (_, equals, name) in pairs if equals)
    if [role for role, name in named if role in "uv" and name != SKIP] not in _BOTH_OR_NEITHER:
        raise InputError("--columns must name both ends or neither, as in u=from,v=to")
    return replace(roles, names=(), named=named)


def _parse_bare_names(entries: list[str]) -> Roles:
    """The two ends, then perhaps the capacity. A time may stand anywhere among them."""
    times = [entry for entry in entries if headers.simplify(entry) in headers.PLAIN_TIME_NAMES]
    others = [entry for entry in entries if entry not in times]
    if len(others) not in (2, 3) or len(times) > 2:
        unknown = next(entry for entry in entries if not _role(entry))
        raise InputError(f"--columns: {quote(unknown)} is not a column. {USAGE}")
    named = (*zip(("u", "v", "cap"), others, strict=False), *(("time", name) for name in times))
    return Roles((), named=named)


@dataclass(frozen=True)
class CapacityChoice:
    """What `--columns` can say about a format without columns."""

    attribute: str | None = None
    is_unit: bool = False


def parse_capacity_choice(option: str | None, format: str, has_attributes: bool) -> CapacityChoice:
    if not option:
        return CapacityChoice()
    if option == f"cap={SKIP}":
        return CapacityChoice(is_unit=True)
    if option.startswith("cap=") and has_attributes:
        return CapacityChoice(attribute=option.removeprefix("cap="))
    names = tuple(name.strip() for name in option.lower().split(","))
    if names in (("u", "v"), ("u", "v", SKIP), ("u", "v", "cap")):
        return CapacityChoice(is_unit="cap" not in names)
    also = ", or cap=NAME to choose an attribute" if has_attributes else ""
    raise InputError(
        f"--columns: {format} has no columns to name. Pass u,v,_ to count every link as 1{also}"
    )
