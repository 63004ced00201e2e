"""All the sites as one source for the monitor: their union as a map, on the host's clock."""

import operator
import queue
from collections.abc import Callable, Generator, Iterator, Sequence

from cutwatch_agent.model.bookmark import Origin, ReadPosition
from cutwatch_agent.model.changes import (
    AcceptIncident,
    Change,
    ClockStep,
    Pause,
    SilenceNode,
    Snapshot,
    Staleness,
    Trouble,
)
from cutwatch_agent.model.clock import Clock
from cutwatch_agent.model.graph import Graph
from cutwatch_agent.model.options import Room
from cutwatch_agent.model.units import MICROSECONDS
from cutwatch_agent.outputs.situation import SourceHealth
from cutwatch_agent.serve.merging import unclaimed, unite
from cutwatch_agent.serve.site import Site
from cutwatch_agent.sources.source import Start

_SECONDS_A_TURN = 0.2
_FIRST_ROUND_SECONDS = 3  # So long the start waits for the sources, to begin with a whole network.
_CLOCK_STEP_SECONDS = 5
_STALLED_SECONDS = 30
_MAX_TAKEN_IN_A_TURN = 1000

Wish = Callable[[int], AcceptIncident | SilenceNode]  # Of the time at which its turn comes.


class Union:
    decimals = 0
    contents = ()
    room = Room(is_open_ended=True, may_grow=True)

    def __init__(self, sites: Sequence[Site], counts_links: bool, clock: Clock) -> None:
        self.live_names = [site.name for site in sites]
        self.name = sites[0].name if len(sites) == 1 else "the sources together"
        self.health: Sequence[SourceHealth] = ()  # As far as the monitor has been told.
        self.on_turn: Callable[[], None] = lambda: None
        self._sites, self._counts_links, self._clock = sites, counts_links, clock
        self._inbox: queue.SimpleQueue[Trouble | Wish | None] = queue.SimpleQueue()
        self._position = ReadPosition(Origin(self.name, is_live=True))
        self._utc_offset = clock.utc() - clock.monotonic()
        self._turned_at = clock.monotonic()
        self._united: list[tuple[Graph, ...]] | None = None
        self._refusal: str | None = None

    @property
    def is_stalled(self) -> bool:
        """This and `ask` are for any thread."""
        return self._clock.monotonic() - self._turned_at > _STALLED_SECONDS

    def ask(self, wish: Wish) -> None:
        self._inbox.put(wish)

    def open(self, start: Start) -> tuple[ReadPosition, Generator[Change, None, None]]:
        self._stale = set(start.stale).intersection(self.live_names)
        # Links in the log that no site knows as its own. They stay until every site has reported.
        self._orphans = start.graph() if not all(site.graphs for site in self._sites) else None
        for site in self._sites:
            site.start(site.name in self._stale, self._inbox.put)
        deadline = self._clock.monotonic() + _FIRST_ROUND_SECONDS
        while self._clock.monotonic() < deadline and not all(s.has_spoken for s in self._sites):
            self._clock.sleep(0.01)
        return self._position, self._changes()

    def close(self) -> None:
        for site in self._sites:
            site.close()

    def _now(self) -> int:
        return round((self._clock.monotonic() + self._utc_offset) * 1000) * 1000

    def _changes(self) -> Generator[Change, None, None]:
        while True:
            self._turned_at = self._clock.monotonic()
            self.on_turn()
            yield from self._follow_clock()
            before = self.health
            yield from self._news_of_sites()
            looks = [[each.as_shown() for each in health] for health in (before, self.health)]
            yield Pause(self._now(), has_news=looks[0] != looks[1])
            yield from self._from_inbox()

    def _follow_clock(self) -> Iterator[ClockStep]:
        """A board without a battery learns the date after it has started."""
        shift = self._clock.utc() - self._clock.monotonic() - self._utc_offset
        if abs(shift) > _CLOCK_STEP_SECONDS and self._united is not None:
            self._utc_offset += round(shift)
            yield ClockStep(round(shift) * MICROSECONDS)

    def _news_of_sites(self) -> Iterator[Change]:
        # Health is read first, so that no source counts as fresh before its links are in.
        health = [site.health() for site in self._sites]
        graphs, refusal = [site.graphs for site in self._sites], self._refusal
        if self._united is not None and not refusal:
            yield from self._staleness([each for each in health if not each.is_stale])
        if self._united is None or any(map(operator.is_not, graphs, self._united)):
            self._united, self._refusal = graphs, None
            yield from self._map_of(graphs)
        if self._refusal:
            news = {"is_stale": True, "is_waiting": False, "cause": self._refusal}
            health = [each._replace(**news) for each in health]  # type: ignore[arg-type]
        yield from self._staleness(health)
        self.health = health

    def _refuse(self, cause: str) -> None:
        self._refusal = cause.removeprefix(f"{self.name}: ")

    def _map_of(self, by_site: list[tuple[Graph, ...]]) -> Iterator[Snapshot]:
        graphs = [graph for own in by_site for graph in own]
        if self._orphans and not all(by_site):
            self._orphans = unclaimed(self._orphans, graphs)
            graphs.append(self._orphans)
        elif self._orphans and self._orphans.labels:
            if all(set(graph.labels).isdisjoint(self._orphans.labels) for graph in graphs):
                self._refusal = "--state is that of another network. Give this one a new folder"
                return
            self._orphans = None
        union = unite(graphs, self._counts_links)
        yield Snapshot(union, self._now(), "date", None, self._position, self._refuse)

    def _staleness(self, health: Sequence[SourceHealth]) -> Iterator[Staleness]:
        for source in health:
            if source.is_stale != (source.name in self._stale):
                self._stale ^= {source.name}
                cause = source.cause if source.is_stale else None
                yield Staleness(source.name, source.is_stale, self._now(), cause)

    def _from_inbox(self) -> Iterator[Change]:
        """Waits for the first."""
        for taken in range(_MAX_TAKEN_IN_A_TURN):
            try:
                item = self._inbox.get(block=not taken, timeout=_SECONDS_A_TURN)
            except queue.Empty:
                return
            if item is not None:
                yield item if isinstance(item, Trouble) else item(self._now())
