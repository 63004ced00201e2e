"""A link-state database, as OSPF has: routers and shared segments, each with its own list of links.

A link counts only while both ends list it, because a dead router's entry lingers for an hour.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from cutwatch_agent.model.wording import counted
from cutwatch_agent.sources.formats.map_builder import MapBuilder, MapLink
from cutwatch_agent.sources.raw_rows import RawRows
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.tables.roles import CapacityChoice

DEFAULT_ROUTES = ("0.0.0.0/0", "::/0")
NO_ROUTE = str(2**24 - 1)  # The metric of a route that is withdrawn.

_MAX_AGE = 3600
_DO_NOT_AGE = 2**15


def is_expired(age: object) -> bool:
    is_count = isinstance(age, str) and age.isascii() and age.isdigit() and len(age) < 9
    return is_count and int(str(age)) % _DO_NOT_AGE >= _MAX_AGE


@dataclass
class Entry:
    """What a router or a segment lists in one area."""

    id: str
    neighbours: list[str] = field(default_factory=list)  # One that is listed twice has two links.
    prefix: str | None = None  # Names a segment, whose id changes with its designated router.


@dataclass
class Database:
    entries: dict[tuple[str, str], Entry] = field(default_factory=dict)  # By area and id.
    gateways: list[str] = field(default_factory=list)

    def entry(self, area: str, id: str) -> Entry:
        return self.entries.setdefault((area, id), Entry(id))

    def links(self) -> Counter[tuple[str, str, str]]:
        """By area and ends: as many as the end that lists fewer."""
        listed = Counter(
            (area, id, other)
            for (area, id), entry in self.entries.items()
            for other in entry.neighbours
        )
        agreed = listed & Counter({(area, v, u): count for (area, u, v), count in listed.items()})
        return Counter({key: count for key, count in agreed.items() if key[1] < key[2]})

    def raw_parts(self, choice: CapacityChoice, report: ReadReport) -> Iterator[RawRows]:
        builder, links = MapBuilder(report), self.links()
        stale = self._superseded(links)
        kept = [entry for entry in self.entries.values() if entry.id not in stale]
        builder.names = {entry.id: entry.prefix or "" for entry in kept}
        builder.gateways = self.gateways
        builder.links = [
            MapLink(u, v, is_undirected=True)
            for _, u, v in sorted(links.elements())
            if u not in stale and v not in stale
        ]
        listed = sum(len(entry.neighbours) for entry in self.entries.values())
        if one_sided := listed - 2 * links.total():
            report.assume(f"{counted(one_sided, 'link')} that only one end lists left out")
        yield from builder.raw_parts(choice)

    def _superseded(self, links: Counter[tuple[str, str, str]]) -> set[str]:
        """A dead designated router leaves its segment's entry behind, beside its successor's."""
        degrees = Counter(end for _, *ends in links for end in ends)
        rivals = defaultdict(set)
        for entry in self.entries.values():
            if entry.prefix:
                rivals[entry.prefix].add(entry.id)
        live = [ids for ids in rivals.values() if any(degrees[id] > 1 for id in ids)]
        return {id for ids in live for id in ids if degrees[id] <= 1}
