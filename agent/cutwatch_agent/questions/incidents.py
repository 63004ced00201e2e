"""Turns changes of state into news: one incident for one failure, from opening to closing."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from cutwatch_agent.model.events import IncidentChanged
from cutwatch_agent.model.normals import Rank
from cutwatch_agent.model.reach_memory import ReachMemory, links_blamed, ranks_in
from cutwatch_agent.questions.failures import Failure, Scene


@dataclass
class _News:
    """For one incident."""

    nodes: list[int] = field(default_factory=list)  # That have fallen, or fallen further.
    causes: set[int] = field(default_factory=set)


class Review:
    """Compares the held states with what the user has been told, at one moment.

    It needs no history beyond the memory, so after a crash it tells just what is missing."""

    def __init__(
        self, memory: ReachMemory, look: Callable[[], Scene], epoch: int, time: int | None
    ) -> None:
        self._memory, self._normals = memory, memory.normals
        self._look = look
        self._epoch, self._time = epoch, time

    def events(self, stirred: set[int]) -> list[IncidentChanged]:
        """`stirred` are incidents in which a node has just lost its last link, or has one again."""
        memory, normals = self._memory, self._normals
        moved, normals.moved = normals.moved, set()
        members = memory.members.keys() & moved
        touched = stirred | {memory.members[node].incident for node in members}
        fallen = self._fallen(moved)
        if not touched and not fallen:
            return []
        self._scene = self._look()
        news: defaultdict[int, _News] = defaultdict(_News, {id: _News() for id in touched})
        for failure in self._failures(fallen):
            self._assign(failure, news)
        events = (self._event(id, news[id]) for id in sorted(news))
        return [event for event in events if self._is_news(event, event.id in stirred)]

    def _is_news(self, event: IncidentChanged, is_stirred: bool) -> bool:
        before = self._memory.incidents.get(event.id)
        if before is None or ranks_in(event) != ranks_in(before):
            return True
        return is_stirred and set(event.down) != set(before.down)

    def _is_below(self, node: int) -> bool:
        return self._normals.states[node] < self._memory.told_rank(node)

    def _fallen(self, moved: set[int]) -> set[int]:
        held, told_rank = self._normals.held, self._memory.told_rank
        fallen = {node for node in moved if node in held and held[node] < told_rank(node)}
        back = {node for node in fallen if not self._is_below(node)}  # Before anyone was told.
        for node in back:
            self._normals.hold_at(node, told_rank(node), self._time or 0)
        return fallen - back

    def _failures(self, fallen: set[int]) -> Iterator[Failure]:
        """With the nodes that the same failure took a moment later, so that it is told once."""
        if fallen:
            sinking = filter(self._is_below, self._normals.sinking())
            for failure in self._scene.failures(fallen.union(sinking)):
                if not fallen.isdisjoint(failure.nodes):
                    yield failure

    def _is_recent(self, key: int) -> bool:
        fall = self._memory.falls.recent.get(key)
        return fall is not None and fall.time + self._memory.horizon >= (self._time or 0)

    def _assign(self, failure: Failure, news: defaultdict[int, _News]) -> None:
        """A node stays in the incident that has it."""
        memory, members = self._memory, self._memory.members
        fresh = {key for key in failure.causes if key not in memory.blamed or self._is_recent(key)}
        worsened = {members[node].incident for node in failure.nodes if node in members}
        related = (
            id
            for id, incident in memory.incidents.items()
            if links_blamed(incident) & (failure.causes if id in worsened else fresh)
        )
        home = next(related, max([memory.last_id, *news]) + 1)
        for node in failure.nodes:
            own = news[members[node].incident if node in members else home]
            own.nodes.append(node)
        for id in news.keys() & {home, *worsened}:
            news[id].causes |= fresh

    def _event(self, id: int, news: _News) -> IncidentChanged:
        normals, before = self._normals, self._memory.incidents.get(id)
        told = ranks_in(before) if before else {}
        staying = [node for node in told if node in normals.held]
        ranks = {v: normals.held[v] for v in staying if normals.held[v] < normals.normal[v]}
        ranks |= {node: normals.states[node] for node in news.nodes}
        event = IncidentChanged(
            self._epoch,
            self._time,
            id,
            "open" if before is None else "changed" if ranks else "closed",
            before.since if before else self._time,
            weak=sorted(node for node in ranks if ranks[node] is Rank.WEAK),
            cut_off=sorted(node for node in ranks if ranks[node] is Rank.CUT_OFF),
            causes=before.causes if before else (),
            recovered=sorted(node for node in staying if node not in ranks),
        )
        return self._explained(event, news.causes) if ranks else event

    def _explained(self, event: IncidentChanged, new_causes: set[int]) -> IncidentChanged:
        scene = self._scene
        pieces = scene.pieces([*event.cut_off, *event.weak])
        causes = new_causes | links_blamed(event) & scene.falls.keys()
        # Mending the first cause may lay bare a second, which it had hidden.
        causes = causes.union(*(piece.causes for piece in pieces if not piece.causes & causes))
        down = scene.down(causes)
        causes |= scene.falls_at(down) - self._memory.blamed
        return replace(
            event,
            down=down,
            causes=scene.describe(causes) or event.causes,
            cut_edges=scene.links_out_of(pieces),
            sides=[sorted(piece.nodes) for piece in pieces],
        )


def acceptance(memory: ReachMemory, id: int, epoch: int, time: int | None) -> IncidentChanged:
    """Closes an incident, and makes its nodes' states their normals."""
    incident = memory.incidents[id]
    nodes = sorted(ranks_in(incident).keys() & memory.normals.states.keys())
    return IncidentChanged(
        epoch, time, id, "closed", incident.since, causes=incident.causes, accepted=nodes
    )
