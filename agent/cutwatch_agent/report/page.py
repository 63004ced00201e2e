"""Fills in the page's template. Everything from the log is escaped."""

from typing import Any

from cutwatch_agent.model.wording import name_nodes
from cutwatch_agent.outputs.narration import describe_cut, sizes_of, when_of
from cutwatch_agent.report import charts, drawing
from cutwatch_agent.report.content import ReportContent
from cutwatch_agent.report.templates import template

_MAX_NODES_NAMED = 60


def _cut_section(content: ReportContent) -> dict[str, Any]:
    """What cut_section.html shows."""
    moment, named = content.weakest, set[int]()
    if moment:
        ends = [v for link in moment.links if len(moment.side & set(link)) == 1 for v in link]
        is_small = len(moment.labels) <= _MAX_NODES_NAMED
        named = set(moment.labels if is_small else [*ends, *moment.side][: _MAX_NODES_NAMED // 2])
    threshold = float(content.asked.threshold or 0) or None
    return {
        "min_cut": charts.chart(content, [content.min_cut], 260, content.alarms, threshold),
        "canvas": drawing,
        "when": moment and when_of(moment.event),
        "text": moment and describe_cut(moment.event),
        "places": drawing.place_nodes(moment) if moment else {},
        "named": named,
    }


def _section(content: ReportContent) -> dict[str, Any]:
    if not content.reach:
        return _cut_section(content)
    from cutwatch_agent.report.reach_section import reach_section  # Its layout loads SciPy.

    return reach_section(content, content.reach)


def render(content: ReportContent) -> str:
    return template("page.html").render(
        content=content,
        frame=charts,
        at_the_end=sizes_of(content.figures),
        stale=name_nodes(content.stale),
        section=_section(content),
        sizes=charts.chart(content, [content.g_edges, content.h_edges], 190),
        recourse=charts.chart(content, [content.recourse], 150),
    )
