"""The end of the path: takes each event to the log, the output and the user's commands."""

import logging
import math
from collections.abc import Callable

from cutwatch_agent.log.recorder import Recorder
from cutwatch_agent.model.changes import Topic, Trouble
from cutwatch_agent.model.events import Event, LogSynced, TimedEvent, WarningGiven
from cutwatch_agent.model.legend import Legend
from cutwatch_agent.model.told import Told
from cutwatch_agent.model.wording import counted
from cutwatch_agent.outputs.alarm_commands import AlarmCommands
from cutwatch_agent.outputs.output import Output, Status
from cutwatch_agent.outputs.terminal import PipeClosedError
from cutwatch_agent.questions.warnings import Warnings
from cutwatch_agent.settings import Settings

_SECONDS_BETWEEN_LOOKS = 0.005
_GRACE_SECONDS = 5  # For each command after a stop. A service manager soon kills what lingers.

_log = logging.getLogger("cutwatch")


class Announcer:
    def __init__(
        self, settings: Settings, output: Output, commands: AlarmCommands | None, told: Told
    ) -> None:
        self.told = told
        self.recorder: Recorder | None = None
        self.legend = Legend((), 0)
        self.epoch = 0
        self.time: int | None = None
        self.bad_rows = 0
        self.is_output_closed = False
        self._settings = settings
        self._output = output
        self._commands = commands
        self._warnings = Warnings(settings.clock)

    def tell(self, event: TimedEvent) -> None:
        """The log hears first, so that what the user has seen is never missing from it."""
        shown = self.legend.event(event)
        delivery = self._commands.delivery_for(shown) if self._commands else None
        self.told.note(event)
        if delivery:
            self.told.undelivered[delivery.id] = delivery
        if self.recorder:
            self.recorder.write_event(event, delivery)
        if self._commands and delivery:
            self._commands.enqueue(delivery)
            self.look_after_commands()
        self.show(shown)

    def show(self, event: Event) -> None:
        try:
            self._output.show(event)
        except PipeClosedError:
            if self.recorder is None:
                raise
            self._output, self.is_output_closed = Output(), True
        except OSError as error:
            if not self._settings.outlasts_disk:
                raise
            if not isinstance(event, WarningGiven):
                message = f"the output cannot be written: {error.strerror}"
                self.warn(Trouble(Topic.OUTPUT, message, is_total=True))

    def refresh(self, status: Callable[[], Status], is_pause: bool) -> None:
        self._output.refresh(status, is_pause)

    def warn(self, trouble: Trouble) -> None:
        self.bad_rows += trouble.count * (trouble.topic is Topic.BAD_ROW)
        self._give(self._warnings.add(trouble))

    def give_held_warnings(self, is_ending: bool = False) -> None:
        self._give(self._warnings.due(is_ending))

    def _give(self, messages: list[str]) -> None:
        for message in messages:
            _log.warning("%s", message)
            self.tell(WarningGiven(self.epoch, self.time, message))

    def sync(self, at_once: bool) -> None:
        if self.recorder and self.recorder.sync(at_once):
            self.show(LogSynced(self.epoch, self.recorder.writer.head.hex()))

    def look_after_commands(self) -> None:
        if not self._commands:
            return
        finished, troubles = self._commands.poll()
        for id in finished:
            self.told.undelivered.pop(id, None)
        if finished and self.recorder:
            self.recorder.write_delivered(finished)
        for trouble in troubles:
            self.warn(trouble)

    def wait_for_commands(self, is_interrupted: bool) -> None:
        commands = self._commands
        if not commands:
            return
        commands.begin_ending()
        if is_interrupted and commands.is_busy:
            _log.info("waiting for the --on-deny or --on-incident command; Ctrl-C again gives up")
        clock, grace = self._settings.clock, _GRACE_SECONDS if is_interrupted else math.inf
        left, deadline = len(self.told.undelivered), clock.monotonic() + grace
        try:
            while commands.is_busy and clock.monotonic() < deadline:
                clock.sleep(_SECONDS_BETWEEN_LOOKS)
                self.look_after_commands()
                if len(self.told.undelivered) < left:
                    left, deadline = len(self.told.undelivered), clock.monotonic() + grace
            self.look_after_commands()
        finally:
            self._commands = None
            commands.abandon()
            if left := len(self.told.undelivered):
                is_kept = self.recorder is not None and not self.recorder.has_gap
                way_out = ", and will after --resume" * is_kept
                events, whose = counted(left, "event"), "its" if left == 1 else "their"
                _log.warning("%s did not reach %s command%s", events, whose, way_out)
