"""Which news of incidents goes out, and which waits because the user has silenced its nodes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from cutwatch_agent.model.events import IncidentChanged, SilenceChanged, TimedEvent


class News(NamedTuple):
    event: TimedEvent
    is_major: bool = True  # Not so if an incident has only got better, or its diagnosis changed.


def _is_worse(now: IncidentChanged, before: IncidentChanged | None) -> bool:
    if before is None:
        return True
    were_cut_off = set(before.cut_off)
    return not (
        were_cut_off.issuperset(now.cut_off) and {*before.weak, *were_cut_off} >= {*now.weak}
    )


class Silences:
    def __init__(self) -> None:
        self.until: dict[int, int] = {}  # By node.
        # Open incidents with news that waits, and whether the user has heard of them at all.
        self.withheld: dict[int, bool] = {}

    def covers(self, incident: IncidentChanged) -> bool:
        """It concerns none but silenced nodes, or they explain all of it."""
        silenced = self.until.keys()
        if not silenced:
            return False
        is_explained = all(not silenced.isdisjoint(cause[:2]) for cause in incident.causes)
        return (is_explained and bool(incident.causes)) or silenced >= {
            *incident.weak,
            *incident.cut_off,
        }

    def due(self, time: int) -> list[int]:
        return sorted(node for node, until in self.until.items() if until <= time)

    def note_incident(self, event: IncidentChanged, before: IncidentChanged | None) -> list[News]:
        if event.status == "closed":
            return [News(event)] if self.withheld.pop(event.id, True) else []
        if not self.covers(event):
            if event.id in self.withheld:
                return [self._release(event)]
            return [News(event, _is_worse(event, before))]
        if _is_worse(event, before):
            self.withheld.setdefault(event.id, before is not None)
        return [] if event.id in self.withheld else [News(event, is_major=False)]

    def note_silence(
        self, event: SilenceChanged, incidents: Mapping[int, IncidentChanged]
    ) -> list[News]:
        for node in event.nodes:
            if isinstance(event.until, int):
                self.until[node] = event.until
            else:
                self.until.pop(node, None)
        waiting = [incidents[id] for id in self.withheld]
        return [self._release(incident) for incident in waiting if not self.covers(incident)]

    def _release(self, incident: IncidentChanged) -> News:
        was_heard_of = self.withheld.pop(incident.id)
        return News(incident if was_heard_of else replace(incident, status="open", recovered=()))
