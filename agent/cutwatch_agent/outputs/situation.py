"""How things stand at one moment, for the page, the metrics and MQTT. Any thread may read it."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from cutwatch_agent.model.events import IncidentChanged, Time
from cutwatch_agent.model.normals import Rank
from cutwatch_agent.model.wording import counted, name_nodes
from cutwatch_agent.outputs.incident_wording import describe_incident, summarise_incident
from cutwatch_agent.outputs.output import NetworkView, ReachStatus

STATE_KEYS = {Rank.OK: "ok", Rank.WEAK: "weak", Rank.CUT_OFF: "cut_off"}

Verdict = Literal["ok", "pending", "incident", "silenced", "stale", "unknown"]


class SourceHealth(NamedTuple):
    name: str
    is_stale: bool
    is_waiting: bool  # Nothing has come from it yet, but that is not overdue.
    cause: str | None  # Of its present failure, which makes it stale if it lasts.
    heard_at: float | None  # Seconds since 1970.
    changed_at: float | None  # When its links, or its map's timestamp, last did.
    failures: int

    def as_shown(self) -> tuple[bool, bool, bool]:
        return self.is_stale, self.is_waiting, self.cause is not None


@dataclass(frozen=True)
class Situation:
    reach: ReachStatus
    network: NetworkView
    stale: Sequence[str]
    waiting: Sequence[str]
    updates: int
    past: Sequence[Mapping[str, Any]]  # Closed incidents, newest first.

    @cached_property
    def loud_incidents(self) -> list[IncidentChanged]:
        return [each for each in self.reach.incidents if each.id not in self.reach.silenced]

    @cached_property
    def _judgement(self) -> tuple[Verdict, str]:
        reach, loud, trouble = self.reach, self.loud_incidents, ""
        if loud:
            worst = max(loud, key=lambda each: (len(each.cut_off), len(each.weak)))
            more = f"; and {counted(len(loud) - 1, 'more incident')}" * (len(loud) > 1)
            trouble = summarise_incident(worst) + more
        if self.stale:
            are, besides = "is" if len(self.stale) == 1 else "are", trouble and f". Also, {trouble}"
            return (
                "stale",
                f"{name_nodes(self.stale, 3)} {are} stale, so the states are unknown{besides}",
            )
        if loud:
            return "incident", trouble
        if self.waiting:
            return "unknown", f"Waiting for {name_nodes(self.waiting, 3)}"
        if reach.missing_gateways:
            return "unknown", f"A gateway has not appeared: {name_nodes(reach.missing_gateways)}"
        if reach.sinking:
            return (
                "pending",
                f"Below normal, but not yet for the hold time: {name_nodes(reach.sinking, 3)}",
            )
        if reach.incidents:
            return "silenced", f"{counted(len(reach.incidents), 'incident')} open, but silenced"
        if not reach.counts.ok:
            return "unknown", "No gateway is in reach"
        if reach.is_learning:
            return "pending", "Learning what is normal, which takes the hold time"
        cut_off = reach.counts.cut_off
        return (
            "ok",
            "No node is worse off than normal"
            + f"; for {cut_off:,}, normal is cut off" * bool(cut_off),
        )

    @property
    def verdict(self) -> Verdict:
        return self._judgement[0]

    @property
    def headline(self) -> str:
        return self._judgement[1]

    def _labels(self, chosen: Any) -> list[Hashable]:
        labels = self.network.graph.labels
        return [labels[node] for node in np.flatnonzero(chosen).tolist()]

    def incident_fields(self, incident: IncidentChanged) -> dict[str, Any]:
        more = {"silenced": incident.id in self.reach.silenced, "text": describe_incident(incident)}
        return incident.as_dict() | more

    def counts(self) -> dict[str, int]:
        counts = self.reach.counts
        return {"ok": counts.ok, "weak": counts.weak, "cut_off": counts.cut_off}

    def silences(self) -> list[dict[str, Hashable | Time]]:
        return [{"node": node, "until": until} for node, until in self.reach.silences.items()]

    def status(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "headline": self.headline,
            **{key: self._labels(self.network.states == rank) for rank, key in STATE_KEYS.items()},
            "gateways": self._labels(self.network.is_gateway),
            "incidents": list(map(self.incident_fields, self.reach.incidents)),
            "silences": self.silences(),
            "stale": self.stale,
            "waiting": self.waiting,
        }
