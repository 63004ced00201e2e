"""What the JSON formats share: finding the map in a document, and its nodes, links and time."""

import json
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from cutwatch_agent.model.errors import CellError, error_at
from cutwatch_agent.model.wording import counted, quote
from cutwatch_agent.sources import limits
from cutwatch_agent.sources.formats.map_builder import MapBuilder, MapLink, too_deep
from cutwatch_agent.sources.formats.registry import ANY_JSON, FORMATS, MapFormat, load
from cutwatch_agent.sources.raw_rows import RawRows
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.tables.roles import CapacityChoice
from cutwatch_agent.sources.tables.times import TimeColumn
from cutwatch_agent.sources.text.reader import TextReader

JsonObject = dict[str, Any]

_WRAPPERS = ("payload", "message", "data", "value", "collection")
_ID_KEYS = ("ieeeAddr", "node_id", "id")


_TIME_KEYS = ("timestamp", "time")


class Flavour(NamedTuple):
    """One kind of JSON map."""

    recognises: Callable[
        [JsonObject, set[str]], bool
    ]  # From the map, and its first node's and link's keys.
    name_key: str
    capacities: Callable[[MapBuilder, JsonObject, ReadReport], list[str]]
    is_gateway: Callable[[JsonObject], bool] = lambda node: False


def read_json_map(
    reader: TextReader, choice: CapacityChoice, report: ReadReport
) -> Iterator[RawRows]:
    document = _find_map(_load(reader.text(), reader.name), reader.name)
    nodes = _objects(document, "nodes", reader.name)
    links = _objects(document, "links" if "links" in document else "edges", reader.name)
    flavour = _flavour(
        document, {key for member in nodes[:1] + links[:1] for key in member}, report
    )
    builder = MapBuilder(report)
    for number, node in enumerate(nodes):
        name = node.get(flavour.name_key)
        id = _id(node) or str(number)
        builder.names[id] = name if isinstance(name, str) else ""
        builder.gateways += [id] * flavour.is_gateway(node)
        builder.locate(id, node)
    builder.links = [_link(link, number, reader.name) for number, link in enumerate(links, 1)]
    if offline := sum(node.get("is_online") is False for node in nodes):
        report.assume(f"{counted(offline, 'offline node')} kept")
    if choice == CapacityChoice():
        capacities = flavour.capacities(builder, document, report)
    else:
        capacities = builder.capacities(choice)
    _note_time(document, report)
    yield from builder.raw_parts(builder.amounts(capacities))


def _flavour(document: JsonObject, keys: set[str], report: ReadReport) -> Flavour:
    """Also sets the report's format."""
    for format, entry in FORMATS.items():
        if isinstance(entry, MapFormat) and entry.flavour:
            flavour: Flavour = load(entry.flavour)
            is_open = report.format == ANY_JSON
            if format == report.format or (is_open and flavour.recognises(document, keys)):
                report.format = format
                return flavour
    raise AssertionError("the last flavour takes any map")


def _note_time(document: JsonObject, report: ReadReport) -> None:
    text = next((document[key] for key in _TIME_KEYS if isinstance(document.get(key), str)), None)
    if text is None:
        return
    column = TimeColumn([text], None, ReadReport(report.name), may_wrap=True)
    try:
        report.map_time = int(column.parse([text])[0]), column.style
    except CellError:
        report.assume(f"its time, {quote(text)}, is not understood")


def _load(text: str, name: str) -> Any:
    try:
        # Numbers stay text, so that no digit is lost.
        document = json.loads(text, parse_int=str, parse_float=str, parse_constant=str)
    except RecursionError:
        raise too_deep(name, None) from None
    except json.JSONDecodeError as error:
        way_out = "Keep one document" if error.msg == "Extra data" else "Export or fetch it again"
        raise error_at(name, error.lineno, f"bad JSON: {error.msg.lower()}. {way_out}") from None
    level = [document]
    for _ in range(limits.MAX_NESTING + 1):
        level = [
            inner for outer in level for inner in _inside(outer) if isinstance(inner, dict | list)
        ]
        if not level:
            return document
    raise too_deep(name, None)


def _inside(value: Any) -> Any:
    return value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()


def _find_map(document: Any, name: str) -> JsonObject:
    """Looks inside MQTT messages and NetJSON collections."""
    maps = []
    pending = [document]
    while pending:
        value = pending.pop()
        if isinstance(value, str) and value.startswith("{"):
            value = _load(value, name)
        if isinstance(value, list):
            pending += value
        elif isinstance(value, dict) and ("links" in value or "edges" in value):
            maps.append(value)
        elif isinstance(value, dict):
            pending += [value[key] for key in _WRAPPERS if key in value]
    if len(maps) > 1:
        raise error_at(
            name, None, f"this JSON holds {len(maps)} graphs. Put each in a file of its own"
        )
    if not maps:
        way_out = "Use a NetJSON NetworkGraph, a meshviewer.json or a raw zigbee2mqtt network map"
        raise error_at(name, None, f'this JSON has no "links". {way_out}')
    return maps[0]


def _objects(document: JsonObject, key: str, name: str) -> list[JsonObject]:
    values = document.get(key, [])
    if not isinstance(values, list) or not all(isinstance(value, dict) for value in values):
        raise error_at(name, None, f'"{key}" is not a list of objects. Export the map again')
    return values


def _id(node: Any) -> str | None:
    if isinstance(node, dict):
        node = next((node[key] for key in _ID_KEYS if key in node), None)
    if isinstance(node, list):  # A tuple, to networkx.
        return f"({', '.join(map(str, node))})"
    return node if isinstance(node, str) else None


def _link(link: JsonObject, number: int, name: str) -> MapLink:
    source, target = (
        _id(link.get(end, link.get(f"{end}IeeeAddr"))) for end in ("source", "target")
    )
    if not source or not target:
        raise error_at(name, None, f'link {number} lacks a "source" or a "target". Add it')
    properties = link.get("properties")
    values = (properties if isinstance(properties, dict) else {}) | link
    attributes = {
        key: value if isinstance(value, str) else json.dumps(value)
        for key, value in values.items()
        if key not in ("source", "target")
    }
    return MapLink(source, target, attributes)
