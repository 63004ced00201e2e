"""BIRD's `show ospf state` and `show ospf topology`, for OSPFv2 and OSPFv3."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from cutwatch_agent.model.errors import error_at
from cutwatch_agent.model.wording import quote
from cutwatch_agent.sources.formats.framing import open_ended
from cutwatch_agent.sources.formats.link_state import DEFAULT_ROUTES, NO_ROUTE, Database
from cutwatch_agent.sources.raw_rows import RawRows
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.tables.roles import CapacityChoice
from cutwatch_agent.sources.text.reader import TextReader

# The control socket and `birdc -v` put a code before some lines.
_CODE = r"(?:\d{4}(?:[- ]|$))?"
_PROMPT = r"(?:bird>|[^\n]*\bbirdc\w*\b)[^\n]*"
_GREETING = r"BIRD \S+ ready\.|Access restricted"
_NOISE = re.compile(rf"{_GREETING}|{_PROMPT}|")
_WORDS = "router|network|distance|unreachable|dr|vlink|stubnet|x\\w+|external|nssa-ext|address"
_HEADING = re.compile(r"(router|network) (\S+)")
_ITEM = re.compile(
    r"unreachable|(?:distance|dr|address|router) \S+"
    r"|(?:router|network|vlink|stubnet|xnetwork|xrouter|external|nssa-ext) \S+ metric2? \d+(?: .*)?"
)
_MARK = re.compile(
    rf"(?m)^{_CODE}[ \t]*(?:area (?P<area>\S+)[ \t]*\n"
    rf"|(?:{_WORDS}|other ASBRs)\b|(?P<other>\S.*\n))"
)
_ELSEWHERE = "other ASBRs"  # Routers of other areas, whose links are not known here.


@dataclass
class _Block:
    area: str
    kind: str
    name: str
    line: int
    items: defaultdict[str, list[list[str]]] = field(default_factory=lambda: defaultdict(list))

    def named(self, word: str) -> list[str]:
        return [item[0] for item in self.items[word]]

    @property
    def id(self) -> str:
        return " at ".join([self.name, *self.named("dr")])

    @property
    def is_reachable(self) -> bool:
        return not self.items["unreachable"]


def read_bird(reader: TextReader, choice: CapacityChoice, report: ReadReport) -> Iterator[RawRows]:
    blocks = [block for block in _blocks(reader) if block.area != _ELSEWHERE]
    if not blocks:
        message = "BIRD's answer lists no router. Run birdc show ospf state again"
        raise error_at(reader.name, None, message)
    by_name = defaultdict(list)
    for block in blocks:
        by_name[block.area, block.kind, block.name].append(block)
    database = Database()
    for block in blocks:
        _enter(block, by_name, database)
    if _is_cut_short(blocks, database):
        message = "the list of routers and networks is cut short. Run birdc show ospf state again"
        raise error_at(reader.name, blocks[-1].line, message)
    yield from database.raw_parts(choice, report)


def _blocks(reader: TextReader) -> list[_Block]:
    blocks: list[_Block] = []
    area, heading_depth = "0.0.0.0", None
    for line, text in reader.lines():
        text = re.sub(f"^{_CODE}", lambda code: " " * len(code[0]), text).expandtabs()
        depth, words = len(text) - len(text.lstrip()), text.split()
        text = " ".join(words)
        if _NOISE.fullmatch(text):
            continue
        if text == _ELSEWHERE or (words[0] == "area" and len(words) == 2):
            area, heading_depth = text.removeprefix("area "), None
        elif (found := _HEADING.fullmatch(text)) and depth <= (heading_depth or depth):
            blocks.append(_Block(area, found[1], found[2], line))
            heading_depth = depth
        elif heading_depth is not None and depth > heading_depth and _is_item(text, blocks[-1]):
            blocks[-1].items[words[0]].append(words[1:])
        else:
            cause = f"{quote(text)} is no line of an OSPF state"
            raise error_at(reader.name, line, f"{cause}. Run birdc show ospf state again")
    return blocks


def _is_item(text: str, block: _Block) -> bool:
    lacks_metric = block.kind == "router" and _HEADING.fullmatch(text)
    return bool(_ITEM.fullmatch(text)) and not lacks_metric


def _enter(
    block: _Block, by_name: dict[tuple[str, str, str], list[_Block]], database: Database
) -> None:
    entry = database.entry(block.area, block.id)
    for kind in ("router", "network"):
        for name in block.named(kind):
            # Several segments may have one prefix. BIRD has no link from a reachable block to
            # one that is not, and that tells a segment from what is left of its former self.
            others = [
                other.id
                for other in by_name.get((block.area, kind, name), ())
                if other.is_reachable == block.is_reachable
                and (kind == "router" or block.name in other.named("router"))
            ]
            entry.neighbours.append(others[0] if others else f"no {name}")
    if block.kind == "network":
        entry.prefix = min(block.named("address"), default=block.name)
    routes = block.items["external"] + block.items["nssa-ext"]
    if any(route[0] in DEFAULT_ROUTES and route[2] != NO_ROUTE for route in routes):
        database.gateways.append(block.id)


def _is_cut_short(blocks: list[_Block], database: Database) -> bool:
    """No mark ends the output. But routers come in order of their ids, and then the segments."""
    last = blocks[-1]
    area = [block for block in blocks if block.area == last.area and block.is_reachable]
    distances = {distance for block in area for distance in block.named("distance")}
    # A router's stub networks come after its links, and one that has just started has only those.
    is_listed = last.items["router"] or last.items["network"] or last.items["stubnet"]
    if last.is_reachable and distances and not is_listed and last.named("distance") != ["0"]:
        return True
    names = {block.name for block in blocks if block.area == last.area}
    routers = {name for block in area for name in block.named("router")} - names
    segments = {name for block in area for name in block.named("network")} - names
    to_come = [name for name in routers if last.kind == "router" and _key(name) > _key(last.name)]
    if any("/" in name for name in segments):  # BIRD shows a prefix only if it has that entry.
        to_come += sorted(segments)
    # One neighbour may have just died. Then all else that is reachable still has a link.
    linked = {end for _, *ends in database.links() for end in ends}
    is_torn = any(block.id not in linked and block.named("distance") != ["0"] for block in area)
    lacks_root = bool(distances) and "0" not in distances
    return len(to_come) > 1 or (bool(to_come or segments) and (is_torn or lacks_root))


def _key(router: str) -> list[tuple[int, str]]:
    return [(len(part), part) for part in router.split(".")]


def _end(text: str, start: int) -> int | None:
    """At an area that comes again, or at a greeting or a message once something has been said."""
    areas: set[str] = set()
    has_begun = False
    for mark in _MARK.finditer(text, start):
        other = (mark["other"] or "").strip()
        is_greeting = other.startswith("BIRD ")
        if re.fullmatch(r"\d{4}-?", other):
            continue
        if mark["area"] in areas or (other and areas) or (is_greeting and has_begun):
            return mark.start()
        areas.update(filter(None, [mark["area"]]))
        has_begun |= is_greeting or not _NOISE.fullmatch(other)
    return None


FRAMING = open_ended(_end, r"BIRD |area ", filler=rf"{_PROMPT}|\d{{4}}\b")
