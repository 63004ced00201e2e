"""NetJSON's NetworkGraph."""

from decimal import Decimal

from cutwatch_agent.model.wording import quote
from cutwatch_agent.sources.formats.json_maps import Flavour, JsonObject
from cutwatch_agent.sources.formats.map_builder import MapBuilder, MapLink
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.tables.roles import CapacityChoice

# A board's 32-bit capacities hold an inverse of this precision with room to spare.
_INVERSE_STEP = Decimal("0.000001")
_QUALITY_METRICS = ("tq", "lq", "lqi", "pdr", "throughput", "bandwidth", "capacity")


def _recognises(document: JsonObject, keys: set[str]) -> bool:
    return document.get("type") == "NetworkGraph" or ("metric" in document and "cost" in keys)


def _capacities(builder: MapBuilder, document: JsonObject, report: ReadReport) -> list[str]:
    metric = str(document.get("metric") or "unnamed")
    if metric.lower() in _QUALITY_METRICS:
        return builder.capacities(CapacityChoice("cost"))
    report.assume(f"the capacity is 1/cost, to 6 places, for the metric {quote(metric)}")
    return [_inverse_cost(builder, link) for link in builder.links]


def _inverse_cost(builder: MapBuilder, link: MapLink) -> str:
    (cost,) = builder.values(link, "cost")
    if cost == 0:
        raise builder.link_fault(link, "a cost of 0 has no inverse")
    return f"{max(1 / cost, _INVERSE_STEP):.6f}"


NETJSON = Flavour(_recognises, "label", _capacities)
