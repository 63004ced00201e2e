"""FRR's `show ip ospf database router json`, with the same for `network` and `external`.

Those documents, one after the other, are one map.
"""

import ipaddress
import re
from collections.abc import Iterator
from typing import Any

from cutwatch_agent.model.errors import error_at
from cutwatch_agent.sources.formats.framing import JSON, open_ended
from cutwatch_agent.sources.formats.json_documents import (
    JsonObject,
    load_documents,
    members,
    objects,
    text_of,
)
from cutwatch_agent.sources.formats.link_state import NO_ROUTE, Database, is_expired
from cutwatch_agent.sources.raw_rows import RawRows
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.tables.roles import CapacityChoice
from cutwatch_agent.sources.text.reader import TextReader

_KIND = re.compile(r'"(\w+LinkStates|\w+Lsa)"\s*:\s*[{\[]')
_COMMAND = (
    "Run vtysh with -c 'show ip ospf database router json', and the same for network and external"
)


def read_frr(reader: TextReader, choice: CapacityChoice, report: ReadReport) -> Iterator[RawRows]:
    name, database = reader.name, Database()
    whole: JsonObject = {}
    for document in load_documents(reader.text(), name):
        whole |= _in_its_vrf(document, name)
    for area, entry in _entries(whole, "routerLinkStates", name):
        _add_router(database, area, entry, name)
    if not database.entries:
        raise error_at(name, None, f"this lists no router's links. {_COMMAND}")
    if "networkLinkStates" not in whole:
        _infer_segments(database, report)
    for area, entry in _entries(whole, "networkLinkStates", name):
        _add_segment(database, area, entry, name)
    for kind in ("asExternalLinkStates", "nssaExternalLinkStates"):
        for _, entry in _entries(whole, kind, name):
            if entry.get("networkMask") == "0" and entry.get("metric") != NO_ROUTE:
                database.gateways.append(text_of(entry, "advertisingRouter", name))
    yield from database.raw_parts(choice, report)


def _in_its_vrf(document: Any, name: str) -> JsonObject:
    if not isinstance(document, dict):
        raise error_at(name, None, f"this is no OSPF database. {_COMMAND}")
    vrfs = [inner for inner in document.values() if isinstance(inner, dict) and "routerId" in inner]
    if len(vrfs) > 1:
        raise error_at(name, None, f"this holds the networks of {len(vrfs)} VRFs. Ask for one")
    inner: JsonObject = vrfs[0] if vrfs else document
    if not any(key == "routerId" or key.endswith("LinkStates") for key in inner):
        raise error_at(name, None, "a document holds no OSPF database. Is ospfd running?")
    return inner


def _entries(whole: JsonObject, kind: str, name: str) -> Iterator[tuple[str, JsonObject]]:
    """Those in force, each with its area."""
    listed = whole.get(kind, [])
    areas = listed.get("areas", listed) if isinstance(listed, dict) else {"": listed}
    for area in areas if isinstance(areas, dict) else [kind]:
        for entry in objects(areas, area, name):
            if not is_expired(entry.get("lsaAge")):
                yield area, entry


def _add_router(database: Database, area: str, entry: JsonObject, name: str) -> None:
    router = database.entry(area, text_of(entry, "advertisingRouter", name))
    for link in members(entry.get("routerLinks")):
        kind = text_of(link, "linkType", name).lower()
        if "point-to-point" in kind:
            router.neighbours.append(text_of(link, "neighborRouterId", name))
        elif "transit" in kind:
            router.neighbours.append(f"network {text_of(link, 'designatedRouterAddress', name)}")


def _add_segment(database: Database, area: str, entry: JsonObject, name: str) -> None:
    address, mask = (text_of(entry, key, name) for key in ("linkStateId", "networkMask"))
    segment = database.entry(area, f"network {address}")
    attached = entry.get("attchedRouters", entry.get("attachedRouters"))  # FRR's spelling.
    routers = list(attached) if isinstance(attached, dict) else []
    segment.neighbours = list(dict.fromkeys(segment.neighbours + routers))
    try:
        segment.prefix = str(ipaddress.ip_network(f"{address}/{mask}", strict=False))
    except ValueError:
        raise error_at(name, None, f"a network has no valid address. {_COMMAND}") from None


def _infer_segments(database: Database, report: ReadReport) -> None:
    for (area, id), router in list(database.entries.items()):
        for other in router.neighbours:
            if other.startswith("network "):
                database.entry(area, other).neighbours.append(id)
                report.assume("without the network database, a dead router stays on its segments")


def _end(text: str, start: int) -> int | None:
    """Before the first document of a kind that the map has, or that is no part of any."""
    kinds: set[str] = set()
    while (end := JSON.find_end(text, start)) is not None:
        own = set(_KIND.findall(text, start, end))
        if kinds & own or (kinds and not own and '"routerId"' not in text[start:end]):
            return start
        if not kinds and not own:
            return end
        kinds, start = kinds | own, end
    return start if kinds.intersection(_KIND.findall(text, start)) else None


FRAMING = open_ended(_end, r"LinkStates")
