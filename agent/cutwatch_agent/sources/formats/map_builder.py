"""What the maps share whose nodes and links are objects with attributes."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np

from cutwatch.engine import Integers
from cutwatch_agent.model.amounts import Amounts, parse_call_amount
from cutwatch_agent.model.changes import RowKind
from cutwatch_agent.model.errors import CellError, InputError, error_at
from cutwatch_agent.model.graph import MapDetails
from cutwatch_agent.model.wording import counted, quote
from cutwatch_agent.sources import limits
from cutwatch_agent.sources.formats.attributes import capacity_attribute
from cutwatch_agent.sources.formats.coordinates import Place, place_of
from cutwatch_agent.sources.raw_rows import RawRows
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.service import is_marked_down
from cutwatch_agent.sources.tables.roles import CapacityChoice

ONLY_PORTS = ("only", "only")  # For nodes that cannot have parallel links.

_SURROGATE = re.compile("[\ud800-\udfff]")
_GATEWAY_KEYS = ("is_gateway", "isGateway", "gateway")


@dataclass(slots=True)
class MapLink:
    """A link as one of its ends reports it, unless it `is_undirected`."""

    source: str
    target: str
    attributes: dict[str, str] = field(default_factory=dict)
    line: int | None = None
    is_undirected: bool = False  # One in the other direction is another link.
    is_down: bool = False
    ports: tuple[str, str] | None = None  # At the source and at the target.

    def number(self, key: str) -> Decimal | None:
        try:
            return parse_call_amount(self.attributes[key]) if key in self.attributes else None
        except InputError as error:
            raise InputError(str(error).replace("capacity", key, 1)) from None


Measure = Callable[[MapLink], Decimal | None]  # None: the link has no reading.


def too_deep(name: str, line: int | None) -> InputError:
    message = f"the nesting is deeper than the limit of {limits.MAX_NESTING}. Is it a graph?"
    return error_at(name, line, message)


class MapBuilder:
    def __init__(self, report: ReadReport) -> None:
        self.report = report
        self.names: dict[str, str] = {}  # By node id; empty for a node without a name.
        self.links: list[MapLink] = []
        self.gateways: list[str] = []  # By node id, as are the groups.
        self.groups: set[str] = set()  # Boxes in a drawing, which are nodes only if linked.
        self.has_lasting_ids = False  # Not mere positions, so the next map has them too.
        self._coordinates: dict[str, Place] = {}
        self._owners: defaultdict[str, set[str]] = defaultdict(set)
        self._measure: tuple[Measure, str] | None = None

    def fault(self, message: str, line: int | None = None) -> InputError:
        return error_at(self.report.name, line, message)

    def link_fault(self, link: MapLink, cause: str) -> InputError:
        place = f"link {quote(link.source)} to {quote(link.target)}"
        way_out = "Correct it, or pass --columns cap=NAME, or u,v,_ to count every link as 1"
        return self.fault(f"{place}: {cause}. {way_out}", link.line)

    def describe(self, id: str, attributes: Mapping[str, object]) -> None:
        """Takes a node's coordinates, and its mark as a gateway."""
        if place := place_of(attributes):
            self._coordinates[id] = place
        for holder in (attributes, attributes.get("properties"), attributes.get("flags")):
            if holder and isinstance(holder, dict):
                for key in _GATEWAY_KEYS:
                    if holder.get(key) in (True, "true", "True", "1"):
                        self.gateways.append(id)

    def add_aliases(self, id: str, aliases: Iterable[str]) -> None:
        for alias in aliases:
            if alias != id:
                self._owners[alias].add(id)

    def measure_by(self, measure: Measure, note: str) -> None:
        """The format's own idea of a capacity, which holds unless the user has another."""
        self._measure = measure, note

    def raw_parts(self, choice: CapacityChoice) -> Iterator[RawRows]:
        self._resolve_aliases()
        for link in self.links:
            link.is_down = link.is_down or is_marked_down(link.attributes)
        amounts, labels = self._amounts(choice), self._labels()
        self.report.details = self._details(labels)
        u = [labels[link.source] for link in self.links]
        v = [labels[link.target] for link in self.links]
        has_lines = bool(self.links) and self.links[0].line is not None
        lines = np.array([link.line for link in self.links], np.int64) if has_lines else None
        raw = RawRows.of_links(u, v, amounts, lines)
        raw.kind[np.array([link.is_down for link in self.links], np.bool_)] = RowKind.DELETE
        raw.strand = _strands(self.links)
        yield RawRows.of_vertices(list(labels.values()), 1 if has_lines else None)
        yield raw

    def _resolve_aliases(self) -> None:
        if not self._owners:
            return
        for link in self.links:
            link.source, link.target = self._owner(link.source), self._owner(link.target)
        self.gateways = list(map(self._owner, self.gateways))
        self.names = {owner: self.names.get(owner, "") for owner in map(self._owner, self.names)}

    def _owner(self, address: str) -> str:
        trail = [address]
        while owners := self._owners.get(trail[-1]):
            if len(owners) > 1 and trail[-1] in self.names:
                break
            if len(owners) > 1 or len(trail) > limits.MAX_NESTING:
                raise self.fault(
                    f"several nodes have the address {quote(address)}. Leave it to one"
                )
            (owner,) = owners
            if owner in trail:  # They name each other.
                return min(trail[trail.index(owner) :])
            trail.append(owner)
        return trail[-1]

    def _amounts(self, choice: CapacityChoice) -> Amounts:
        texts = self._readings(choice)
        links = list(zip(self.links, texts, strict=True))
        measured = {(link.target, link.source) for link, text in links if text is not None}
        is_lacking = [
            text is None and (link.is_undirected or (link.source, link.target) not in measured)
            for link, text in links
        ]
        if lacking := sum(is_lacking):
            self.report.assume(f"capacity 1 for {counted(lacking, 'link')} without it")
        filled = [
            str(int(lacks)) if t is None else t for t, lacks in zip(texts, is_lacking, strict=True)
        ]
        try:
            return Amounts.parse(filled)
        except CellError as error:
            raise self.link_fault(self.links[error.index], str(error)) from None

    def _readings(self, choice: CapacityChoice) -> list[str | None]:
        if self._measure and choice == CapacityChoice():
            measure, note = self._measure
            self.report.assume(note)
            return ["0" if link.is_down else self._reading(link, measure) for link in self.links]
        every = [link.attributes for link in self.links]
        key = None if choice.is_unit else capacity_attribute(every, choice.attribute, self.report)
        if key is None:
            self.report.assume("every capacity 1")
            return ["1"] * len(self.links)
        self.report.assume(f"{quote(key)} is the capacity")
        return ["0" if link.is_down else link.attributes.get(key) for link in self.links]

    def _reading(self, link: MapLink, measure: Measure) -> str | None:
        try:
            reading = measure(link)
        except InputError as error:
            raise self.link_fault(link, str(error)) from None
        return None if reading is None else str(reading)

    def _details(self, labels: dict[str, str]) -> MapDetails:
        # Degrees and a drawing's units do not mix, and degrees say more.
        in_degrees = any(place.in_degrees for place in self._coordinates.values())
        places = {
            labels[id]: (place.east, place.north)
            for id, place in self._coordinates.items()
            if place.in_degrees == in_degrees and id in labels
        }
        gateways = [labels[id] for id in dict.fromkeys(self.gateways) if id in labels]
        ids = {label: id for id, label in labels.items()} if self.has_lasting_ids else {}
        return MapDetails(gateways, places, in_degrees=in_degrees, ids=ids)

    def _labels(self) -> dict[str, str]:
        """Names where there are any, with the id added to those that repeat."""
        ends = dict.fromkeys(end for link in self.links for end in (link.source, link.target))
        unknown = [end for end in ends if end not in self.names]
        if self.names and unknown:
            if len(unknown) == len(ends):
                message = f"no link names a node's id, as {quote(unknown[0])} shows. Correct them"
                raise self.fault(message, self.links[0].line)
            self.report.assume(f"{counted(len(unknown), 'node')} named only by links")
        if boxes := self.groups - ends.keys():
            self.report.assume(f"{counted(len(boxes), 'group')} of the drawing left out")
        names = {id: self.names.get(id) or id for id in [*self.names, *unknown] if id not in boxes}
        uses = Counter(names.values())
        labels = {id: name if uses[name] == 1 else f"{name} ({id})" for id, name in names.items()}
        if len(set(labels.values())) < len(labels):
            labels = {id: id for id in labels}
        # An escape can spell half a character, which no terminal or file could take.
        if _SURROGATE.search("".join(labels.values())):
            return {
                id: _SURROGATE.sub(lambda m: ascii(m[0])[1:-1], text) for id, text in labels.items()
            }
        return labels


def _strands(links: list[MapLink]) -> Integers:
    """Ports tell two nodes' links apart only if every report of them has both."""
    has_ports = any(link.ports for link in links)
    portless = {frozenset((x.source, x.target)) for x in links if has_ports and not x.ports}
    strands = np.zeros(len(links), np.int64)
    first_rows: dict[frozenset[tuple[str, str]], int] = {}
    for row, link in enumerate(links):
        ends = link.source, link.target
        if link.is_undirected:
            strands[row] = row + 1
        elif link.ports and frozenset(ends) not in portless:
            plugs = frozenset(zip(ends, link.ports, strict=True))
            strands[row] = first_rows.setdefault(plugs, row + 1)
    return strands
