"""Any JSON with nodes and links, as networkx and D3 write it. Other kinds build on this."""

from typing import Any

from cutwatch_agent.sources.formats.json_documents import JsonObject, attributes_of, objects
from cutwatch_agent.sources.formats.json_maps import Flavour
from cutwatch_agent.sources.formats.map_builder import MapBuilder, MapLink

_ID_KEYS = ("ieeeAddr", "node_id", "id")


def has_links(document: Any) -> bool:
    return isinstance(document, dict) and ("links" in document or "edges" in document)


def first_keys(document: Any) -> set[str]:
    """Those of the first node and the first link, which tell one kind from another."""
    lists = map(document.get, ("nodes", "links", "edges")) if has_links(document) else ()
    firsts = [entries[0] for entries in lists if isinstance(entries, list) and entries]
    return {key for entry in firsts if isinstance(entry, dict) for key in entry}


def add_nodes(builder: MapBuilder, document: Any, name_key: str) -> list[tuple[str, JsonObject]]:
    """Gives each with its id."""
    nodes = objects(document, "nodes", builder.report.name, is_optional=True)
    ids = list(map(_id, nodes))
    found = [(ids[number] or str(number), node) for number, node in enumerate(nodes)]
    builder.has_lasting_ids = all(ids)
    for id, node in found:
        name = node.get(name_key)
        builder.names[id] = name.strip() if isinstance(name, str) else ""
        builder.describe(id, node)
    return found


def add_links(builder: MapBuilder, document: Any) -> list[tuple[MapLink, JsonObject]]:
    key = "edges" if has_links(document) and "links" not in document else "links"
    entries = objects(document, key, builder.report.name)
    for number, entry in enumerate(entries, 1):
        source = _id(entry.get("source", entry.get("sourceIeeeAddr")))
        target = _id(entry.get("target", entry.get("targetIeeeAddr")))
        if not source or not target:
            raise builder.fault(f'link {number} lacks a "source" or a "target". Add it')
        builder.links.append(MapLink(source, target, attributes_of(entry)))
    return list(zip(builder.links, entries, strict=True))


def rename_ends(builder: MapBuilder, ids: dict[str, str]) -> None:
    for link in builder.links:
        if link.source not in ids or link.target not in ids:
            raise builder.fault("a link points past the list of nodes. Export the map again")
        link.source, link.target = ids[link.source], ids[link.target]


def by_position(nodes: list[tuple[str, JsonObject]]) -> dict[str, str]:
    """Whole numbers that have been through a table of floats end in .0"""
    return {f"{number}{end}": id for number, (id, _) in enumerate(nodes) for end in ("", ".0")}


def _id(node: Any) -> str | None:
    if type(node) is str:
        return node
    if isinstance(node, dict):
        values = node
        for key in _ID_KEYS:
            if (node := values.get(key)) is not None:
                break
    if isinstance(node, list):  # A tuple, to networkx.
        return f"({', '.join(map(str, node))})"
    return node if isinstance(node, str) else None


def _fill(builder: MapBuilder, document: Any) -> None:
    nodes = add_nodes(builder, document, "name")
    builder.has_lasting_ids &= not all(id.isdecimal() for id, _ in nodes)
    add_links(builder, document)
    ends = {end for link in builder.links for end in (link.source, link.target)}
    by_name = {name: id for id, name in builder.names.items() if name}
    if ends <= builder.names.keys():
        pass
    elif ends <= by_name.keys() and len(by_name) == len(nodes):
        rename_ends(builder, by_name)
    elif ends <= by_position(nodes).keys():
        rename_ends(builder, by_position(nodes))
        builder.report.assume("links name their ends by position in the list of nodes")
    directed, multigraph = document.get("directed"), document.get("multigraph")
    is_undirected = multigraph is not False if directed is False else not directed and multigraph
    for link in builder.links:
        link.is_undirected = bool(is_undirected)


NODELINK = Flavour(has_links, _fill)
