"""The raw network map of zigbee2mqtt: nodes and links, or once a list of neighbours."""

from decimal import Decimal
from typing import Any

from cutwatch_agent.model.wording import counted
from cutwatch_agent.sources.formats.json_documents import JsonObject, objects, texts_in
from cutwatch_agent.sources.formats.json_maps import Flavour
from cutwatch_agent.sources.formats.map_builder import ONLY_PORTS, MapBuilder, MapLink
from cutwatch_agent.sources.formats.nodelink import add_links, add_nodes, first_keys

_NO_ADDRESSES = ("0x" + "0" * 16, "0x" + "f" * 16)  # Some devices report these for a neighbour.
_FORMER_CHILD = "4"  # As a link's relationship.


def _recognises(document: Any) -> bool:
    if isinstance(document, list):
        return any(isinstance(x, dict) and {"ieeeAddr", "parent"} <= x.keys() for x in document)
    return bool(first_keys(document) & {"ieeeAddr", "sourceIeeeAddr", "targetIeeeAddr"})


def _fill(builder: MapBuilder, document: Any) -> None:
    if isinstance(document, list):
        document = _as_map(objects({"neighbours": document}, "neighbours", builder.report.name))
    nodes = add_nodes(builder, document, "friendlyName")
    builder.gateways += [id for id, node in nodes if node.get("type") == "Coordinator"]
    failures = [texts_in(node.get("failed", node.get("scanfailed"))) for _, node in nodes]
    if silent := sum("lqi" in failed for failed in failures):
        builder.report.assume(f"{counted(silent, 'router')} did not answer the scan")
    by_short = {short: id for id, node in nodes if (short := _short_address(node))}
    for link, entry in add_links(builder, document):
        link.ports = ONLY_PORTS  # A device has one radio.
        if link.source.lower() in _NO_ADDRESSES and link.source not in builder.names:
            link.source = by_short.get(_short_address(entry.get("source", entry)), "")
    if unknown := sum(not link.source for link in builder.links):
        builder.report.assume(f"{counted(unknown, 'neighbour')} without an address skipped")
    builder.links = [
        link
        for link in builder.links
        if link.source and link.attributes.get("relationship") != _FORMER_CHILD
    ]
    builder.measure_by(_quality, '"lqi" is the capacity')


def _short_address(entry: Any) -> str:
    keys = ("networkAddress", "nwkAddr", "sourceNwkAddr") if isinstance(entry, dict) else ()
    return next((entry[key] for key in keys if isinstance(entry.get(key), str)), "")


def _as_map(neighbours: list[JsonObject]) -> JsonObject:
    """The coordinator has the short address 0. Unless a router lists it, it is only a parent."""
    shorts = {str(entry.get("ieeeAddr")): _short_address(entry) for entry in neighbours}
    parents = dict.fromkeys(str(entry.get("parent")) for entry in neighbours)
    roots = [id for id in shorts if shorts[id] == "0"] or [id for id in parents if id not in shorts]
    nodes = [
        {"ieeeAddr": id, "nwkAddr": shorts.get(id), "type": "Coordinator" * (roots == [id])}
        for id in parents | shorts
        if id.lower() not in _NO_ADDRESSES
    ]
    # "status" is the device's, and says offline of any that sleeps.
    links = [
        entry
        | {"sourceIeeeAddr": entry.get("ieeeAddr"), "target": entry.get("parent"), "status": None}
        for entry in neighbours
    ]
    return {"nodes": nodes, "links": links}


def _quality(link: MapLink) -> Decimal | None:
    return link.number("lqi" if "lqi" in link.attributes else "linkquality")


ZIGBEE2MQTT = Flavour(_recognises, _fill)
