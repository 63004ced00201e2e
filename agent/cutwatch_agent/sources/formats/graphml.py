"""GraphML, read as a stream of events. Entities are refused, never expanded."""

import re
from collections.abc import Iterator
from xml.parsers import expat

from cutwatch_agent.model.errors import InputError, error_at
from cutwatch_agent.model.wording import quote
from cutwatch_agent.sources import limits
from cutwatch_agent.sources.formats.map_builder import MapBuilder, MapLink, too_deep
from cutwatch_agent.sources.raw_rows import RawRows
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.tables.roles import CapacityChoice
from cutwatch_agent.sources.text.reader import TextReader

_GENERATED_ID = re.compile(r"(?:n?[0-9]+(?:::)?)+")
_NAME_ATTRIBUTES = ("name", "label")
# Expat rescans an unfinished token at each call, so long pieces keep the worst case short.
_PIECE_LENGTH = 16 * limits.MIB


def read_graphml(
    reader: TextReader, choice: CapacityChoice, report: ReadReport
) -> Iterator[RawRows]:
    builder = MapBuilder(report)
    _Parser(builder, reader.name).read(reader.text())
    if not all(map(_GENERATED_ID.fullmatch, builder.names)):
        builder.names = dict.fromkeys(builder.names, "")  # Such ids are the author's own labels.
    yield from builder.raw_parts(choice)


class _Parser:
    def __init__(self, builder: MapBuilder, name: str) -> None:
        self._builder = builder
        self._name = name
        self._path: list[str] = []
        self._keys: dict[str, str] = {}  # Attribute names by key id.
        self._defaults: dict[str, str] = {}
        self._key = ""  # The attribute that is being declared or given.
        self._key_is_for_edges = False
        self._nodes: list[str] = []
        self._node_values: list[dict[str, object]] = []  # For each of those, which may nest.
        self._text: list[str] = []
        self._graph_count = 0
        self._are_directed: list[bool] = []  # For each graph that is open, as they may nest.
        self._skipped_lines = 0
        self._parser = expat.ParserCreate("utf-8")
        self._parser.buffer_text = True
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._text.append
        self._parser.EntityDeclHandler = self._refuse_entity
        self._parser.SkippedEntityHandler = self._refuse_entity

    def read(self, text: str) -> None:
        body = text.lstrip()  # XML forbids blank lines above its declaration; editors add them.
        self._skipped_lines = text.count("\n", 0, len(text) - len(body))
        try:
            for start in range(0, len(body), _PIECE_LENGTH):
                self._parser.Parse(body[start : start + _PIECE_LENGTH], False)
            self._parser.Parse("", True)
        except expat.ExpatError as error:
            message = f"bad XML: {expat.ErrorString(error.code)}. Export or fetch the file again"
            raise error_at(self._name, error.lineno + self._skipped_lines, message) from None
        for link in self._builder.links if self._defaults else ():
            link.attributes = self._defaults | link.attributes

    @property
    def _line(self) -> int:
        return self._parser.CurrentLineNumber + self._skipped_lines

    def _fault(self, message: str) -> InputError:
        return error_at(self._name, self._line, message)

    def _refuse_entity(self, *_: object) -> None:
        raise self._fault("XML entities are not expanded. Write their text in their place")

    def _require(self, attributes: dict[str, str], key: str) -> str:
        if not attributes.get(key):
            raise self._fault(f"this <{self._path[-1]}> has no {key}. Add one")
        return attributes[key]

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        parent = self._path[-1] if self._path else None
        self._path.append(tag)
        self._text.clear()
        if len(self._path) > limits.MAX_NESTING:
            raise too_deep(self._name, self._line)
        if parent is None and tag != "graphml":
            raise self._fault(f"this XML is {quote(tag)}, not GraphML. Export the graph as GraphML")
        if tag == "graph":
            self._start_graph(attributes)
        if parent == "graphml":
            self._start_section(tag, attributes)
        elif parent == "graph":
            self._start_member(tag, attributes)
        elif tag == "data":
            key = self._require(attributes, "key")
            self._key = self._keys.get(key, key)
        elif tag == "Geometry" and self._nodes:  # yEd's.
            self._node_values[-1]["geometry"] = attributes

    def _start_graph(self, attributes: dict[str, str]) -> None:
        outer = "directed" if self._are_directed[-1:] == [True] else "undirected"
        self._are_directed.append(attributes.get("edgedefault", outer) == "directed")
        self._builder.groups.update(self._nodes[-1:])

    def _start_section(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "key":
            id = self._require(attributes, "id")
            self._key = self._keys[id] = attributes.get("attr.name", id)
            self._key_is_for_edges = attributes.get("for", "all") in ("edge", "all")
        elif tag == "graph":
            self._graph_count += 1
            if self._graph_count > 1:
                raise self._fault("this is a second graph. Put each in a file of its own")

    def _start_member(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "node":
            self._nodes.append(self._require(attributes, "id"))
            self._node_values.append({})
            self._builder.names.setdefault(self._nodes[-1], "")
            if "yfiles.foldertype" in attributes:
                self._builder.groups.add(self._nodes[-1])
        elif tag == "edge":
            ends = self._require(attributes, "source"), self._require(attributes, "target")
            extras = {key: attributes[key] for key in attributes.keys() & {"weight", "capacity"}}
            directed = attributes.get("directed", str(self._are_directed[-1])).lower()
            is_undirected = directed not in ("true", "1")
            self._builder.links.append(MapLink(*ends, extras, self._line, is_undirected))
        elif tag == "hyperedge":
            raise self._fault("a hyperedge has no single capacity. Replace it with edges")

    def _end(self, _: str) -> None:
        text = "".join(self._text).strip()
        self._text.clear()
        place = self._path[-3:]
        self._path.pop()
        if place[-1] == "graph":
            self._are_directed.pop()
        elif place[1:] == ["graph", "node"]:
            self._builder.describe(self._nodes.pop(), self._node_values.pop())
        elif not text:
            return
        elif place == ["graph", "edge", "data"]:
            self._builder.links[-1].attributes[self._key] = text
        elif place == ["graphml", "key", "default"] and self._key_is_for_edges:
            self._defaults[self._key] = text
        elif self._nodes and self._is_node_name(place):
            self._builder.names[self._nodes[-1]] = self._builder.names[self._nodes[-1]] or text
        elif place == ["graph", "node", "data"]:
            self._node_values[-1][self._key] = text

    def _is_node_name(self, place: list[str]) -> bool:
        is_attribute = place == ["graph", "node", "data"] and self._key.lower() in _NAME_ATTRIBUTES
        return is_attribute or place[-1] == "NodeLabel"  # The second is yEd's.
