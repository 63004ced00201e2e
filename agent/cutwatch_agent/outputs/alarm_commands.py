"""`--on-deny`, `--on-warning` and `--on-incident`: hands events to the user's commands."""

from collections.abc import Callable, Mapping

from cutwatch_agent.model.clock import Clock
from cutwatch_agent.model.events import (
    DecisionChanged,
    EarlyWarningChanged,
    IncidentChanged,
    SourceChanged,
)
from cutwatch_agent.model.silences import News
from cutwatch_agent.model.told import Delivery, Told
from cutwatch_agent.outputs.courier import Courier
from cutwatch_agent.outputs.shell import Failure, Launcher
from cutwatch_agent.outputs.terminal import to_json

ON_DENY, ON_WARNING, ON_INCIDENT = "--on-deny", "--on-warning", "--on-incident"

_ATTEMPTS = 10  # Eight minutes or so.


class AlarmCommands(Courier):
    def __init__(
        self, commands: Mapping[str, str | None], launcher: Launcher, clock: Clock
    ) -> None:
        self._commands = {option: command for option, command in commands.items() if command}
        super().__init__(self._commands.keys(), "command", _ATTEMPTS, clock)
        self._launcher = launcher
        self._is_denying = self._is_warned = False

    def resume(self, told: Told, repeats_alarm: bool) -> None:
        on_their_way = {delivery.option for delivery in told.undelivered.values()}
        self._is_denying = told.decision == "deny" and (
            ON_DENY in on_their_way or not repeats_alarm
        )
        self._is_warned = told.is_warned and ON_WARNING in on_their_way
        super().resume(told, repeats_alarm)

    def delivery_for(self, news: News, id: int) -> Delivery | None:
        event = news.event
        option = ON_INCIDENT if isinstance(event, IncidentChanged | SourceChanged) else None
        if isinstance(event, DecisionChanged) and not event.is_undecided:
            was_denying, self._is_denying = self._is_denying, event.decision == "deny"
            option = ON_DENY if self._is_denying and not was_denying else None
        if isinstance(event, EarlyWarningChanged):
            was_warned, self._is_warned = self._is_warned, event.active
            option = ON_WARNING if event.active and not was_warned else None
        if option is None or option not in self._commands:
            return None
        return Delivery(id, option, to_json(event.as_dict()) + "\n")

    def _launch(self, delivery: Delivery, done: Callable[[Failure | None], None]) -> None:
        self._launcher.launch(self._commands[delivery.option], delivery.text, done)

    def _kill(self) -> None:
        self._launcher.kill()
