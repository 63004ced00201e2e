"""What is known of one source. It is stored, so that its links outlive a restart."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from cutwatch.engine import Integers
from cutwatch_agent.log.checkpoint import bookmark_fields, read_bookmark
from cutwatch_agent.model.bookmark import Bookmark
from cutwatch_agent.model.graph import Graph, MapDetails, details_of
from cutwatch_agent.model.options import Rules
from cutwatch_agent.serve.state_files import StateFile

ROWS = "\0"  # The part that rows make. No topic has this name.


@dataclass(frozen=True)
class Part:
    """One map of a source. Only an MQTT wildcard has several. Times are seconds since 1970."""

    graph: Graph
    heard_at: float
    digest: str = ""  # Of the document.
    is_table: bool = False
    own_time: int | None = None  # The map's timestamp.
    dated_at: float = 0  # When that or the graph last changed.


@dataclass
class SiteMemory:
    parts: dict[str, Part] = field(default_factory=dict)
    scanned_at: float = 0
    saved_at: float = 0
    place: Bookmark | None = None  # These two are of a feed of rows.
    last_seen: Integers | None = None  # By link.


def _part_fields(part: Part) -> dict[str, Any]:
    graph, details = part.graph, details_of(part.graph)
    return vars(part) | {
        "graph": {
            "labels": graph.labels,
            "links": len(graph.edges),
            "decimals": graph.decimals,
            **vars(details),
            "parallels": [(*ends, count) for ends, count in details.parallels.items()],
        }
    }


def _read_graph(fields: dict[str, Any], edges: Integers) -> Graph:
    details = MapDetails(
        fields["gateways"],
        {label: (east, north) for label, (east, north) in fields["coordinates"].items()},
        {frozenset((u, v)): count for u, v, count in fields["parallels"]},
        fields["in_degrees"],
        fields["ids"],
    )
    return Graph(fields["labels"], edges, fields["decimals"], details)


def store(memory: SiteMemory, rules: Rules, file: StateFile) -> None:
    fields = {
        "rules": asdict(rules),
        "parts": {name: _part_fields(part) for name, part in memory.parts.items()},
        "scanned_at": memory.scanned_at,
        "saved_at": memory.saved_at,
        "place": memory.place and bookmark_fields(memory.place),
    }
    arrays = [part.graph.edges for part in memory.parts.values()]
    arrays += [] if memory.last_seen is None else [memory.last_seen]
    if not file.write(fields, b"".join(array.astype("<i8").tobytes() for array in arrays)):
        file.discard()  # After a restart, its old links would undo what the log has since.


def recall(rules: Rules, file: StateFile) -> SiteMemory:
    """Links that were made by other rules are of no use."""
    if not (stored := file.read()):
        return SiteMemory()
    fields, numbers = stored[0], np.frombuffer(stored[1], "<i8").astype(np.int64)
    memory = SiteMemory(scanned_at=fields["scanned_at"], saved_at=fields["saved_at"])
    if fields["rules"] != asdict(rules):
        return memory
    for name, part in fields["parts"].items():
        edges, numbers = np.split(numbers, [3 * part["graph"]["links"]])
        graph = _read_graph(part["graph"], edges.reshape(-1, 3))
        memory.parts[name] = Part(**part | {"graph": graph})
    if fields["place"]:
        memory.place, memory.last_seen = read_bookmark(fields["place"]), numbers
    return memory
