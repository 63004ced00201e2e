"""Freifunk's meshviewer.json."""

from cutwatch_agent.sources.formats.json_maps import Flavour, JsonObject
from cutwatch_agent.sources.formats.map_builder import MapBuilder
from cutwatch_agent.sources.read_report import ReadReport


def _recognises(document: JsonObject, keys: set[str]) -> bool:
    return bool(keys & {"node_id", "source_tq"})


def _capacities(builder: MapBuilder, document: JsonObject, report: ReadReport) -> list[str]:
    report.assume('the lower of "source_tq" and "target_tq" is the capacity')
    return [str(min(builder.values(link, "source_tq", "target_tq"))) for link in builder.links]


MESHVIEWER = Flavour(
    _recognises, "hostname", _capacities, lambda node: node.get("is_gateway") is True
)
