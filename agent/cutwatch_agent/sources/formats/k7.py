"""802.15.4 link traces: a line of JSON, then CSV."""

import re
from dataclasses import replace

from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.tables.layout import Layout, find_layout
from cutwatch_agent.sources.tables.roles import Roles
from cutwatch_agent.sources.text.reader import Head


def k7_layout(head: Head, report: ReadReport, roles: Roles | None) -> Layout | None:
    without_json = replace(head, text=re.sub(r"\A(\s*)\{.*", r"\1", head.text))
    if layout := find_layout(without_json, report, roles, ","):
        # A trace has such a row for a packet that nobody heard.
        layout.kind = replace(layout.kind, skips_empty_ends=True)
    return layout
