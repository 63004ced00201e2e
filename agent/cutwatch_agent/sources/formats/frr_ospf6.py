"""FRR's `show ipv6 ospf6 database detail json`."""

from collections.abc import Iterator
from typing import Any

from cutwatch_agent.model.errors import error_at
from cutwatch_agent.sources.formats.json_documents import (
    JsonObject,
    load_documents,
    objects,
    text_of,
    texts_in,
)
from cutwatch_agent.sources.formats.link_state import NO_ROUTE, Database, is_expired
from cutwatch_agent.sources.raw_rows import RawRows
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.tables.roles import CapacityChoice
from cutwatch_agent.sources.text.reader import TextReader


def read_frr_ospf6(
    reader: TextReader, choice: CapacityChoice, report: ReadReport
) -> Iterator[RawRows]:
    name, database = reader.name, Database()
    (document,) = load_documents(reader.text(), name, is_single=True)
    for area, entry in _entries(document, name):
        kind = entry.get("type")
        if kind == "Router":
            _add_router(database, area, entry, name)
        elif kind == "Network":
            segment = _segment(entry, "advertisingRouter", "linkStateId", name)
            database.entry(area, segment).neighbours += texts_in(entry.get("attachedRouter"))
        elif kind == "Intra-Prefix" and entry.get("reference") == "Network":
            segment = _segment(entry, "referenceAdv", "referenceId", name)
            prefixes = [text_of(one, "prefix", name) for one in objects(entry, "prefix", name)]
            database.entry(area, segment).prefix = min(prefixes, default=None)
        elif kind in ("AS-External", "NSSA") and _is_default_route(entry):
            database.gateways.append(text_of(entry, "advertisingRouter", name))
    if not database.entries:
        way_out = "Run vtysh -c 'show ipv6 ospf6 database detail json'"
        raise error_at(name, None, f"this lists no router's links. {way_out}")
    yield from database.raw_parts(choice, report)


def _entries(document: Any, name: str) -> Iterator[tuple[str, JsonObject]]:
    for key in ("areaScopedLinkStateDb", "asScopedLinkStateDb"):
        for scope in objects(document, key, name, is_optional=True):
            for entry in objects(scope, "lsa", name, is_optional=True):
                if not is_expired(entry.get("age")):
                    yield str(scope.get("areaId")), entry


def _is_default_route(entry: JsonObject) -> bool:
    return entry.get("prefix") in ("::", "::/0") and entry.get("metric") != NO_ROUTE


def _segment(entry: JsonObject, router_key: str, interface_key: str, name: str) -> str:
    return f"[{text_of(entry, router_key, name)}-{text_of(entry, interface_key, name)}]"


def _add_router(database: Database, area: str, entry: JsonObject, name: str) -> None:
    router = database.entry(area, text_of(entry, "advertisingRouter", name))
    for link in objects(entry, "lsaDescription", name):
        if link.get("type") == "Point-To-Point":
            router.neighbours.append(text_of(link, "neighborRouterId", name))
        elif link.get("type") == "Transit-Network":
            router.neighbours.append(
                _segment(link, "neighborRouterId", "neighborInterfaceId", name)
            )
