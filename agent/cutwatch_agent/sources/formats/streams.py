"""Streams of updates: `+ u v [cap]` and `- u v`, or DynGraphLab's `1 u v` and `0 u v`."""

from dataclasses import replace

from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.tables.cells import SPACES
from cutwatch_agent.sources.tables.layout import Layout
from cutwatch_agent.sources.tables.roles import Roles
from cutwatch_agent.sources.text.reader import Head


def dyngraphlab_layout(head: Head, report: ReadReport, roles: Roles | None) -> Layout:
    chosen = roles or Roles(("op", "u", "v", "cap"))
    width = len(chosen.names) if roles is None or report.skips_bad_rows else None
    return Layout(SPACES, chosen, width=width, optional_capacity=True)


def stream_layout(head: Head, report: ReadReport, roles: Roles | None) -> Layout:
    return replace(dyngraphlab_layout(head, report, roles), has_splits_or_merges=True)
