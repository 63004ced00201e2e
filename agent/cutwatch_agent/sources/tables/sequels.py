"""The layout of a table that follows another, whatever text may stand at its top."""

from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.tables.layout import Layout, find_layout
from cutwatch_agent.sources.tables.roles import Roles
from cutwatch_agent.sources.tables.times import is_value
from cutwatch_agent.sources.text.reader import Head


def sequel_layout(
    head: Head, report: ReadReport, delimiter: str, roles: Roles | None
) -> Layout | None:
    """It keeps the delimiter, unless a header of its own, with rows under it, has another."""
    own = find_layout(head, report, roles)
    if roles is None or (own and _has_header(own)):
        return own
    if layout := find_layout(head, report, roles, delimiter):
        layout.header = layout.header if _has_header(layout) or layout.kind.services else []
        layout.sample = [row for row in layout.sample if _fits(row, layout.roles)]
    return layout


def _has_header(layout: Layout) -> bool:
    rows = (row for row in layout.sample if len(row) == len(layout.header) > 1)
    is_timed = "time" in layout.roles.names
    return any(not is_timed or any(map(is_value, row)) for row in rows)


def _fits(row: list[str], roles: Roles) -> bool:
    """A line of text must not settle what kind of times the table has."""
    capacity = roles.position("cap")
    is_text = capacity is not None and capacity < len(row) and not is_value(row[capacity])
    least = roles.used_width - ("op" in roles.names) if roles.names else 0
    return len(row) >= least and not is_text
