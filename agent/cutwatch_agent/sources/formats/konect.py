"""KONECT's `u v [weight [time]]`, under a comment that tells the kind of network."""

import re

from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.tables.cells import SPACES, Splitter
from cutwatch_agent.sources.tables.kinds import RowRule, TableKind
from cutwatch_agent.sources.tables.layout import Layout
from cutwatch_agent.sources.tables.roles import Roles
from cutwatch_agent.sources.text.reader import Block, Head

_HEADER = re.compile(r"\s*%\s*(sym|asym|bip)[ \t]+(\w+)")
_RATINGS = ("signed", "multisigned", "weighted", "multiweighted", "posweighted")


def konect_layout(head: Head, report: ReadReport, roles: Roles | None) -> Layout | None:
    rows = (
        Splitter(SPACES, ReadReport(report.name, report.skips_bad_rows))
        .split(Block.of(1, head.lines))
        .cells
    )
    if not rows and not head.is_final:
        return None
    is_timed = bool(rows) and len(rows[0]) > 3
    layout = Layout(SPACES, roles or Roles(("u", "v", "cap", "time")[: 3 + is_timed]), sample=rows)
    layout.width = None if roles else 3 + is_timed
    layout.optional_capacity = True
    layout.notes.append(f"columns {layout.roles}")
    header = _HEADER.match(head.text)
    layout.minus_one_deletes = header is None or header[2] not in _RATINGS
    if header and header[1] == "bip":
        layout.two_sided = True
        layout.notes.append("bipartite, so labels start with left: or right:")
    if header and header[2] == "positive" and not {"time", "op"} & {*layout.roles.names}:
        layout.kind = TableKind(RowRule.REPORT if header[1] == "asym" else RowRule.OBJECT)
    return layout
