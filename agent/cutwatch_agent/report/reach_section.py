"""The part of a report that is about gateways: states over time, incidents, and their map."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np

from cutwatch_agent.model.events import IncidentChanged
from cutwatch_agent.model.graph import Graph
from cutwatch_agent.model.normals import Rank
from cutwatch_agent.model.risks import STATE_NAMES
from cutwatch_agent.model.units import format_duration
from cutwatch_agent.model.wording import counted, name_nodes
from cutwatch_agent.outputs.incident_wording import describe_incident, describe_need
from cutwatch_agent.outputs.narration import when_at
from cutwatch_agent.report import charts
from cutwatch_agent.report.content import ReportContent
from cutwatch_agent.report.maps.picture import Mark, draw_map
from cutwatch_agent.report.reach_history import IncidentStory, ReachHistory

_ALWAYS_SHOWN = 10  # The causes of more incidents than this would hide the map.
_ENDINGS = {"open": "still open", "unknown": "ended in a gap"}


class _Row(NamedTuple):
    id: int
    opened: str
    lasted: str
    ending: str
    text: str


def _row(content: ReportContent, story: IncidentStory) -> _Row:
    length = int(max((content.end if story.end is None else story.end) - story.start, 0))
    has_times = content.time_style != "none"
    return _Row(
        story.worst.id,
        when_at(int(story.start), story.worst.since),
        format_duration(length) if has_times else counted(length, "update"),
        _ENDINGS.get(story.ending, story.ending),
        describe_incident(story.worst),
    )


class _Numbering(dict[Hashable, int]):
    def of(self, labels: Iterable[Hashable]) -> tuple[int, ...]:
        return tuple(self.setdefault(label, len(self)) for label in labels)


def _mark(incident: IncidentChanged, numbers: _Numbering, is_always_shown: bool) -> Mark:
    failed = [numbers.of([node]) for node in incident.down]
    failed += [numbers.of(cause[:2]) for cause in incident.causes]
    nodes = np.array(numbers.of([*incident.cut_off, *incident.weak]), np.int64)
    first = failed.pop(0) if failed else ()
    return Mark(f"incident-{incident.id}", "failure", first, nodes, failed, is_always_shown)


def _draw(history: ReachHistory) -> str:
    """The network at the end, with the nodes and links of the incidents added."""
    replay, numbers, stories = history.replay, _Numbering(), history.stories()
    assert replay.told.reach is not None
    states_at_end, labels = replay.told.reach.normals.states, replay.labels
    vertices = replay.links.vertices()
    numbers.of(labels[vertex] for vertex in vertices.tolist())
    marks = [_mark(story.worst, numbers, n < _ALWAYS_SHOWN) for n, story in enumerate(stories)]
    former = [
        numbers.of(link[:2]) for story in stories for link in (*story.links, *story.worst.causes)
    ]
    present = np.searchsorted(vertices, replay.links.edges()[:, :2])
    links = np.unique(
        np.sort(np.vstack([present, np.array(former, np.int64).reshape(-1, 2)])), axis=0
    )
    states = np.full(len(numbers), Rank.CUT_OFF, np.int8)
    states[: len(vertices)] = [states_at_end.get(v, Rank.CUT_OFF) for v in vertices.tolist()]
    is_gateway = np.zeros(len(numbers), np.bool_)
    is_gateway[: len(vertices)] = np.isin(vertices, replay.told.reach.gateways)
    graph = Graph(list(numbers), np.column_stack([links, np.ones(len(links), np.int64)]))
    return draw_map(graph, states, is_gateway, marks, "cause") if numbers else ""


def reach_section(content: ReportContent, history: ReachHistory) -> dict[str, Any]:
    """What reach_section.html shows."""
    memory, counts = history.replay.told.reach, history.counts
    assert memory is not None
    return {
        "gateways": name_nodes([history.replay.labels[vertex] for vertex in memory.gateways]),
        "need": describe_need(content.asked),
        "counts": {STATE_NAMES[rank]: memory.normals.counts[rank] for rank in reversed(Rank)},
        "total": history.total,
        "open": len(history.open),
        "ok": charts.chart(content, [counts[Rank.OK]], 130, history.spans, least_step=1),
        "not_ok": charts.chart(
            content, [counts[Rank.WEAK], counts[Rank.CUT_OFF]], 190, history.spans, least_step=1
        ),
        "rows": [_row(content, story) for story in history.stories()],
        "picture": _draw(history),
    }
