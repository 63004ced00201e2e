"""Any JSON with nodes and links, as networkx writes it."""

from cutwatch_agent.sources.formats.json_maps import Flavour, JsonObject
from cutwatch_agent.sources.formats.map_builder import MapBuilder
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.tables.roles import CapacityChoice


def _capacities(builder: MapBuilder, document: JsonObject, report: ReadReport) -> list[str]:
    return builder.capacities(CapacityChoice())


NODELINK = Flavour(lambda document, keys: True, "name", _capacities)
