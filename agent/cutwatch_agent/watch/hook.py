"""`--on-deny`: runs the user's command for each alarm, without holding up the monitor."""

import logging
import subprocess
from concurrent.futures import ThreadPoolExecutor
from threading import BoundedSemaphore

from cutwatch_agent.views.output import to_json
from cutwatch_agent.watch.events import Event, is_still_checking

_MAX_WAITING = 256
_STANDARD_ERROR = 2

_log = logging.getLogger("cutwatch")


class DenyHook:
    """One command at a time, in order. The monitor waits only when many alarms are queued."""

    def __init__(self, command: str | None) -> None:
        self._command = command
        self._is_denying = False
        self._queued = self._finished = 0
        self._worker = ThreadPoolExecutor(1)
        self._room = BoundedSemaphore(_MAX_WAITING)

    def hear(self, event: Event) -> None:
        if not self._command or event["event"] != "decision" or is_still_checking(event):
            return
        was_denying, self._is_denying = self._is_denying, event["decision"] == "deny"
        if self._is_denying and not was_denying:
            self._room.acquire()
            self._queued += 1
            self._worker.submit(self._run, self._command, to_json(event) + "\n")

    def _run(self, command: str, event: str) -> None:
        # The shell sees only what the user typed. Its output must not mix with the results.
        try:
            result = subprocess.run(
                command, shell=True, input=event.encode(), stdout=_STANDARD_ERROR
            )
            if result.returncode:
                _log.warning("the --on-deny command failed with status %d", result.returncode)
        except OSError as error:
            _log.warning("the --on-deny command did not start: %s", error.strerror)
        finally:
            self._finished += 1
            self._room.release()

    def __enter__(self) -> "DenyHook":
        return self

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        try:
            if kind is KeyboardInterrupt and self._queued > self._finished:
                _log.info("waiting for the --on-deny command; Ctrl-C again gives up")
            self._worker.shutdown()
        except KeyboardInterrupt:
            self._worker.shutdown(wait=False, cancel_futures=True)
            _log.warning("alarms left without their --on-deny: %d", self._queued - self._finished)
            raise
