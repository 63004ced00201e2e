"""The states and incidents of a log with gateways, gathered in bounded memory."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from itertools import islice
from typing import Literal

from cutwatch_agent.log.replay import Replay
from cutwatch_agent.model.events import IncidentChanged, ReachChanged, TimedEvent
from cutwatch_agent.model.legend import Legend
from cutwatch_agent.model.normals import Rank
from cutwatch_agent.report.series import Series, mark_span

MAX_ENDED_INCIDENTS = 1000

_MAX_LINKS_KEPT = 500

Ending = Literal["open", "healed", "accepted", "unknown"]


@dataclass
class IncidentStory:
    worst: IncidentChanged  # In the user's terms, as ids are used again.
    start: float
    end: float | None = None
    ending: Ending = "open"
    # Its nodes' links at that time. They place on the map those that are gone by the end.
    links: list[tuple[Hashable, Hashable]] = field(default_factory=list)


def _harm(incident: IncidentChanged) -> tuple[int, int]:
    return len(incident.cut_off), len(incident.weak)


class ReachHistory:
    def __init__(self, replay: Replay) -> None:
        self.replay = replay
        self.counts = {rank: Series() for rank in Rank}
        self.spans: list[list[float]] = []  # While any incident is open.
        self.open: dict[int, IncidentStory] = {}
        self.ended: dict[int, IncidentStory] = {}  # The latest.
        self.total = 0
        self._counted = [0] * len(Rank)

    def stories(self) -> list[IncidentStory]:
        """The open ones, then the rest. Each newest first."""
        return [told[id] for told in (self.open, self.ended) for id in sorted(told, reverse=True)]

    def count_states(self, x: float) -> None:
        memory = self.replay.told.reach
        if memory and memory.normals.counts != self._counted:
            self._counted = list(memory.normals.counts)
            for rank, series in self.counts.items():
                series.add(x, self._counted[rank])

    def take_checkpoint(self, x: float) -> None:
        """Incidents may have opened before the oldest segment that is left, or ended in a gap."""
        replay = self.replay
        assert replay.base is not None
        assert replay.told.reach is not None
        incidents = replay.told.reach.incidents
        legend = Legend(replay.labels, replay.base.decimals, replay.bookmark.time_style)
        for id in self.open.keys() - incidents.keys():
            self._end(id, "unknown", x)
        for id, incident in incidents.items():
            if id not in self.open:
                since = incident.since if isinstance(incident.since, int) else x
                self._follow(incident, legend.event(incident), since)
        mark_span(self.spans, bool(self.open), x)
        self.count_states(x)

    def take_event(self, event: TimedEvent, shown: TimedEvent, x: float) -> None:
        if isinstance(event, ReachChanged):
            self.count_states(x)
        elif isinstance(event, IncidentChanged) and isinstance(shown, IncidentChanged):
            if event.status == "closed":
                self._end(event.id, "accepted" if event.accepted else "healed", x)
            else:
                self._follow(event, shown, x)
            mark_span(self.spans, bool(self.open), x)

    def _follow(self, event: IncidentChanged, shown: IncidentChanged, x: float) -> None:
        if event.id not in self.open:
            self.open[event.id] = IncidentStory(shown, x)
            self.total += 1
        story, labels = self.open[event.id], self.replay.labels
        if _harm(shown) >= _harm(story.worst):
            nodes, neighbours = (*event.cut_off, *event.weak), self.replay.links.neighbours
            links = ((labels[u], labels[v]) for u in nodes for v in neighbours(u))
            story.worst, story.links = shown, list(islice(links, _MAX_LINKS_KEPT))

    def _end(self, id: int, ending: Ending, x: float) -> None:
        story = self.ended[id] = self.open.pop(id)
        story.end, story.ending = x, ending
        if len(self.ended) > MAX_ENDED_INCIDENTS:
            del self.ended[next(iter(self.ended))]

    def shift(self, amount: float) -> None:
        for series in self.counts.values():
            series.shift(amount)
        for span in self.spans:
            span[:] = [x + amount for x in span]
        for story in self.stories():
            story.start += amount
            story.end = None if story.end is None else story.end + amount
