"""What GraphML, GML and the JSON formats share: nodes and links as objects with attributes."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np

from cutwatch_agent.model.amounts import NUMBER, Amounts, parse_amount
from cutwatch_agent.model.errors import CellError, InputError, error_at
from cutwatch_agent.model.graph import MapDetails
from cutwatch_agent.model.wording import counted, quote
from cutwatch_agent.sources import limits
from cutwatch_agent.sources.formats.coordinates import Place, place_of
from cutwatch_agent.sources.raw_rows import RawRows
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.tables import headers
from cutwatch_agent.sources.tables.roles import CapacityChoice

_SURROGATE = re.compile("[\ud800-\udfff]")


@dataclass(slots=True)
class MapLink:
    source: str
    target: str
    attributes: dict[str, str] = field(default_factory=dict)
    line: int | None = None


def too_deep(name: str, line: int | None) -> InputError:
    message = f"the nesting is deeper than the limit of {limits.MAX_NESTING}. Is it a graph?"
    return error_at(name, line, message)


class MapBuilder:
    def __init__(self, report: ReadReport) -> None:
        self._report = report
        self.names: dict[str, str] = {}  # By node id; empty for a node without a name.
        self.links: list[MapLink] = []
        self.gateways: list[str] = []  # By node id, as are the coordinates.
        self.coordinates: dict[str, Place] = {}

    def locate(self, id: str, attributes: Mapping[str, object]) -> None:
        if place := place_of(attributes):
            self.coordinates[id] = place

    def capacities(self, choice: CapacityChoice, usual: Sequence[str] = ()) -> list[str]:
        """Each link's value of the attribute that was chosen, or that has a usual name."""
        attribute = None if choice.is_unit else self._capacity_attribute(choice, usual)
        if attribute is None:
            self._report.assume("every capacity 1")
            return ["1"] * len(self.links)
        self._report.assume(f"{quote(attribute)} is the capacity")
        if missing := sum(attribute not in link.attributes for link in self.links):
            self._report.assume(f"capacity 1 for {counted(missing, 'link')} without it")
        return [link.attributes.get(attribute, "1") for link in self.links]

    def _capacity_attribute(self, choice: CapacityChoice, usual: Sequence[str]) -> str | None:
        samples = {key: text for link in self.links for key, text in link.attributes.items()}
        numeric = [key for key, text in samples.items() if NUMBER.fullmatch(text)]
        if choice.attribute is not None:
            if self.links and choice.attribute not in samples:
                known = ", ".join(map(quote, numeric[:10])) or "none"
                message = f"no link has {quote(choice.attribute)}. Their numbers are: {known}"
                raise error_at(self._report.name, None, message)
            return choice.attribute
        keys = [key for key in samples if key in numeric or key.lower() in ("weight", "capacity")]
        found = headers.first_named(keys, usual or headers.CAPACITY_NAMES)
        if found is not None:
            return keys[found]
        if unused := [key for key in numeric if not headers.is_other_number(key)]:
            self._report.assume(f"{quote(unused[0])} is not used (--columns cap=NAME uses it)")
        return None

    def values(self, link: MapLink, *keys: str) -> list[Decimal]:
        """Of those of these attributes that the link has. It must have one."""
        try:
            values = [parse_amount(link.attributes[key]) for key in keys if key in link.attributes]
        except InputError as error:
            cause = str(error).replace("capacity", " or ".join(keys), 1)
            raise self.link_fault(link, cause) from None
        if not values:
            raise self.link_fault(link, f'"{keys[0]}" is missing')
        return values

    def amounts(self, texts: Sequence[str]) -> Amounts:
        try:
            return Amounts.parse(texts)
        except CellError as error:
            raise self.link_fault(self.links[error.index], str(error)) from None

    def link_fault(self, link: MapLink, cause: str) -> InputError:
        place = f"link {quote(link.source)} to {quote(link.target)}"
        way_out = "Correct it, or pass --columns cap=NAME, or u,v,_ to count every link as 1"
        return error_at(self._report.name, link.line, f"{place}: {cause}. {way_out}")

    def raw_parts(self, amounts: Amounts) -> Iterator[RawRows]:
        labels = self._labels()
        self._report.details = self._details(labels)
        u = [labels[link.source] for link in self.links]
        v = [labels[link.target] for link in self.links]
        has_lines = bool(self.links) and self.links[0].line is not None
        lines = np.array([link.line for link in self.links], np.int64) if has_lines else None
        yield RawRows.of_vertices(list(labels.values()), 1 if has_lines else None)
        yield RawRows.of_links(u, v, amounts, lines)

    def _details(self, labels: dict[str, str]) -> MapDetails:
        # Degrees and a drawing's units do not mix, and degrees say more.
        in_degrees = any(place.in_degrees for place in self.coordinates.values())
        places = {
            labels[id]: (place.east, place.north)
            for id, place in self.coordinates.items()
            if place.in_degrees == in_degrees
        }
        return MapDetails([labels[id] for id in self.gateways], places, in_degrees=in_degrees)

    def _labels(self) -> dict[str, str]:
        """Names where there are any, with the id added to those that repeat."""
        ends = dict.fromkeys(end for link in self.links for end in (link.source, link.target))
        unknown = [end for end in ends if end not in self.names]
        if self.names and unknown:
            if len(unknown) == len(ends):
                message = f"no link names a node's id, as {quote(unknown[0])} shows. Correct them"
                raise error_at(self._report.name, self.links[0].line, message)
            self._report.assume(f"{counted(len(unknown), 'node')} named only by links")
        names = {id: self.names.get(id) or id for id in [*self.names, *unknown]}
        uses = Counter(names.values())
        labels = {id: name if uses[name] == 1 else f"{name} ({id})" for id, name in names.items()}
        if len(set(labels.values())) < len(labels):
            labels = {id: id for id in labels}
        # An escape can spell half a character, which no terminal or file could take.
        return {
            id: _SURROGATE.sub(lambda m: ascii(m[0])[1:-1], text) for id, text in labels.items()
        }
