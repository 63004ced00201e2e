"""What a monitor with gateways remembers: normals, fallen links, open incidents and silences.

Updates and events are all that change it, so a log's replay rebuilds it as the run did.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from cutwatch.engine import Kind
from cutwatch_agent.model.events import (
    GatewaysChanged,
    IncidentChanged,
    ReachChanged,
    SilenceChanged,
    TimedEvent,
)
from cutwatch_agent.model.falls import Falls
from cutwatch_agent.model.link_keys import link_ends, link_key
from cutwatch_agent.model.normals import Normals, Rank
from cutwatch_agent.model.options import ReachOptions
from cutwatch_agent.model.silences import News, Silences
from cutwatch_agent.model.units import rescale

_REMOVE_VERTEX = int(Kind.REMOVE_VERTEX)


class Membership(NamedTuple):
    incident: int
    rank: Rank  # As last told.


def ranks_in(event: ReachChanged | IncidentChanged) -> dict[int, Rank]:
    ranks = dict.fromkeys(event.ok if isinstance(event, ReachChanged) else (), Rank.OK)
    return ranks | dict.fromkeys(event.weak, Rank.WEAK) | dict.fromkeys(event.cut_off, Rank.CUT_OFF)


def links_blamed(incident: IncidentChanged) -> set[int]:
    return {link_key(u, v) for u, v, _, _ in incident.causes}


class ReachMemory:
    def __init__(self, options: ReachOptions, window: int | None) -> None:
        self.options = options
        self.gateways: list[int] = []  # Those that have an id.
        self.normals = Normals(options.hold)
        self.falls = Falls()
        self.silences = Silences()
        self.incidents: dict[int, IncidentChanged] = {}  # The open ones, oldest first.
        self.last_id = 0
        self.told_until: int | None = None  # A hold time may end after the latest update.
        self.members: dict[int, Membership] = {}
        self.blamed: set[int] = set()  # The causes of the open incidents.
        self.down: set[int] = set()  # According to the open incidents.
        self.relinked: dict[int, int] = {}  # Those of them that have a link again, and since when.
        self.is_on_wall_clock = False  # A program has never given a time.
        self._window = window or 0
        self._leaving: list[int] = []

    def set_options(self, options: ReachOptions) -> None:
        self.options, self.normals.hold = options, options.hold

    @property
    def horizon(self) -> int:
        """How long a fall is recent. A dying node's links go one by one, within a window or a hold,
        and it is another hold until that is told."""
        return self._window + 2 * self.options.hold

    def told_rank(self, node: int) -> Rank:
        """What the user takes the node's state to be."""
        return self.members[node].rank if node in self.members else self.normals.normal[node]

    def _is_needed(self, key: int) -> bool:
        return key in self.blamed or not self.members.keys().isdisjoint(link_ends(key))

    def before_update(
        self, capacities: Mapping[int, int], kind: int, u: int, v: int, capacity: int
    ) -> None:
        self.falls.before_update(capacities, kind, u, v, capacity)
        if kind == _REMOVE_VERTEX:
            self._leaving.append(u)

    def end_instant(
        self, capacities: Mapping[int, int], degrees: Mapping[int, int], time: int, is_pending: bool
    ) -> None:
        """With `is_pending`, the states of earlier instants are still to be found."""
        if self.falls.recent and not is_pending:
            self.falls.age(time - self.horizon, self._is_needed)
        if self.down:
            ends = self.down.intersection(e for key in self.falls.touched for e in link_ends(key))
            for node in ends:
                if degrees.get(node):
                    self.relinked.setdefault(node, time)
                else:
                    self.relinked.pop(node, None)
        self.falls.end_instant(capacities, time)
        while self._leaving:
            if (node := self._leaving.pop()) not in degrees:
                self.normals.forget(node)

    def misdiagnosed(self) -> dict[int, int]:
        """Nodes that were told as down, and are now merely cut off. By when that is news."""
        states, hold = self.normals.states, self.options.hold
        return {v: since + hold for v, since in self.relinked.items() if not states.get(v)}

    def advance(self, time: int, is_stale: bool) -> None:
        """Nobody is called back on the word of a source that has gone silent."""
        self.normals.advance(time, self.members if is_stale else ())

    def note(self, event: TimedEvent, is_stale: bool) -> list[News]:
        time, news = event.time if isinstance(event.time, int) else 0, [News(event)]
        if isinstance(event, GatewaysChanged):
            self.gateways = list(event.gateways)
        elif isinstance(event, ReachChanged):
            self.advance(time, is_stale)
            for node, rank in ranks_in(event).items():
                self.normals.enter(node, rank, time)
        elif isinstance(event, SilenceChanged):
            news = self.silences.note_silence(event, self.incidents)
        elif isinstance(event, IncidentChanged):
            news = self.silences.note_incident(event, self.incidents.get(event.id))
            self.advance(time, is_stale)
            self.told_until = event.time if isinstance(event.time, int) else None
            self._settle_nodes(event, time)
            self.keep_incident(event)
            kept = self.falls.kept
            self.falls.kept = {key: kept[key] for key in kept if self._is_needed(key)}
        return news

    def _settle_nodes(self, event: IncidentChanged, time: int) -> None:
        normals = self.normals
        ranks = {node: normals.normal[node] for node in event.recovered} | ranks_in(event)
        for node in event.accepted:
            ranks[node] = normals.normal[node] = self.members[node].rank
        for node, rank in ranks.items():
            normals.hold_at(node, rank, time)

    def keep_incident(self, event: IncidentChanged) -> None:
        self.last_id = max(self.last_id, event.id)
        for node in ranks_in(self.incidents[event.id]) if event.id in self.incidents else ():
            self.members.pop(node, None)
        if event.status == "closed":
            del self.incidents[event.id]
        else:
            self.incidents[event.id] = replace(event, sides=())
            self.members |= {v: Membership(event.id, rank) for v, rank in ranks_in(event).items()}
        self.blamed = set().union(*map(links_blamed, self.incidents.values()))
        self._note_down()

    def _note_down(self) -> None:
        self.down = {node for incident in self.incidents.values() for node in incident.down}
        self.relinked = {v: since for v, since in self.relinked.items() if v in self.down}

    def relabel(self, vertices: Collection[int]) -> None:
        """These ids are about to stand for new nodes."""
        if not vertices:
            return
        for node in vertices:
            self.normals.forget(node)
            self.silences.until.pop(node, None)
        gone = set(vertices)
        self.falls.rewrite(lambda key, fall: fall if gone.isdisjoint(link_ends(key)) else None)
        for incident in list(self.incidents.values()):
            causes = [cause for cause in incident.causes if gone.isdisjoint(cause[:2])]
            edges = [edge for edge in incident.cut_edges if gone.isdisjoint(edge[:2])]
            down = [node for node in incident.down if node not in gone]
            self.incidents[incident.id] = replace(
                incident, causes=causes, cut_edges=edges, down=down
            )
        self._note_down()

    def start_afresh(self) -> None:
        """The question has changed, so normals no longer hold. Open incidents stay."""
        for node in self.normals.states.keys() - self.members.keys():
            self.normals.forget(node)

    def prolong_holds(self, amount: int) -> None:
        """Those that would end in news. The log does not show which of the others have ended."""
        self.normals.shift(amount, {*self.normals.sinking(), *self.members})
        self.relinked = {v: since + amount for v, since in self.relinked.items()}

    def shift(self, amount: int) -> None:
        """The clock has stepped. Everything keeps its age."""
        self.normals.shift(amount, self.normals.states)
        self.relinked = {v: since + amount for v, since in self.relinked.items()}
        self.told_until = None
        self.silences.until = {v: until + amount for v, until in self.silences.until.items()}
        self.falls.rewrite(lambda _, fall: fall._replace(time=fall.time + amount))
        for id, incident in self.incidents.items():
            if isinstance(incident.since, int):
                self.incidents[id] = replace(incident, since=incident.since + amount)

    def rescale(self, decimals: int, to: int) -> None:
        def scaled(row: Sequence[Any]) -> Any:
            return (*row[:2], *(rescale(amount, decimals, to) for amount in row[2:]))

        self.falls.rescale(decimals, to)
        for id, incident in self.incidents.items():
            causes, edges = (
                list(map(scaled, incident.causes)),
                list(map(scaled, incident.cut_edges)),
            )
            self.incidents[id] = replace(incident, causes=causes, cut_edges=edges)
