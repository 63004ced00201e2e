"""NetJSON's NetworkGraph. Whatever the metric is called, a lower cost is a better link."""

from decimal import Decimal
from typing import Any

from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.wording import quote
from cutwatch_agent.sources.formats import costs
from cutwatch_agent.sources.formats.json_documents import texts_in
from cutwatch_agent.sources.formats.json_maps import Flavour
from cutwatch_agent.sources.formats.map_builder import ONLY_PORTS, MapBuilder, MapLink
from cutwatch_agent.sources.formats.nodelink import add_links, add_nodes, first_keys, has_links
from cutwatch_agent.sources.service import is_infinite

_INFINITIES = {
    **dict.fromkeys(("olsr", "olsrd", "olsrv1"), costs.OLSR_INFINITY),
    **dict.fromkeys(("olsr2", "olsrv2"), 2**24 - 1),
    "babel": 2**16 - 1,
}


def _recognises(document: Any) -> bool:
    return has_links(document) and (
        document.get("type") == "NetworkGraph"
        or ("metric" in document and "cost" in first_keys(document))
    )


def _fill(builder: MapBuilder, document: Any) -> None:
    for id, node in add_nodes(builder, document, "label"):
        builder.add_aliases(id, texts_in(node.get("local_addresses")))
    links = [link for link, _ in add_links(builder, document)]
    protocol = str(document.get("protocol")).lower()
    keys = {key for link in links for key in link.attributes}
    key = "weight" if "weight" in keys and "cost" not in keys else "cost"  # As early files say.
    for link in links:
        texts = link.attributes.get(key), link.attributes.get("cost_text")
        link.is_down = any(is_infinite(text, _INFINITIES.get(protocol)) for text in texts)
        # olsrd's plugin lists its own router's links twice: as sensed, and as announced.
        link.ports = ONLY_PORTS if protocol == "olsrv1" else None
    costed = {(x.source, x.target) for x in links if x.attributes.get(key, "").strip("0.")}

    def measure(link: MapLink) -> Decimal | None:
        if link.number(key) == 0 and (link.target, link.source) not in costed:
            raise InputError("a cost of 0 has no inverse")
        return costs.inverse_cost(link, key)

    metric = quote(str(document.get("metric") or "unnamed"))
    builder.measure_by(measure, f"the capacity is 1/{key}, for the metric {metric}")


NETJSON = Flavour(_recognises, _fill)
