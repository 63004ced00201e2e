"""What the firmware's monitor app prints: whole maps with a checksum, among other lines."""

import re
import zlib
from collections.abc import Iterator

from cutwatch_agent.model.errors import error_at
from cutwatch_agent.model.wording import counted
from cutwatch_agent.sources.formats.framing import Framing
from cutwatch_agent.sources.formats.map_builder import MapBuilder, MapLink
from cutwatch_agent.sources.raw_rows import RawRows
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.tables.roles import CapacityChoice
from cutwatch_agent.sources.text.reader import TextReader

_VERSION = "1"
_MARK = re.compile(r"(?m)^[ \t]*cw (?:(?P<map>map )|end [^\n]*\n|start )")
_LINE = re.compile(r"cw (map|node|gateway|link|end|start) (.*)")
_HEADER = re.compile(r"\d+ \d+ (\d{1,10})")
_NODE = re.compile(r"(\d+) ([0-9a-f]{16})")
_LINK = re.compile(r"(\d+) (\d+) (\d+)")

_Line = tuple[int, str, str]  # Its number, its word and the rest.


def _last_map(reader: TextReader) -> list[_Line]:
    """One that a reset or the end of the capture has cut short counts for nothing."""
    whole: list[_Line] = []
    begun: list[_Line] = []
    for number, text in reader.lines():
        found = _LINE.fullmatch(text.strip())
        if found and (begun or found[1] == "map"):
            begun = [] if found[1] == "map" else begun
            begun.append((number, found[1], found[2]))
            if found[1] == "end" and len(found[2]) >= 8 and len(begun) > 2:
                whole = begun
            if found[1] in ("end", "start"):
                begun = []
    if not whole:
        way_out = "Capture it for ten seconds, once the board has had reports"
        raise error_at(reader.name, None, f"the monitor's output has no whole map. {way_out}")
    return whole


def read_monitor_app(
    reader: TextReader, choice: CapacityChoice, report: ReadReport
) -> Iterator[RawRows]:
    builder, (*lines, (end, _, stated)) = MapBuilder(report), _last_map(reader)
    text = "".join(f"cw {word} {rest}" for _, word, rest in lines)
    if f"{zlib.crc32(text.encode()):08x}" != stated:
        way_out = "Check the cable and the baud rate, or pass --skip-bad-rows"
        raise builder.fault(f"a map of the monitor fails its checksum. {way_out}", end)
    (start, _, header), addresses = lines[0], {}
    if header.split()[0] != _VERSION or not (counts := _HEADER.fullmatch(header)):
        raise builder.fault("this map is of later firmware. Upgrade cutwatch", start)
    for number, word, rest in lines[1:]:
        if word != "link" and (node := _NODE.fullmatch(rest)):
            addresses[node[1]], builder.names[node[2]] = node[2], ""
            builder.gateways += [node[2]] * (word == "gateway")
        elif (link := _LINK.fullmatch(rest)) and {link[1], link[2]} <= addresses.keys():
            ends = addresses[link[1]], addresses[link[2]]
            builder.links.append(MapLink(*ends, {"quality": link[3]}, number, is_undirected=True))
        else:
            raise builder.fault("the monitor prints no such line. Capture it again", number)
    if refusals := int(counts[1]):
        report.assume(f"the board has refused {counted(refusals, 'report')}")
    builder.measure_by(lambda link: link.number("quality"), "the capacity is the quality")
    yield from builder.raw_parts(choice)


def _end(text: str, start: int) -> int | None:
    """What stands between two maps is a piece of its own, so that noise there costs neither."""
    for mark in _MARK.finditer(text, start):
        if not mark["map"]:
            return mark.end()
        if mark.start() > start:
            return mark.start()
    return None


# Any other line; a map without nodes, from a board that knows nothing yet; a map that is cut short.
_NO_NEWS = r"(?!cw map )[^\n]+|cw map [^\n]*\s+cw end [^\n]*|cw map (?!.*\n\s*cw end [^\n]{8}).*"

FRAMING = Framing(_end, r"cw (?:end|map) ", filler=_NO_NEWS, may_go_on=True)
