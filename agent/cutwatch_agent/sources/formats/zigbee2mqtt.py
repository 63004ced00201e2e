"""The raw network map of zigbee2mqtt."""

from cutwatch_agent.sources.formats.json_maps import Flavour, JsonObject
from cutwatch_agent.sources.formats.map_builder import MapBuilder
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.tables.roles import CapacityChoice


def _recognises(document: JsonObject, keys: set[str]) -> bool:
    return bool(keys & {"ieeeAddr", "sourceIeeeAddr"})


def _capacities(builder: MapBuilder, document: JsonObject, report: ReadReport) -> list[str]:
    return builder.capacities(CapacityChoice(), ("lqi", "linkquality"))


ZIGBEE2MQTT = Flavour(
    _recognises, "friendlyName", _capacities, lambda node: node.get("type") == "Coordinator"
)
