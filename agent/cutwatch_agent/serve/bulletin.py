"""The service's output: passes events on, and posts each new situation for other threads."""

from collections.abc import Callable, Sequence

from cutwatch_agent.model.events import Event, IncidentChanged, Summary
from cutwatch_agent.model.gateways import Demand
from cutwatch_agent.model.told import Told
from cutwatch_agent.outputs.output import Asked, Output, Status
from cutwatch_agent.outputs.situation import Situation
from cutwatch_agent.outputs.terminal import PipeClosedError
from cutwatch_agent.serve.past_incidents import PastIncidents
from cutwatch_agent.serve.union import Union


class Bulletin(Output):
    situation: Situation  # From the first pause on.
    demand: Demand

    def __init__(
        self, union: Union, past: PastIncidents, terminal: Output, others: Sequence[Output]
    ) -> None:
        self.readers: list[Callable[[Situation], None]] = []
        self.on_first_situation: Callable[[], None] | None = None
        self._union, self._past = union, past
        self._terminal, self._others = terminal, others

    def start(self, asked: Asked, told: Told) -> None:
        self.demand = Demand(asked.threshold, asked.counts_links)
        self._terminal.start(asked, told)

    def _print(self, write: Callable[[], None]) -> None:
        """The service goes on when nobody reads what it prints."""
        try:
            write()
        except PipeClosedError:
            self._terminal = Output()

    def show(self, event: Event) -> None:
        if isinstance(event, IncidentChanged):
            self._past.note(event)
        for output in self._others if not isinstance(event, Summary) else ():
            output.show(event)
        self._print(lambda: self._terminal.show(event))

    def refresh(self, status: Callable[[], Status], is_pause: bool) -> None:
        if not is_pause:
            return
        now = status()
        assert now.reach is not None
        self.situation = Situation(
            now.reach,
            now.reach.view(),
            list(now.stale),
            [source.name for source in self._union.health if source.is_waiting],
            now.state.position.epoch,
            self._past.closed,
        )
        if begin := self.on_first_situation:
            self.on_first_situation = None
            begin()
        for reader in self.readers:
            reader(self.situation)
        self._past.save()
        try:
            self._print(lambda: self._terminal.refresh(lambda: now, is_pause))
        except OSError:  # A full disk, of which the next event will warn.
            return

    def close(self) -> None:
        self._past.save()
        for output in self._others:
            output.close()
