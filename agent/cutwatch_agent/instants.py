"""Groups a program's calls into instants, and decides when the engine hears of them."""

from cutwatch import CutwatchError
from cutwatch_agent.call_times import CallTimes, When
from cutwatch_agent.outputs.listeners import Listeners
from cutwatch_agent.pipeline import Pipeline

_MAX_WAITING = 1024


class Instants:
    """While nothing could show a result, instants wait and go to the engine together, as a file's
    do. Whatever asks the engine must `catch_up` first."""

    def __init__(self, pipeline: Pipeline, times: CallTimes, listeners: Listeners) -> None:
        self.depth = 0
        self.is_closed = False
        self.is_retimed = False  # Of the present instant.
        self._pipeline, self._times, self._listeners = pipeline, times, listeners
        settings = pipeline.settings
        self._may_wait = not (
            settings.log or settings.device or settings.reach or settings.telemetry
        )
        self._waiting = 0

    @property
    def is_within_call(self) -> bool:
        return bool(self.depth) or self._listeners.is_calling

    def check_may_change(self) -> None:
        if self._listeners.is_calling:
            raise CutwatchError("a listener may query the monitor, but not change it")
        if self.is_closed:
            raise CutwatchError("the monitor is closed")
        if not self._pipeline.is_in_step:
            raise _out_of_step()

    def catch_up(self) -> None:
        if not self._pipeline.is_in_step:
            raise _out_of_step()
        if self._waiting:
            self._hand_over()

    def begin(self, time: When) -> None:
        self.check_may_change()
        if time is not None:
            self._times.advance(time)
        elif not self.depth and self._times.wants_wall_clock:
            self._times.follow_wall_clock()
        self.depth += 1

    def end(self) -> None:
        self.depth -= 1
        if self.depth or not self._pipeline.is_in_step:
            return
        is_heard = self._listeners.callbacks or self.is_retimed
        if self._may_wait and not is_heard and self._waiting < _MAX_WAITING:
            self._waiting += 1
            self._pipeline.network.close_instant()
        else:
            self._hand_over()

    def _hand_over(self) -> None:
        is_retimed, self.is_retimed, self._waiting = self.is_retimed, False, 0
        self._pipeline.intake.close_instant(is_retimed)
        self._listeners.call_back()


def _out_of_step() -> CutwatchError:
    return CutwatchError(
        "an earlier call failed halfway, so this monitor no longer knows the network. "
        "Make a new one, with resume=True if it has a log"
    )
