"""Freifunk's meshviewer.json. Each link holds the readings of both its ends."""

from decimal import Decimal
from typing import Any

from cutwatch_agent.model.wording import counted
from cutwatch_agent.sources.formats.json_maps import Flavour
from cutwatch_agent.sources.formats.map_builder import MapBuilder, MapLink
from cutwatch_agent.sources.formats.nodelink import add_links, add_nodes, first_keys
from cutwatch_agent.sources.pairing import lower_reading


def _recognises(document: Any) -> bool:
    return bool(first_keys(document) & {"node_id", "source_tq", "target_tq"})


def _fill(builder: MapBuilder, document: Any) -> None:
    nodes = add_nodes(builder, document, "hostname")
    if offline := sum(node.get("is_online") is False for _, node in nodes):
        builder.report.assume(f"{counted(offline, 'offline node')} kept")
    for link, _ in add_links(builder, document):
        near, far = (link.attributes.get(f"{end}_addr") for end in ("source", "target"))
        link.ports = (near, far) if near and far else None
    builder.measure_by(_quality, 'the lower of "source_tq" and "target_tq" above 0 is the capacity')


def _quality(link: MapLink) -> Decimal | None:
    readings = [tq for tq in map(link.number, ("source_tq", "target_tq")) if tq is not None]
    return lower_reading(readings) if readings else None


MESHVIEWER = Flavour(_recognises, _fill)
