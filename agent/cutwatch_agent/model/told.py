"""What the user has been told, and what is still on its way."""

from dataclasses import dataclass, field
from typing import NamedTuple

from cutwatch_agent.model.events import (
    DecisionChanged,
    EarlyWarningChanged,
    SourceChanged,
    TimedEvent,
)
from cutwatch_agent.model.reach_memory import ReachMemory
from cutwatch_agent.model.silences import News


class Delivery(NamedTuple):
    """An event on its way to one of the user's commands, or as a notification."""

    id: int
    option: str  # The one that names its recipient, such as --on-deny.
    text: str


@dataclass
class Told:
    """What the user has been told so far, which a resumed run must neither forget nor repeat."""

    decision: str = "defer"  # The last firm one.
    stale: list[str] = field(default_factory=list)
    undelivered: dict[int, Delivery] = field(default_factory=dict)
    reach: ReachMemory | None = None  # With gateways.
    is_warned: bool = False  # Of a cut below the warning threshold.

    def note(self, event: TimedEvent) -> list[News]:
        """Gives what should now go out to commands and notifications."""
        news = self.reach.note(event, bool(self.stale)) if self.reach else [News(event)]
        if isinstance(event, DecisionChanged) and not event.is_undecided:
            self.decision = event.decision
        elif isinstance(event, EarlyWarningChanged):
            self.is_warned = event.active
        elif isinstance(event, SourceChanged):
            self.stale = [name for name in self.stale if name != event.name]
            self.stale += [event.name] * (event.state == "stale")
        return news
