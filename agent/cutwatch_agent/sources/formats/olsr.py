"""What olsrd's jsoninfo and txtinfo plugins tell: topology, aliases (MID) and networks (HNA)."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from cutwatch_agent.model.wording import quote
from cutwatch_agent.sources.formats import costs
from cutwatch_agent.sources.formats.framing import open_ended
from cutwatch_agent.sources.formats.json_documents import attributes_of, objects, text_of
from cutwatch_agent.sources.formats.json_maps import Flavour
from cutwatch_agent.sources.formats.link_state import DEFAULT_ROUTES
from cutwatch_agent.sources.formats.map_builder import ONLY_PORTS, MapBuilder, MapLink
from cutwatch_agent.sources.formats.nodelink import first_keys
from cutwatch_agent.sources.raw_rows import RawRows
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.service import is_infinite
from cutwatch_agent.sources.tables.roles import CapacityChoice
from cutwatch_agent.sources.text.reader import TextReader

_READINGS = ("linkQuality", "neighborLinkQuality", "tcEdgeCost")
_TITLE = re.compile(r"^[ \t]*(?:Table: *(\S+)|HTTP/1\.\d )", re.MULTILINE)
_ADDRESS = re.compile(r"[0-9a-fA-F]*[.:][0-9a-fA-F.:]+(?:/\d+)?")
_MEASURE = "the capacity is LQ times NLQ"
_NO_TOPOLOGY = "this answer of olsrd has no topology. Ask it for /all, or /topology/hna/mid"

Row = tuple[int, list[str]]


def _add_link(builder: MapBuilder, link: MapLink) -> None:
    link.is_down = is_infinite(link.attributes.get("tcEdgeCost"), costs.OLSR_INFINITY)
    link.ports = ONLY_PORTS  # A router announces only its best link to each neighbour.
    builder.links.append(link)


def _quality(link: MapLink) -> Decimal | None:
    there, back = map(link.number, _READINGS[:2])
    return None if there is None or back is None else there * back


def _recognises(document: Any) -> bool:
    is_listed = isinstance(document, dict) and isinstance(document.get("topology"), list)
    return is_listed or "remoteIP" in first_keys(document)


def _fill(builder: MapBuilder, document: Any) -> None:
    name = builder.report.name
    builder.measure_by(_quality, _MEASURE)
    if "topology" not in document:
        raise builder.fault(_NO_TOPOLOGY)
    for entry in objects(document, "topology", name):
        ends = text_of(entry, "lastHopIP", name), text_of(entry, "destinationIP", name)
        _add_link(builder, MapLink(*ends, attributes_of(entry)))
    for entry in objects(document, "mid", name, is_optional=True):
        aliases = objects(entry, "aliases", name, is_optional=True)
        main = text_of(entry.get("main", entry), "ipAddress", name)
        builder.add_aliases(main, [text_of(alias, "ipAddress", name) for alias in aliases])
    for entry in objects(document, "hna", name, is_optional=True):
        if (
            f"{entry.get('destination')}/{entry.get('genmask')}".replace("/0.0.0.0", "/0")
            in DEFAULT_ROUTES
        ):
            builder.gateways.append(text_of(entry, "gateway", name))


def read_txtinfo(
    reader: TextReader, choice: CapacityChoice, report: ReadReport
) -> Iterator[RawRows]:
    builder = MapBuilder(report)
    builder.measure_by(_quality, _MEASURE)
    tables, unclosed = _tables(reader, builder)
    if "topology" not in tables:
        raise builder.fault(_NO_TOPOLOGY)
    for line, cells in tables["topology"]:
        if len(cells) < 2 + len(_READINGS):
            message = "expected two addresses, LQ, NLQ and a cost. Fetch the table again"
            raise builder.fault(message, line)
        readings = dict(zip(_READINGS, cells[2:], strict=False))
        _add_link(builder, MapLink(cells[1], cells[0], readings, line))
    if unclosed == "topology" and _lacks_rows(builder.links):
        raise builder.fault("the topology is cut short: no empty line ends it. Fetch it again")
    for _, (main, *aliases) in tables.get("mid", []):
        builder.add_aliases(main, [re.sub(r":\d+\.\d{3}$", "", alias) for alias in aliases])
    networks = [cells for _, cells in tables.get("hna", []) if len(cells) > 1]
    builder.gateways = [cells[1] for cells in networks if cells[0] in DEFAULT_ROUTES]
    yield from builder.raw_parts(choice)


def _tables(reader: TextReader, builder: MapBuilder) -> tuple[dict[str, list[Row]], str]:
    """The rows under each title, and the title of a table that the text ends in."""
    tables: dict[str, list[Row]] = {}
    title = unclosed = ""
    for line, text in reader.lines():
        cells = text.replace(";", " ").split()
        if (found := _TITLE.match(text)) and found[1]:
            title = unclosed = found[1].lower()
            tables[title] = []
        elif not cells:
            unclosed = ""
        elif title and _ADDRESS.fullmatch(cells[0]):
            tables[title].append((line, cells))
            unclosed = title
        elif title == "topology" and unclosed and tables[title]:
            message = f"{quote(cells[0])} is not an address. Fetch the table again"
            raise builder.fault(message, line)
    return tables, unclosed


def _lacks_rows(links: list[MapLink]) -> bool:
    """olsrd lists a link only if it lists the way back too."""
    listed = {(link.source, link.target) for link in links}
    has_way_back = {(x.target, x.source) in listed for x in links if not x.is_down}
    return not links or len(has_way_back) == 2


def _txtinfo_end(text: str, start: int) -> int | None:
    """Where a table comes for the second time, with the HTTP header above it."""
    seen: set[str] = set()
    header = None
    for title in _TITLE.finditer(text, start):
        if title[1] in seen and title.end() < len(text):
            return header or title.start()
        header = None if title[1] else title.start()
        seen.update(filter(None, [title[1]]))
    return None


JSONINFO = Flavour(_recognises, _fill)
TXTINFO = open_ended(_txtinfo_end, "Table:")
