"""The end of the path: takes each event to the log, the output and the couriers."""

import logging
import math
from collections import Counter
from collections.abc import Callable, Sequence

from cutwatch_agent.log.recorder import Recorder
from cutwatch_agent.model.changes import Topic, Trouble
from cutwatch_agent.model.events import Event, LogSynced, TimedEvent, WarningGiven
from cutwatch_agent.model.legend import Legend
from cutwatch_agent.model.silences import News
from cutwatch_agent.model.told import Delivery, Told
from cutwatch_agent.model.wording import counted
from cutwatch_agent.outputs.courier import Courier
from cutwatch_agent.outputs.output import Output, Status
from cutwatch_agent.outputs.terminal import PipeClosedError
from cutwatch_agent.questions.warnings import Warnings
from cutwatch_agent.settings import Settings

_SECONDS_BETWEEN_LOOKS = 0.005
_GRACE_SECONDS = 5  # For each command after a stop. A service manager soon kills what lingers.

_log = logging.getLogger("cutwatch")


class Announcer:
    def __init__(
        self, settings: Settings, output: Output, couriers: Sequence[Courier], told: Told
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
        self._couriers = [courier for courier in couriers if courier.options]
        self._last_id = max(told.undelivered, default=0)
        self._warnings = Warnings(settings.clock)

    def resume_deliveries(self) -> None:
        """Those that an earlier run has left."""
        left = Counter(delivery.option for delivery in self.told.undelivered.values())
        for courier in self._couriers:
            courier.resume(self.told, self._settings.repeats_alarm)
            for option in courier.options:
                del left[option]
        for option, count in left.items():
            events = counted(count, "event")
            _log.warning("the log keeps %s for %s, which is not given", events, option)

    def tell(self, event: TimedEvent) -> None:
        """The log hears first, so that what the user has seen is never missing from it."""
        shown, news = self.legend.event(event), self.told.note(event)
        deliveries = self._deliveries_for(news) if self._couriers else {}
        if self.recorder:
            self.recorder.write_event(event, list(deliveries))
        for delivery, courier in deliveries.items():
            courier.enqueue(delivery)
        if deliveries:
            self.look_after_couriers()
        self.show(shown)

    def _deliveries_for(self, all_news: list[News]) -> dict[Delivery, Courier]:
        deliveries = {}
        for event, is_major in all_news:
            news = News(self.legend.event(event), is_major)
            for courier in self._couriers:
                if delivery := courier.delivery_for(news, self._last_id + 1):
                    self._last_id = delivery.id
                    self.told.undelivered[delivery.id] = delivery
                    deliveries[delivery] = courier
        return deliveries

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

    def look_after_couriers(self) -> None:
        for courier in self._couriers:
            finished, troubles = courier.poll()
            for id in finished:
                self.told.undelivered.pop(id, None)
            if finished and self.recorder:
                self.recorder.write_delivered(finished)
            for trouble in troubles:
                self.warn(trouble)

    def wait_for_couriers(self, is_interrupted: bool) -> None:
        couriers = self._couriers
        for courier in couriers:
            courier.begin_ending()
            if is_interrupted and courier.is_busy:
                _log.info("waiting for the %s; Ctrl-C again gives up", courier.name)
        clock, grace = self._settings.clock, _GRACE_SECONDS if is_interrupted else math.inf
        left, deadline = len(self.told.undelivered), clock.monotonic() + grace
        try:
            while any(courier.is_busy for courier in couriers) and clock.monotonic() < deadline:
                clock.sleep(_SECONDS_BETWEEN_LOOKS)
                self.look_after_couriers()
                if len(self.told.undelivered) < left:
                    left, deadline = len(self.told.undelivered), clock.monotonic() + grace
            self.look_after_couriers()
        finally:
            self._couriers = []
            for courier in couriers:
                courier.abandon()
                self._tell_of_undelivered(courier)

    def _tell_of_undelivered(self, courier: Courier) -> None:
        if left := sum(each.option in courier.options for each in self.told.undelivered.values()):
            is_kept = self.recorder is not None and not self.recorder.has_gap
            way_out = f", and will after {self._settings.way_to_resume}" * is_kept
            events, whose = counted(left, "event"), "its" if left == 1 else "their"
            _log.warning("%s did not reach %s %s%s", events, whose, courier.noun, way_out)
