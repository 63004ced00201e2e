"""The last incidents that have closed, each as it was at its worst."""

from typing import Any

from cutwatch_agent.model.events import IncidentChanged
from cutwatch_agent.outputs.incident_wording import describe_incident
from cutwatch_agent.serve.state_files import StateFile

_KEPT = 100
_NODES_KEPT = 200


class PastIncidents:
    def __init__(self, file: StateFile) -> None:
        self._file = file
        stored = file.read()
        self.closed: list[dict[str, Any]] = stored[0]["closed"] if stored else []  # Newest first.
        self._worst = {each["id"]: each for each in stored[0]["open"]} if stored else {}
        self._is_saved = True

    def note(self, event: IncidentChanged) -> None:
        self._is_saved = False
        worst = self._worst.pop(event.id, None)
        harm = [len(event.cut_off), len(event.weak)]
        if worst is None or worst["since"] != event.since or harm >= worst["harm"]:
            worst = {
                "id": event.id,
                "since": event.since,
                "harm": harm,
                "text": describe_incident(event),
                "nodes": [*event.cut_off, *event.weak][:_NODES_KEPT],
            }
        if event.status == "closed":
            ending = {"until": event.time, "was_accepted": bool(event.accepted)}
            self.closed = [worst | ending, *self.closed][:_KEPT]
        else:
            self._worst[event.id] = worst

    def save(self) -> None:
        if not self._is_saved:
            self._file.write({"closed": self.closed, "open": list(self._worst.values())})
            self._is_saved = True
