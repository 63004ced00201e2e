"""Runs one of the user's commands, within a time limit."""

import subprocess
import threading
from collections.abc import Callable
from typing import NamedTuple, Protocol

from cutwatch_agent.processes import end_session

_STANDARD_ERROR = 2


class Failure(NamedTuple):
    cause: str
    is_timeout: bool = False


class Launcher(Protocol):
    def launch(self, command: str, text: str, done: Callable[[Failure | None], None]) -> None:
        """Returns at once. `done` is called later, from any thread."""

    def kill(self) -> None:
        """Ends the command that is running, if any."""


class Shell:
    def __init__(self, time_limit: float) -> None:
        self._time_limit = time_limit
        self._process: subprocess.Popen[bytes] | None = None

    def launch(self, command: str, text: str, done: Callable[[Failure | None], None]) -> None:
        threading.Thread(target=lambda: done(self._run(command, text)), daemon=True).start()

    def _run(self, command: str, text: str) -> Failure | None:
        try:
            # The shell sees only what the user typed. Its output must not mix with the results.
            # In a session of its own, it can be ended together with all that it has started.
            self._process = process = subprocess.Popen(
                command,
                shell=True,
                stdin=subprocess.PIPE,
                stdout=_STANDARD_ERROR,
                start_new_session=True,
            )
        except OSError as error:
            return Failure(f"did not start: {error.strerror}")
        with process:
            try:
                process.communicate(text.encode(), timeout=self._time_limit)
            except subprocess.TimeoutExpired:
                self.kill()
                return Failure(f"was ended after {self._time_limit:g} s (--command-timeout)", True)
        return Failure(f"failed with status {process.returncode}") if process.returncode else None

    def kill(self) -> None:
        if process := self._process:
            end_session(process)
