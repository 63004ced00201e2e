"""`--on-deny` and `--on-incident`: hands events to the user's commands, and never waits for them.

Commands run one at a time, in order. One that fails is tried again later, behind newer events.
"""

import threading
from bisect import insort
from collections import Counter, deque
from collections.abc import Mapping
from typing import NamedTuple

from cutwatch_agent.model.changes import Topic, Trouble
from cutwatch_agent.model.clock import Clock
from cutwatch_agent.model.events import DecisionChanged, Event, IncidentChanged, SourceChanged
from cutwatch_agent.model.told import Delivery, Told
from cutwatch_agent.model.wording import counted
from cutwatch_agent.outputs.shell import Failure, Launcher
from cutwatch_agent.outputs.terminal import to_json

ON_DENY, ON_INCIDENT = "--on-deny", "--on-incident"

_ATTEMPTS = 10  # With waits that double from a second, that is eight minutes or so.
_ATTEMPTS_WHEN_ENDING = 3
_TIMEOUTS_WHEN_ENDING = 2  # In a row. After that, the rest would only hang too.
_MAX_WAITING_BYTES = 64 * 2**20


class _Attempt(NamedTuple):
    delivery: Delivery
    number: int = 1
    due: float = 0


class AlarmCommands:
    def __init__(
        self, commands: Mapping[str, str | None], launcher: Launcher, clock: Clock
    ) -> None:
        self._commands = {option: command for option, command in commands.items() if command}
        self._launcher = launcher
        self._clock = clock
        self._is_denying = self._is_ending = False
        self._last_id = self._timeouts = self._waiting_bytes = 0
        # The rest is shared with the launcher's thread.
        self._lock = threading.RLock()
        self._waiting: deque[_Attempt] = deque()
        self._retries: list[_Attempt] = []
        self._running: _Attempt | None = None
        self._finished: list[int] = []
        self._troubles: list[Trouble] = []

    def resume(self, told: Told, repeats_alarm: bool) -> None:
        """Takes up what an earlier run left undelivered."""
        left = told.undelivered.values()
        is_on_its_way = any(delivery.option == ON_DENY for delivery in left)
        self._is_denying = told.decision == "deny" and (is_on_its_way or not repeats_alarm)
        self._last_id = max(told.undelivered, default=0)
        for option, count in Counter(delivery.option for delivery in left).items():
            if option not in self._commands:
                self._complain(
                    f"the log keeps {counted(count, 'event')} for {option}, which is not given"
                )
        for delivery in left:
            if delivery.option in self._commands:
                self.enqueue(delivery)

    def delivery_for(self, event: Event) -> Delivery | None:
        """Log it, and then `enqueue` it."""
        option = ON_INCIDENT if isinstance(event, IncidentChanged | SourceChanged) else None
        if isinstance(event, DecisionChanged) and not event.is_undecided:
            was_denying, self._is_denying = self._is_denying, event.decision == "deny"
            option = ON_DENY if self._is_denying and not was_denying else None
        if option is None or option not in self._commands:
            return None
        self._last_id += 1
        return Delivery(self._last_id, option, to_json(event.as_dict()) + "\n")

    def enqueue(self, delivery: Delivery) -> None:
        with self._lock:
            self._waiting.append(_Attempt(delivery))
            self._waiting_bytes += len(delivery.text)
            while self._waiting_bytes > _MAX_WAITING_BYTES and len(self._waiting) > 1:
                oldest = self._take_oldest().delivery
                self._finished.append(oldest.id)
                self._complain(
                    f"too many events wait for {oldest.option}, so the oldest is dropped"
                )

    def _take_oldest(self) -> _Attempt:
        attempt = self._waiting.popleft()
        self._waiting_bytes -= len(attempt.delivery.text)
        return attempt

    def poll(self) -> tuple[list[int], list[Trouble]]:
        """Starts what is due. Gives the ids that are done with, and any new troubles."""
        with self._lock:
            self._start_next()
            news = self._finished, self._troubles
            self._finished, self._troubles = [], []
        return news

    def _start_next(self) -> None:
        if self._running or (self._is_ending and self._timeouts >= _TIMEOUTS_WHEN_ENDING):
            return
        if self._waiting:
            self._running = attempt = self._take_oldest()
        elif self._retries and self._retries[0].due <= self._clock.monotonic():
            self._running = attempt = self._retries.pop(0)
        else:
            return
        delivery = attempt.delivery
        self._launcher.launch(self._commands[delivery.option], delivery.text, self._done)

    def _done(self, failure: Failure | None) -> None:
        with self._lock:
            attempt, self._running = self._running, None
            assert attempt is not None
            self._timeouts = self._timeouts + 1 if failure and failure.is_timeout else 0
            if failure:
                self._plan_retry(attempt, failure)
            else:
                self._finished.append(attempt.delivery.id)
            self._start_next()

    def _plan_retry(self, attempt: _Attempt, failure: Failure) -> None:
        message = f"the {attempt.delivery.option} command {failure.cause}"
        if attempt.number >= _ATTEMPTS:
            self._finished.append(attempt.delivery.id)
            message += f". After {_ATTEMPTS} attempts, the event is given up"
        elif not self._is_ending or attempt.number < _ATTEMPTS_WHEN_ENDING:
            due = self._clock.monotonic() + 2 ** (attempt.number - 1)
            retry = _Attempt(attempt.delivery, attempt.number + 1, due)
            insort(self._retries, retry, key=lambda each: each.due)
            message += ". It will be tried again"
        self._complain(message)

    def _complain(self, message: str) -> None:
        self._troubles.append(Trouble(Topic.COMMAND, message))

    def begin_ending(self) -> None:
        """From now on it soon gives up. What is left stays in the log, if there is one."""
        with self._lock:
            self._is_ending, self._timeouts = True, min(self._timeouts, 1)
            self._retries = [each for each in self._retries if each.number <= _ATTEMPTS_WHEN_ENDING]

    @property
    def is_busy(self) -> bool:
        with self._lock:
            may_go_on = self._timeouts < _TIMEOUTS_WHEN_ENDING
            return bool(self._running or (may_go_on and (self._waiting or self._retries)))

    def abandon(self) -> None:
        with self._lock:
            self._waiting.clear()
            self._retries.clear()
            self._launcher.kill()
