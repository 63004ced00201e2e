"""A checkpoint's part for gateways, normals, fallen links, open incidents and silences."""

from collections import OrderedDict
from typing import Any

from cutwatch_agent.log.labels import read_label, stored_label
from cutwatch_agent.model.events import IncidentChanged
from cutwatch_agent.model.falls import Fall
from cutwatch_agent.model.link_keys import link_ends, link_key
from cutwatch_agent.model.normals import Rank
from cutwatch_agent.model.options import ReachOptions
from cutwatch_agent.model.reach_memory import ReachMemory


def reach_fields(memory: ReachMemory) -> dict[str, Any]:
    normals, falls, options = memory.normals, memory.falls, memory.options
    return {
        "names": list(map(stored_label, options.gateways)),
        "hold": options.hold,
        "accept_after": options.accept_after,
        "is_on_wall_clock": memory.is_on_wall_clock,
        "gateways": memory.gateways,
        "nodes": [
            (v, state, normals.held[v], normals.normal[v]) for v, state in normals.states.items()
        ],
        "waiting": [(*key, since) for key, since in normals.waiting.items()],
        "recent_falls": [(*link_ends(key), *fall) for key, fall in falls.recent.items()],
        "kept_falls": [(*link_ends(key), *fall) for key, fall in falls.kept.items()],
        "touched": [(*link_ends(key), before) for key, before in falls.touched.items()],
        "relinked": list(memory.relinked.items()),
        "last_id": memory.last_id,
        "incidents": list(map(vars, memory.incidents.values())),
        "silences": list(memory.silences.until.items()),
        "withheld": list(memory.silences.withheld.items()),
    }


def read_reach(fields: dict[str, Any], window: int | None) -> ReachMemory:
    names = tuple(map(read_label, fields["names"]))
    memory = ReachMemory(ReachOptions(names, fields["hold"], fields["accept_after"]), window)
    memory.is_on_wall_clock, memory.gateways = fields["is_on_wall_clock"], fields["gateways"]
    normals, falls = memory.normals, memory.falls
    for node, state, held, normal in fields["nodes"]:
        normals.enter(node, Rank(state), 0)
        normals.held[node], normals.normal[node] = Rank(held), Rank(normal)
    normals.waiting = OrderedDict(((v, Rank(rank)), since) for v, rank, since in fields["waiting"])
    falls.recent.update((link_key(u, v), Fall(*rest)) for u, v, *rest in fields["recent_falls"])
    falls.kept = {link_key(u, v): Fall(*rest) for u, v, *rest in fields["kept_falls"]}
    falls.touched = {link_key(u, v): before for u, v, before in fields["touched"]}
    for incident in fields["incidents"]:
        memory.keep_incident(IncidentChanged(**incident))
    memory.last_id, memory.relinked = fields["last_id"], dict(fields["relinked"])
    memory.silences.until = dict(fields.get("silences", ()))
    memory.silences.withheld = dict(fields.get("withheld", ()))
    return memory
