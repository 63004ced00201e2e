"""Finds the map in a JSON document, tells its kind, and reads its time."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from cutwatch_agent.model.errors import CellError, error_at
from cutwatch_agent.model.wording import quote
from cutwatch_agent.sources.formats.json_documents import load_documents
from cutwatch_agent.sources.formats.map_builder import MapBuilder
from cutwatch_agent.sources.formats.registry import ANY_JSON, FORMATS, MapFormat, load
from cutwatch_agent.sources.raw_rows import RawRows
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.tables.roles import CapacityChoice
from cutwatch_agent.sources.tables.times import TimeColumn
from cutwatch_agent.sources.text.reader import TextReader

_WRAPPERS = ("payload", "message", "data", "value", "collection")
_TIME_KEYS = ("timestamp", "time", "systemTime")


class Flavour(NamedTuple):
    """One kind of JSON map. Both functions take a JSON value of any shape."""

    recognises: Callable[[Any], bool]
    fill: Callable[[MapBuilder, Any], None]


def read_json_map(
    reader: TextReader, choice: CapacityChoice, report: ReadReport
) -> Iterator[RawRows]:
    flavours: dict[str, Flavour] = {
        format: load(entry.flavour)
        for format, entry in FORMATS.items()
        if isinstance(entry, MapFormat) and entry.flavour
    }
    format, document = _find_map(reader.text(), flavours, reader.name)
    report.format = format if report.format == ANY_JSON else report.format
    builder = MapBuilder(report)
    flavours[report.format].fill(builder, document)
    yield from builder.raw_parts(choice)
    if isinstance(document, dict):
        _note_time(document.get("meta"), report)
        _note_time(document, report)


def _note_time(holder: Any, report: ReadReport) -> None:
    times = map(holder.get, _TIME_KEYS) if isinstance(holder, dict) else ()
    text = next((time for time in times if isinstance(time, str)), None)
    if text is None:
        return
    column = TimeColumn([text], None, ReadReport(report.name), may_wrap=True)
    try:
        report.map_time = int(column.parse([text])[0]), column.style
    except CellError:
        report.assume(f"its time, {quote(text)}, is not understood")


def _find_map(text: str, flavours: dict[str, Flavour], name: str) -> tuple[str, Any]:
    """Looks inside MQTT messages and NetJSON collections."""
    maps = []
    pending = load_documents(text, name, is_single=True)
    while pending:
        value = pending.pop()
        if isinstance(value, str) and value.startswith(("{", "[")):
            (value,) = load_documents(value, name, is_single=True)
        if isinstance(value, dict) and (value.get("error") or value.get("status") == "error"):
            cause = f"this is an error message, not a map: {quote(str(value.get('error', '')))}"
            raise error_at(name, None, f"{cause}. Fetch the map again")
        if kinds := [format for format, kind in flavours.items() if kind.recognises(value)]:
            maps.append((kinds[0], value))
        elif isinstance(value, list):
            pending += value
        elif isinstance(value, dict):
            pending += [value[key] for key in _WRAPPERS if key in value]
    if len(maps) > 1:
        message = f"this JSON holds {len(maps)} graphs. Put each in a file of its own"
        raise error_at(name, None, message)
    if not maps:
        raise error_at(name, None, f'this JSON has no "links". Use a map in {", ".join(flavours)}')
    return maps[0]
