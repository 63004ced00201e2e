"""A board under QEMU, spoken to over its standard streams."""

import contextlib
import os
import select
import subprocess
import tempfile
import weakref
from collections.abc import Sequence
from pathlib import Path
from typing import IO

from cutwatch_agent.engines.board.registry import find_program, target_of
from cutwatch_agent.engines.board.transport import POLL_SECONDS
from cutwatch_agent.model.errors import DeviceError

# Outlives an agent that is killed, just long enough to take the emulator along.
_REAPER = 'read _; kill -9 "$0"'


def emulator_command(board: str, image: Path) -> list[str]:
    target = target_of(board)
    if not target.is_bare_metal:
        return [find_program(target.emulator), str(image)]
    streams = ["-display", "none", "-monitor", "none", "-serial", "stdio", "-nic", "none"]
    # The board's clock then advances one nanosecond an instruction.
    counting = ["-icount", "shift=0"]
    return [find_program(target.emulator), "-M", board, *streams, *counting, "-kernel", str(image)]


def _stop(processes: Sequence["subprocess.Popen[bytes]"], complaints: IO[bytes]) -> None:
    for process in processes:
        process.kill()
        process.wait()
        for stream in (process.stdin, process.stdout):
            if stream:
                stream.close()
    complaints.close()


class ProcessTransport:
    bytes_per_second = 10_000.0

    def __init__(self, name: str, command: Sequence[str]) -> None:
        self.name = name
        self._complaints = tempfile.TemporaryFile()  # noqa: SIM115 - closed by _stop
        # In their own sessions, so that Ctrl-C leaves the board to answer for a summary.
        self._process = subprocess.Popen(
            command,
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._complaints,
            start_new_session=True,
        )
        reaper = subprocess.Popen(
            ["/bin/sh", "-c", _REAPER, str(self._process.pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        self._stop = weakref.finalize(self, _stop, [reaper, self._process], self._complaints)
        assert self._process.stdin and self._process.stdout
        self._input, self._output = self._process.stdin.fileno(), self._process.stdout.fileno()
        os.set_blocking(self._input, False)
        self._poll = select.poll()
        self._poll.register(self._output, select.POLLIN)

    def _stopped(self) -> DeviceError:
        self._complaints.seek(0)
        reason = self._complaints.read(2000).decode(errors="replace").strip()
        return DeviceError(f"{self.name} stopped" + (f": {reason}" if reason else ""))

    def read(self) -> bytes:
        if not self._poll.poll(1000 * POLL_SECONDS):
            return b""
        if data := os.read(self._output, 65536):
            return data
        raise self._stopped()

    def write(self, data: bytes) -> None:
        # A full pipe loses bytes as a full UART would, and the request is sent again.
        try:
            with contextlib.suppress(BlockingIOError):
                os.write(self._input, data)
        except BrokenPipeError:
            raise self._stopped() from None

    def reopen(self) -> None:
        raise self._stopped()

    def close(self) -> None:
        self._stop()
