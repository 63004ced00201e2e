"""Events for a program's own callbacks."""

from collections.abc import Callable
from typing import Any

from cutwatch_agent.model.events import Event
from cutwatch_agent.outputs.output import Output

Listener = Callable[[dict[str, Any]], object]


class Listeners(Output):
    """Holds events back until the call that caused them is complete."""

    def __init__(self) -> None:
        self.callbacks: list[Listener] = []
        self.is_calling = False
        self._events: list[Event] = []

    def show(self, event: Event) -> None:
        self._events.append(event)

    def call_back(self) -> None:
        events, self._events = self._events, []
        self.is_calling = True
        try:
            for event in events if self.callbacks else ():
                fields = event.as_dict()
                for callback in self.callbacks:
                    callback(fields)
        finally:
            self.is_calling = False
