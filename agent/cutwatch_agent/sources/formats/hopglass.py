"""The graph.json of HopGlass and ffmap-backend, and the nodes.json that ffmap-d3 had before it.

Links name their ends by position in the list of nodes, and their quality is a cost, 255 / TQ.
"""

from decimal import Decimal
from typing import Any

from cutwatch_agent.sources.formats import costs
from cutwatch_agent.sources.formats.json_documents import JsonObject
from cutwatch_agent.sources.formats.json_maps import Flavour
from cutwatch_agent.sources.formats.map_builder import MapBuilder, MapLink
from cutwatch_agent.sources.formats.nodelink import (
    add_links,
    add_nodes,
    by_position,
    first_keys,
    has_links,
    rename_ends,
)
from cutwatch_agent.sources.pairing import lower_reading
from cutwatch_agent.sources.service import is_infinite


def _recognises(document: Any) -> bool:
    keys = first_keys(document)
    is_bare = {"tq", "bidirect"} <= keys or {"tq", "node_id", "id"} <= keys
    is_wrapped = isinstance(document, dict) and has_links(document.get("batadv"))
    return is_wrapped or is_bare or {"flags", "quality"} <= keys


def _fill(builder: MapBuilder, document: Any) -> None:
    graph = document.get("batadv", document) if isinstance(document, dict) else document
    nodes = add_nodes(builder, graph, "name")
    add_links(builder, graph)
    ends = {end for link in builder.links for end in (link.source, link.target)}
    by_id = {str(node.get("id")): id for id, node in nodes}  # As networkx 2 writes the ends.
    is_by_id = ends <= by_id.keys() and not ends <= by_position(nodes).keys()
    rename_ends(builder, by_id if is_by_id else by_position(nodes))
    for id, node in nodes:
        if isinstance(geo := node.get("geo"), list) and len(geo) == 2:
            builder.describe(id, {"lat": geo[0], "lon": geo[1]})
    clients = {id for id, node in nodes if _is_client(node)}
    builder.names = {id: name for id, name in builder.names.items() if id not in clients}
    builder.links = [x for x in builder.links if clients.isdisjoint((x.source, x.target))]
    for link in builder.links:
        link.is_down = is_infinite(link.attributes.get("tq"))
    builder.measure_by(_quality, "the capacity is 1/tq")


def _is_client(node: JsonObject) -> bool:
    return isinstance(flags := node.get("flags"), dict) and flags.get("client") is True


def _quality(link: MapLink) -> Decimal | None:
    """ffmap-d3 has the costs of both directions in one text."""
    texts = link.attributes.get("tq", link.attributes.get("quality", "0")).split(",")
    reports = [MapLink(link.source, link.target, {"tq": text}) for text in texts]
    return lower_reading(filter(None, (costs.inverse_cost(one, "tq") for one in reports))) or None


HOPGLASS = Flavour(_recognises, _fill)
