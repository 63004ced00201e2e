"""Nets out the boundary signal within an instant, so that it does not flap between its rows."""

from dataclasses import replace

from cutwatch import BoundaryEvent


class Spots:
    def __init__(self) -> None:
        self.instant_end = 0  # The last epoch of the instant whose events are pending.
        self.time: int | None = None
        self._pending: dict[tuple[int, ...], BoundaryEvent] = {}
        self._reported: set[tuple[int, ...]] = set()

    def note(self, event: BoundaryEvent) -> None:
        # A set's events alternate, so a second one undoes the first.
        if self._pending.pop(event.side, None) is None:
            self._pending[event.side] = event

    def take(self) -> list[BoundaryEvent]:
        events = []
        for side, event in self._pending.items():
            # A reloaded engine may heal a set that it found unobserved.
            if event.weak or len(side) == 1 or side in self._reported:
                events.append(replace(event, epoch=self.instant_end))
            if event.weak and len(side) > 1:
                self._reported.add(side)
            else:
                self._reported.discard(side)
        self._pending.clear()
        return events
