"""Every format that is read, by its name for `--format`.

Readers are named as "module:member" and imported on first use, because `--help` needs this list.
"""

from importlib import import_module
from typing import Any, NamedTuple


class TableFormat(NamedTuple):
    """Rows, which can be taken as they arrive."""

    layout: str  # Of (head, report, roles), or None while the head is too short to tell.
    opening: str | None = None  # A pattern that gives the format away.


class MapFormat(NamedTuple):
    """A whole network at one instant."""

    reader: str  # Raw rows of (text reader, capacity choice, report).
    framing: str  # Finds where one map ends and the next begins.
    opening: str | None = None
    has_attributes: bool = False
    flavour: str | None = None  # For JSON: what sets this kind apart. They are tried in order.


def _objects(reader: str, framing: str, opening: str | None = None) -> MapFormat:
    return MapFormat(reader, framing, opening, has_attributes=True)


def _json(flavour: str | None) -> MapFormat:
    return MapFormat("json_maps:read_json_map", "framing:JSON", None, True, flavour)


_BIRD = (
    r"(?:.*(?:birdc|bird>).*\n\s*)?(?:\d{4} )?"
    r"(?:BIRD \S+ ready\.|(?:1016-\s*)?area [\d.]+\s*\n\s*(?:router|network) \S+\s*\n)"
)
_FRR = r'\{[^\[]{0,400}"(?:router|network|asExternal|nssaExternal|summary)LinkStates"'
_FRR_OSPF6 = r'\{\s*"a(?:rea|s)ScopedLinkStateDb"'
_BATADV = r'\{[^\[]{0,400}"vis"\s*:\s*\[|\{\s*"primary"\s*:|digraph\s*\{\s*subgraph "cluster_\w\w:'
_TXTINFO = (
    r"(?:HTTP/1\.\d 200.*\n(?:.+\n)*\s*)?Table: (?:Links|Neighbors|Topology|HNA|MID|Routes)\s"
)
# A port that is opened in the middle of a line gives its tail first.
_MONITOR = (
    r"(?:.*\n\s*)?cw (?:(?:map|link|data) \d+ \d+ \d|(?:node|gateway) \d+ \w{16}|end \w{8}\s"
    r"|start \S+ (?:power|fault|reset)|synced \d+ \w{64}|state \w{16} |(?:alarm|log) o(?:n|ff)\b)"
)

FORMATS: dict[str, TableFormat | MapFormat] = {
    "stream": TableFormat("streams:stream_layout"),
    "edgelist": TableFormat("edge_lists:edge_list_layout"),
    "csv": TableFormat("edge_lists:edge_list_layout"),
    "tsv": TableFormat("edge_lists:tsv_layout"),
    "konect": TableFormat("konect:konect_layout", r"%\s*(sym|asym|bip)[ \t]+\w"),
    "k7": TableFormat("k7:k7_layout", r'\{\s*["}].*(?<=\})[ \t]*\n\s*"?\w+"? *,'),
    "dyngraphlab": TableFormat("streams:dyngraphlab_layout"),
    "mtx": MapFormat("matrix_market:read_matrix_market", "framing:MTX", r"(?i)%+\s*MatrixMarket\b"),
    "metis": MapFormat("metis:read_metis", "framing:METIS"),
    "dimacs": MapFormat("dimacs:read_dimacs", "framing:DIMACS"),
    "matrix": MapFormat("matrix:read_matrix", "framing:UNMARKED"),
    "adjlist": MapFormat("adjacency_list:read_adjacency_list", "framing:UNMARKED"),
    "matpower": MapFormat("matpower:read_matpower", "framing:MATPOWER"),
    "graphml": _objects(
        "graphml:read_graphml", "framing:XML", r"(?i)<([?!]|(\w+:)?(graphml|gexf|html)\b)"
    ),
    "gml": _objects("gml:read_gml", "framing:GML"),
    "bird": MapFormat("bird:read_bird", "bird:FRAMING", _BIRD),
    "frr": MapFormat("frr:read_frr", "frr:FRAMING", _FRR),
    "frr-ospf6": MapFormat("frr_ospf6:read_frr_ospf6", "framing:JSON", _FRR_OSPF6),
    "batadv-vis": _objects("batadv_vis:read_batadv_vis", "batadv_vis:FRAMING", _BATADV),
    "txtinfo": _objects("olsr:read_txtinfo", "olsr:TXTINFO", _TXTINFO),
    "monitor": _objects("monitor_app:read_monitor_app", "monitor_app:FRAMING", _MONITOR),
    "jsoninfo": _json("olsr:JSONINFO"),
    "netjson": _json("netjson:NETJSON"),
    "zigbee2mqtt": _json("zigbee2mqtt:ZIGBEE2MQTT"),
    "hopglass": _json("hopglass:HOPGLASS"),
    "meshviewer": _json("meshviewer:MESHVIEWER"),
    "nodelink": _json("nodelink:NODELINK"),
}
ANY_JSON = "json"  # Its kind is told once it is parsed.


def format_named(name: str) -> TableFormat | MapFormat:
    return _json(None) if name == ANY_JSON else FORMATS[name]


def load(member: str) -> Any:
    module, name = member.split(":")
    return getattr(import_module(f"{__package__}.{module}"), name)
