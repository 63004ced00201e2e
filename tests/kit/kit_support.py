"""The monitor app under QEMU, and the checks that every log from flash must pass."""

import fcntl
import functools
import os
import re
import select
import socket
import subprocess
import termios
import time
import tty

from cutwatch_agent.commands.pull import convert_files
from cutwatch_agent.engines.board.emulator import emulator_command
from cutwatch_agent.log.history import History
from cutwatch_agent.log.rerun import rerun
from cutwatch_agent.log.verification import verify
from support import ROOT

PATIENCE_SECONDS = 120


@functools.cache
def littlefs():
    return subprocess.check_output([ROOT / "tools/fetch-littlefs"], text=True).strip()


def address(node):
    return f"{0x00124B0000000000 + node:016x}"


def hear(*links):
    return "".join(f"hear {address(u)} {address(v)} {quality}\n" for u, v, quality in links)


def verified_with_replay(segments, path, reruns=False):
    """Converts the files of a log on flash. Gives what `verify` finds, and the last state."""
    files = {f"segment {at}": data for at, data in enumerate(segments)}
    replay = convert_files(files, "flash", path).replay
    found = verify(History(path, b""), rerun=rerun if reruns else None)
    assert (found.problem, found.position) == (None, replay.position)
    return found, replay


def verified(segments, path, reruns=False):
    return verified_with_replay(segments, path, reruns)[0]


class Board:
    """Its host line is a terminal, as a USB adapter would be. It is also a `Transport`."""

    bytes_per_second = 10_000.0

    def __init__(self, board, image, flash=None, options=()):
        own_end, self._terminal = os.openpty()
        tty.setraw(self._terminal)
        self.name, self.text, self._seen = os.ttyname(self._terminal), "", 0
        self._radio, far_end = socket.socketpair()
        command = [*emulator_command(board, image), *options]
        if "-icount" in command:  # Its clock is to run with the wall's.
            del command[command.index("-icount") : command.index("-icount") + 2]
            command += ["-chardev", f"socket,id=radio,fd={far_end.fileno()}"]
            command += ["-serial", "chardev:radio"]
        if flash:
            backend = f"memory-backend-file,id=flash,size=16M,mem-path={flash},share=on"
            command += ["-object", backend, "-M", "memory-backend=flash"]
        self.process = subprocess.Popen(
            command, stdin=own_end, stdout=own_end, pass_fds=[far_end.fileno()]
        )
        # Holding this end keeps its last words readable after a kill.
        self._own_end = own_end
        far_end.close()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.kill()
        self._radio.close()
        os.close(self._terminal)
        os.close(self._own_end)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def read(self):
        is_ready = select.select([self._terminal], [], [], 0.01)[0]
        data = os.read(self._terminal, 65536) if is_ready else b""
        self.text += data.decode().replace("\r", "")
        return data

    def write(self, data):
        os.write(self._terminal, data)

    def say(self, text):
        self.write(text.encode())

    def radio(self, text):
        self._radio.sendall(text.encode())

    def is_radio_sending(self):
        return any(fcntl.ioctl(self._radio, termios.TIOCOUTQ, bytes(4)))

    def expect(self, pattern):
        """The next line that starts so."""
        deadline, line = time.monotonic() + PATIENCE_SECONDS, re.compile(f"(?m)^cw {pattern}.*\n")
        while not (found := line.search(self.text, self._seen)):
            assert time.monotonic() < deadline, f"no {pattern} after {self.text[-1000:]}"
            assert self.process.poll() is None
            self.read()
        self._seen = found.end()
        return found
