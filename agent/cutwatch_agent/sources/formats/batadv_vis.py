"""What batadv-vis prints, as `jsondoc`, `json` or `dot`. Its metric is a cost, 255 / TQ."""

import re
from collections.abc import Iterator
from typing import Any

from cutwatch_agent.model.wording import quote
from cutwatch_agent.sources.formats import costs
from cutwatch_agent.sources.formats.framing import JSON, Framing
from cutwatch_agent.sources.formats.json_documents import (
    load_documents,
    objects,
    skip_gap,
    text_of,
    texts_in,
)
from cutwatch_agent.sources.formats.map_builder import MapBuilder, MapLink
from cutwatch_agent.sources.raw_rows import RawRows
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.service import is_infinite
from cutwatch_agent.sources.tables.roles import CapacityChoice
from cutwatch_agent.sources.text.reader import TextReader

_CLIENT_LABELS = ("TT", "HNA")
_PRIMARY_LINE = re.compile(r'\{\s*"primary"\s*:\s*"([^"\n]*)"\s*\}')
_DOT_MARK = re.compile(r"(?P<root>digraph\s*\{)|(?P<open>\{)|\}")
_DOT_LINE = re.compile(
    r'(?P<open>digraph\s*\{|subgraph\s+"cluster_(?P<primary>[^"]+)"\s*\{)|(?P<close>\})'
    r'|"(?P<near>[^"]+)"(?:\s*->\s*"(?P<far>[^"]+)"\s*\[label="(?P<metric>[^"]*)"\]|\s*\[.*\])?;?'
)


def read_batadv_vis(
    reader: TextReader, choice: CapacityChoice, report: ReadReport
) -> Iterator[RawRows]:
    builder, text = MapBuilder(report), reader.text()
    if text.lstrip().startswith("digraph"):
        _read_dot(builder, text)
    else:
        for entry in load_documents(text, reader.name):
            _read_entry(builder, entry)
    if not builder.names:
        raise builder.fault("this map has no node, not even its own. Is batadv-vis -s running?")
    builder.measure_by(lambda link: costs.inverse_cost(link, "metric"), "the capacity is 1/metric")
    yield from builder.raw_parts(choice)


def _add_node(builder: MapBuilder, primary: str, secondaries: list[str]) -> None:
    builder.names[primary.lower()] = ""
    builder.add_aliases(primary.lower(), map(str.lower, secondaries))


def _add_link(builder: MapBuilder, near: str, far: str, metric: str) -> None:
    """The ends are interfaces, so they are its ports too."""
    if metric not in _CLIENT_LABELS:
        ends, is_down = (near.lower(), far.lower()), is_infinite(metric)
        builder.links.append(MapLink(*ends, {"metric": metric}, is_down=is_down, ports=ends))


def _read_entry(builder: MapBuilder, entry: Any) -> None:
    """A whole `jsondoc` or a part of it, or a line of `json`, in which a "gateway" is a client."""
    name, keys = builder.report.name, entry if isinstance(entry, dict) else ()
    if "primary" in keys:
        _add_node(builder, text_of(entry, "primary", name), texts_in(entry.get("secondary")))
    elif "of" in keys:
        _add_node(builder, text_of(entry, "of", name), [text_of(entry, "secondary", name)])
    elif "neighbor" in keys:
        fields = "router", "neighbor", "metric" if "metric" in keys else "label"
        _add_link(builder, *(text_of(entry, key, name) for key in fields))
    elif "vis" not in keys and "gateway" not in keys:
        raise builder.fault("this is not what batadv-vis prints. Run batadv-vis -f jsondoc")
    for key in ("vis", "neighbors"):
        for part in objects(entry, key, name, is_optional=True):
            _read_entry(builder, part)


def _read_dot(builder: MapBuilder, text: str) -> None:
    depth, primary = 0, None
    for line, content in enumerate(map(str.strip, text.split("\n")), 1):
        found = _DOT_LINE.fullmatch(content)
        if content and not found:
            raise builder.fault(f"batadv-vis does not print {quote(content)}. Run it again", line)
        if not found:
            continue
        if found["open"] or found["close"]:
            depth, primary = depth + (1 if found["open"] else -1), found["primary"]
        elif found["far"]:
            _add_link(builder, found["near"], found["far"], found["metric"])
        elif primary:
            _add_node(builder, primary, [found["near"]])
    if depth:
        raise builder.fault("the graph is cut short: a { is never closed. Run batadv-vis again")


def _end(text: str, start: int) -> int | None:
    start = skip_gap(text, start)
    if text.startswith("digraph", start):
        return _dot_end(text, start)
    if _PRIMARY_LINE.match(text, start):
        return _lines_end(text, start)
    return JSON.find_end(text, start)


def _dot_end(text: str, start: int) -> int | None:
    depth = 0
    for mark in _DOT_MARK.finditer(text, start):
        if mark["root"] and depth:
            return mark.start()
        depth += 1 if mark["root"] or mark["open"] else -1
        if not depth:
            return mark.end()
    return None


def _lines_end(text: str, start: int) -> int | None:
    """Nothing marks the next map but a node that comes again."""
    seen: dict[str, None] = {}
    for line in _PRIMARY_LINE.finditer(text, start):
        if line[1] in seen and line[1] != next(reversed(seen)):
            return line.start()
        seen[line[1]] = None
    return None


FRAMING = Framing(_end, r"\}", filler=r"\s", ends_at_pause=True, patience=5)
