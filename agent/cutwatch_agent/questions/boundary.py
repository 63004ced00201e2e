"""Which small groups hang on a weak cut? Nets out the answers within an instant, so that they do
not flap between its rows."""

from cutwatch import BoundaryEvent
from cutwatch_agent.model.events import BoundaryChanged


class Boundary:
    def __init__(self) -> None:
        self.instant_end = 0  # The last epoch of the instant whose answers are pending.
        self.time: int | None = None
        self._pending: dict[tuple[int, ...], BoundaryEvent] = {}
        self._reported: set[tuple[int, ...]] = set()

    def note(self, answer: BoundaryEvent) -> None:
        # A set's answers alternate, so a second one undoes the first.
        if self._pending.pop(answer.side, None) is None:
            self._pending[answer.side] = answer

    def take_events(self) -> list[BoundaryChanged]:
        events: list[BoundaryChanged] = []
        for side, answer in self._pending.items():
            # A reloaded engine may heal a set that it found unobserved.
            if answer.weak or len(side) == 1 or side in self._reported:
                event = BoundaryChanged(
                    self.instant_end, self.time, answer.weak, answer.value, side
                )
                events.append(event)
            if answer.weak and len(side) > 1:
                self._reported.add(side)
            else:
                self._reported.discard(side)
        self._pending.clear()
        return events
