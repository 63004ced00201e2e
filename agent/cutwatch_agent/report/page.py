"""Fills in the page's template. Everything from the log is escaped."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from cutwatch_agent.model.wording import printable
from cutwatch_agent.outputs.narration import describe_cut, sizes_of, when_of
from cutwatch_agent.report import charts, drawing
from cutwatch_agent.report.content import ReportContent

_MAX_NODES_NAMED = 60


def render(content: ReportContent) -> str:
    environment = Environment(
        loader=PackageLoader("cutwatch_agent.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "printable": printable,
        "when": when_of,
        "cut": describe_cut,
        "sizes": sizes_of,
        "number": "{:,}".format,
    }
    moment, named = content.weakest, set[int]()
    if moment:
        ends = [v for link in moment.links if len(moment.side & set(link)) == 1 for v in link]
        is_small = len(moment.labels) <= _MAX_NODES_NAMED
        named = set(moment.labels if is_small else [*ends, *moment.side][: _MAX_NODES_NAMED // 2])
    return environment.get_template("page.html").render(
        content=content,
        frame=charts,
        canvas=drawing,
        min_cut=charts.chart(content, [content.min_cut], 260, marks_alarms=True),
        sizes=charts.chart(content, [content.g_edges, content.h_edges], 190),
        recourse=charts.chart(content, [content.recourse], 150),
        places=drawing.place_nodes(moment) if moment else {},
        named=named,
    )
