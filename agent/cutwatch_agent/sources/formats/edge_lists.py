"""Plain tables, whose delimiter and columns are told from their opening lines."""

from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.tables.layout import Layout, find_layout
from cutwatch_agent.sources.tables.roles import Roles
from cutwatch_agent.sources.text.reader import Head


def edge_list_layout(head: Head, report: ReadReport, roles: Roles | None) -> Layout | None:
    return find_layout(head, report, roles)


def tsv_layout(head: Head, report: ReadReport, roles: Roles | None) -> Layout | None:
    return find_layout(head, report, roles, "\t")
