"""What a table's rows are, as its header shows: updates, or the lines and cables of a whole map."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum

from cutwatch_agent.sources import service
from cutwatch_agent.sources.tables import end_columns, headers
from cutwatch_agent.sources.tables.column_sample import Column
from cutwatch_agent.sources.tables.notation import is_number
from cutwatch_agent.sources.tables.roles import SKIP, Roles

_LINK_NAME = re.compile(r"(?:link|line|edge|branch|cable|circuit|pipe|ckt)(?:id|name|no|number)?")
_ROW_NAME = re.compile(r"name|id|uid|uuid")  # Numbers under these only count the rows.


class RowRule(Enum):
    """The values are for the line on standard error."""

    UPDATE = "each row sets its link"
    CHANNEL = "a link is the mean of each channel's latest reading"
    OBJECT = "each row is a link of its own"
    REPORT = "each row is a link as one end reports it"
    RADIO = "two nodes have one link at most"


@dataclass(frozen=True)
class TableKind:
    rule: RowRule = RowRule.UPDATE
    # By position: "name", "u_port", "v_port", "channel", "circuits" and "derating".
    extras: Mapping[str, int] = field(default_factory=dict)
    services: tuple[int, ...] = ()  # Columns that may say that a link is out of service.
    costs: tuple[int, ...] = ()  # Columns that may say that its cost is infinite.
    skips_empty_ends: bool = False
    is_grid: bool = False
    is_zero_unlimited: bool = False
    may_be_updates: bool = True  # So it is taken for updates on a live feed.

    @property
    def is_map(self) -> bool:
        return self.rule not in (RowRule.UPDATE, RowRule.CHANNEL)

    def as_updates(self) -> "TableKind":
        return replace(self, rule=RowRule.UPDATE, extras={}, may_be_updates=True)


def find_kind(
    header: Sequence[str], roles: Roles, rows: Sequence[Sequence[str]], notes: list[str]
) -> TableKind:
    """`header` is blank where the user has asked to ignore a column."""
    u, v, capacity, operation = (roles.position(role) for role in ("u", "v", "cap", "op"))
    if u is None or v is None or max(u, v) >= len(header):
        return TableKind()
    spare = {
        at: headers.simplify(name)
        for at, name in enumerate(header)
        if at >= len(roles.names) or roles.names[at] == SKIP
    }
    measure = headers.simplify("".join(header[capacity:][:1])) if capacity is not None else ""
    kind = _by_rule(header, (u, v), spare, rows)
    services = [at for at in spare if _tells_service(header[at], Column(rows, at), kind)]
    costs = [at for at in spare if service.is_cost(header[at])]
    kind = replace(kind, services=tuple(services), costs=tuple(costs))
    if "time" in roles.names:
        if kind.extras.keys() & {"u_port", "v_port"} or not kind.may_be_updates:
            notes.append(f"{RowRule.UPDATE.value} (--columns time=_ tells parallel ones apart)")
        channels = [at for at in spare if spare[at] == "channel" and measure in ("pdr", "prr")]
        if channels and kind.may_be_updates:
            return replace(kind, rule=RowRule.CHANNEL, extras={"channel": channels[0]})
        return kind.as_updates()
    if operation is not None:
        is_state = service.tells_service("".join(header[operation:][:1]))
        if not is_state or (kind.may_be_updates and kind.rule is not RowRule.OBJECT):
            return kind.as_updates()
    elif services and not kind.is_map:
        return replace(kind, rule=RowRule.REPORT)
    return replace(kind, is_zero_unlimited=measure in ("ratea", "rateb", "ratec"))


def is_one_poll(header: Sequence[str], roles: Roles, rows: Sequence[Sequence[str]]) -> bool:
    """Whether the times in a whole list of lines or cables only say when it was made."""
    times = roles.positions("time")
    kind = find_kind(header, roles.without("time"), rows, [])
    if not times or kind.may_be_updates or "op" in roles.names:
        return False
    if all(len(Column(rows, at).distinct) == 1 for at in times):
        return True
    if "u_port" not in kind.extras or kind.services:
        return False
    devices, ports = (
        Column(rows, at).cells for at in (roles.names.index("u"), kind.extras["u_port"])
    )
    return len(set(zip(devices, ports, strict=True))) == len(rows)


def _tells_service(name: str, column: Column, kind: TableKind) -> bool:
    return service.tells_service(name) and column.mostly(
        lambda text: service.is_in_service(name, text, kind.is_grid) is not None
    )


def _by_rule(
    header: Sequence[str],
    ends: end_columns.Ends,
    spare: Mapping[int, str],
    rows: Sequence[Sequence[str]],
) -> TableKind:
    far = header[ends[1]]
    if headers.is_grid(header):
        wanted = {"parallel": "circuits", "df": "derating"}  # As pandapower has them.
        extras = {wanted[name]: at for at, name in spare.items() if name in wanted}
        return TableKind(RowRule.OBJECT, extras, is_grid=True, may_be_updates=False)
    ports = zip(("u_port", "v_port"), end_columns.find_ports(header, ends), strict=True)
    if extras := {role: at for role, at in ports if at is not None}:
        return TableKind(RowRule.REPORT, extras, skips_empty_ends=True, may_be_updates=False)
    for at, name in spare.items():
        if _names_links(name, Column(rows, at)):
            return TableKind(RowRule.OBJECT, {"name": at})
    if end_columns.names_a_neighbour(far):
        return TableKind(RowRule.RADIO, skips_empty_ends=True)
    if end_columns.names_a_remote(far):
        return TableKind(RowRule.REPORT, skips_empty_ends=True)
    return TableKind()


def _names_links(name: str, column: Column) -> bool:
    """A name may come twice, once from each end. One that comes more often is a category."""
    is_name = _LINK_NAME.fullmatch(name) or (
        _ROW_NAME.fullmatch(name) and not all(map(is_number, column.distinct))
    )
    return bool(is_name) and 0 < len(column.cells) <= 2 * len(column.distinct)
