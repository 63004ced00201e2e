"""Takes events to someone who may fail or hang, and never waits for them.

Events go one at a time, in order. An event that fails is tried again before newer ones. If it
keeps failing, the fault may be its own, so a newer one may *overtake* it. It is then dropped as
soon as newer word on its subject has got through, since the last word must be the true one.
"""

import json
import threading
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

from cutwatch_agent.model.changes import Topic, Trouble
from cutwatch_agent.model.clock import Clock
from cutwatch_agent.model.silences import News
from cutwatch_agent.model.told import Delivery, Told
from cutwatch_agent.outputs.shell import Failure

_LONGEST_WAIT = 256  # The seconds between attempts double from 1 up to this.
_PATIENT_ATTEMPTS = 3  # For which newer events wait, and so does the end of a run.
_TIMEOUTS_WHEN_ENDING = 2  # In a row. After that, the rest would only hang too.
_MAX_WAITING_BYTES = 64 * 2**20


@dataclass(eq=False)
class _Pending:
    delivery: Delivery
    failures: int = 0
    due: float = 0

    @cached_property
    def subject(self) -> tuple[object, ...]:
        """The verdict, one source or one incident."""
        event = json.loads(self.delivery.text)
        return tuple(event.get(key) for key in ("event", "name", "id"))


class Courier(ABC):
    def __init__(self, options: Collection[str], noun: str, attempts: int, clock: Clock) -> None:
        """Messages name it by one of the `options` that it serves, and then the `noun`."""
        self.options = options
        self.noun = noun
        self.name = f"{' or '.join(options)} {noun}"
        self._attempts = attempts
        self._clock = clock
        self._is_ending = False
        self._timeouts = self._waiting_bytes = 0
        # The rest is shared with the attempt's thread.
        self._lock = threading.RLock()
        # Oldest first, from one to the next too. The one that is running stays where it is.
        self._overtaken: deque[_Pending] = deque()
        self._failed: deque[_Pending] = deque()
        self._untried: deque[_Pending] = deque()
        self._running: _Pending | None = None
        self._is_early = False  # It runs before it is due, so a failure does not count.
        self._finished: list[int] = []
        self._troubles: list[Trouble] = []

    @abstractmethod
    def delivery_for(self, news: News, id: int) -> Delivery | None:
        """The news is in the user's terms. Log the delivery, and then `enqueue` it."""

    @abstractmethod
    def _launch(self, delivery: Delivery, done: Callable[[Failure | None], None]) -> None:
        """Returns at once. `done` is called later, from any thread."""

    @abstractmethod
    def _kill(self) -> None:
        """Ends the attempt that is under way, if it can."""

    def resume(self, told: Told, repeats_alarm: bool) -> None:
        """Takes up what an earlier run left undelivered."""
        for delivery in told.undelivered.values():
            if delivery.option in self.options:
                self.enqueue(delivery)

    def enqueue(self, delivery: Delivery) -> None:
        with self._lock:
            self._untried.append(_Pending(delivery))
            self._waiting_bytes += len(delivery.text)
            while self._waiting_bytes > _MAX_WAITING_BYTES and (oldest := self._oldest_idle()):
                self._drop(oldest, "too many events wait, and it is the oldest")

    def _oldest_idle(self) -> _Pending | None:
        """But never the newest."""
        waiting = chain(self._overtaken, self._failed, self._untried)
        idle = (each for each in waiting if each is not self._running)
        return next((each for each in idle if each is not self._untried[-1]), None)

    def _finish(self, pending: _Pending) -> None:
        self._queue_of(pending).remove(pending)
        self._finished.append(pending.delivery.id)
        self._waiting_bytes -= len(pending.delivery.text)

    def _queue_of(self, pending: _Pending) -> deque[_Pending]:
        if not pending.failures:
            return self._untried
        return self._overtaken if pending in self._overtaken else self._failed

    def poll(self) -> tuple[list[int], list[Trouble]]:
        """Starts what is due. Gives the ids that are done with, and any new troubles."""
        with self._lock:
            self._start_next()
            news = self._finished, self._troubles
            self._finished, self._troubles = [], []
        return news

    def _start_next(self, may_overtake: bool = False) -> None:
        if self._running or (self._is_ending and self._timeouts >= _TIMEOUTS_WHEN_ENDING):
            return
        self._running = pending = self._choose(may_overtake)
        if pending:
            self._is_early = pending.due > self._clock.monotonic()
            self._launch(pending.delivery, self._done)

    def _choose(self, may_overtake: bool) -> _Pending | None:
        now, first = self._clock.monotonic(), next(iter(self._failed), None)
        is_stuck = first is not None and first.failures >= _PATIENT_ATTEMPTS
        if self._untried and (not first or (is_stuck and (may_overtake or self._is_ending))):
            return self._untried[0]
        if first and not (is_stuck and self._is_ending):
            return first if first.due <= now or (is_stuck and self._untried) else None
        if self._is_ending:
            return None
        oldest = {each.subject: each for each in reversed(self._overtaken)}
        return next((each for each in reversed(oldest.values()) if each.due <= now), None)

    def _done(self, failure: Failure | None) -> None:
        with self._lock:
            pending, self._running = self._running, None
            if pending is None:  # It was abandoned.
                return
            self._timeouts = self._timeouts + 1 if failure and failure.is_timeout else 0
            was_first = bool(self._failed) and pending is self._failed[0]
            if failure:
                self._plan_retry(pending, failure)
            else:
                self._note_success(pending)
            self._start_next(may_overtake=was_first and failure is not None)

    def _note_success(self, pending: _Pending) -> None:
        if not pending.failures:
            self._overtaken += self._failed
            self._failed.clear()
        self._finish(pending)
        for each in self._failed:
            each.due = 0
        for each in list(self._overtaken):
            if each.delivery.id < pending.delivery.id and each.subject == pending.subject:
                self._drop(each, "a newer one has overtaken it")

    def _plan_retry(self, pending: _Pending, failure: Failure) -> None:
        message = f"the {pending.delivery.option} {self.noun} {failure.cause}"
        if not pending.failures:
            self._failed.append(self._untried.popleft())
        if not self._is_early:
            pending.due = self._clock.monotonic() + min(2**pending.failures, _LONGEST_WAIT)
            pending.failures += 1
        if pending.failures >= self._attempts:
            self._drop(pending, f"{self._attempts} attempts have failed")
        elif not self._is_ending:
            message += ". It will be tried again"
        self._troubles.append(Trouble(Topic.COMMAND, message))

    def _drop(self, pending: _Pending, reason: str) -> None:
        self._finish(pending)
        message = f"an event for {pending.delivery.option} is dropped: {reason}"
        self._troubles.append(Trouble(Topic.LOST_EVENT, message))

    def begin_ending(self) -> None:
        """From now on it soon gives up. What is left stays in the log, if there is one."""
        with self._lock:
            self._is_ending, self._timeouts = True, min(self._timeouts, 1)

    @property
    def waiting(self) -> int:
        return len(self._overtaken) + len(self._failed) + len(self._untried)

    @property
    def is_busy(self) -> bool:
        with self._lock:
            may_retry = self._failed and self._failed[0].failures < _PATIENT_ATTEMPTS
            may_go_on = self._timeouts < _TIMEOUTS_WHEN_ENDING
            return bool(self._running or (may_go_on and (self._untried or may_retry)))

    def abandon(self) -> None:
        with self._lock:
            for queue in self._untried, self._failed, self._overtaken:
                queue.clear()
            self._running = None
            self._kill()
