"""GML. Parallel links and repeated labels, which stricter readers refuse, are common in it."""

import html
import re
from collections.abc import Iterator

from cutwatch_agent.model.errors import error_at
from cutwatch_agent.model.wording import quote
from cutwatch_agent.sources import limits
from cutwatch_agent.sources.formats.map_builder import MapBuilder, MapLink, too_deep
from cutwatch_agent.sources.raw_rows import RawRows
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.tables.roles import CapacityChoice
from cutwatch_agent.sources.text.reader import TextReader

_GAP = r"\s*(?:#[^\n]*(?:\n\s*|\Z))*"
_ITEM = re.compile(
    rf'{_GAP}(?:(?P<close>\])|(?P<end>\Z)|(?P<key>[^\W\d][\w.-]*)(?=[\s\["]){_GAP}'
    r'(?:(?P<open>\[)|"(?P<string>[^"]*)"|(?P<word>[^\s\[\]"#]+)))'
)
_ENTITY = re.compile(r"&#?\w{1,10};")

Object = tuple[list[str], dict[str, str], int]  # The path of keys to it, its values, its line.


def read_gml(reader: TextReader, choice: CapacityChoice, report: ReadReport) -> Iterator[RawRows]:
    builder = MapBuilder(report)
    graph_count = 0
    inner: dict[str, object] = {}  # The lists inside a node, which close before it does.
    for path, values, line in _objects(reader.text(), reader.name):
        if path == ["graph", "node"]:
            id = _take(values, "id", reader.name, line)
            builder.names[id] = values.get("label") or values.get("name", "")
            builder.describe(id, inner | values)
            if values.get("isGroup") == "1":  # yEd's.
                builder.groups.add(id)
            inner = {}
        elif path[:-1] == ["graph", "node"]:
            inner[path[-1]] = values
        elif path == ["graph", "edge"]:
            source, target = (_take(values, end, reader.name, line) for end in ("source", "target"))
            builder.links.append(MapLink(source, target, values, line))
        elif path == ["graph"]:
            graph_count += 1
            for link in builder.links:
                link.is_undirected = values.get("directed", "0") == "0"
    if graph_count != 1:
        message = f"found {graph_count} graphs. A GML file must hold one graph [ ... ]"
        raise error_at(reader.name, None, message)
    yield from builder.raw_parts(choice)


def _take(values: dict[str, str], key: str, name: str, line: int) -> str:
    if not values.get(key):
        raise error_at(name, line, f"this object has no {key}. Add one")
    return values.pop(key)


def _objects(text: str, name: str) -> Iterator[Object]:
    """Each bracketed list, as it closes."""
    stack: list[Object] = [([], {}, 1)]
    position, line = 0, 1
    while (item := _ITEM.match(text, position)) and item["end"] is None:
        line += text.count("\n", position, item.end())
        position = item.end()
        if item["close"]:
            if len(stack) == 1:
                raise error_at(name, line, "this ] closes nothing. Remove it")
            yield stack.pop()
        elif item["open"]:
            if len(stack) > limits.MAX_NESTING:
                raise too_deep(name, line)
            stack.append(([*stack[-1][0], item["key"].lower()], {}, line))
        else:
            value = item["word"] or _ENTITY.sub(lambda m: html.unescape(m[0]), item["string"])
            values, key = stack[-1][1], item["key"]
            # networkx writes a list by repeating its key.
            values[key] = f"{values[key]} {value}" if key == "pos" and key in values else value
    if item is None:
        rest = text[position:].lstrip()
        line += text.count("\n", position, len(text) - len(rest))
        found = quote(rest.partition("\n")[0])
        raise error_at(name, line, f"expected a key and its value, found {found}. Correct the GML")
    if len(stack) > 1:
        raise error_at(name, stack[-1][2], "this [ is never closed. Fetch the file again")
