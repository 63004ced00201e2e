"""What the page shows beside its map."""

from collections.abc import Hashable
from typing import Any

from cutwatch_agent.model.events import IncidentChanged
from cutwatch_agent.model.gateways import Demand
from cutwatch_agent.model.normals import Rank
from cutwatch_agent.outputs.incident_wording import describe_incident, describe_need
from cutwatch_agent.outputs.output import Asked, NetworkView
from cutwatch_agent.outputs.situation import STATE_KEYS, Situation

_INCIDENTS_SHOWN = 200
_NODES_SHOWN = 3000
_CAUSES_SHOWN = 200
_MATCHES_SHOWN = 12


def _incident(incident: IncidentChanged, is_silenced: bool) -> dict[str, Any]:
    return {
        "id": incident.id,
        "since": incident.since,
        "text": describe_incident(incident),
        "is_silenced": is_silenced,
        "counts": {"cut_off": len(incident.cut_off), "weak": len(incident.weak)},
        "nodes": [*incident.cut_off[:_NODES_SHOWN], *incident.weak[:_NODES_SHOWN]],
        "down": incident.down[:_CAUSES_SHOWN],
        "causes": incident.causes[:_CAUSES_SHOWN],
    }


def panel_of(situation: Situation, name: str, demand: Demand) -> dict[str, Any]:
    """The incidents that harm the most come first."""
    reach = situation.reach
    incidents = sorted(
        reach.incidents,
        key=lambda each: (each.id in reach.silenced, -len(each.cut_off), -len(each.weak), -each.id),
    )
    return {
        "name": name,
        "verdict": situation.verdict,
        "headline": situation.headline,
        "need": describe_need(Asked(*demand)),
        "counts": situation.counts(),
        "open": len(incidents),
        "incidents": [_incident(x, x.id in reach.silenced) for x in incidents[:_INCIDENTS_SHOWN]],
        "past": situation.past,
        "silences": situation.silences(),
        "updates": situation.updates,  # So that any change to the map changes this too.
    }


def search(view: NetworkView, words: str) -> list[tuple[Hashable, str]]:
    """The shortest names first, as an exact match is."""
    wanted, labels = words.casefold(), view.graph.labels
    found = [node for node, label in enumerate(labels) if wanted in label.casefold()]
    found.sort(key=lambda node: (len(labels[node]), labels[node]))
    return [(labels[node], STATE_KEYS[Rank(view.states[node])]) for node in found[:_MATCHES_SHOWN]]
