"""Lines between the agent and an emulated board that misbehave on demand."""

import random
import time

from cutwatch import Config
from cutwatch_agent.engines.board.board import Board
from cutwatch_agent.engines.board.connection import Connection
from cutwatch_agent.engines.board.emulator import ProcessTransport, emulator_command
from cutwatch_agent.engines.board.firmware import build_image
from cutwatch_agent.engines.board.remote_engine import RemoteEngine


class Line:
    """Passes each whole frame through `outward` or `inward`, which return the bytes to deliver."""

    name = "the test line"
    bytes_per_second = 1e6

    def __init__(self, board="linux-armhf", options=(), ports_before=0):
        emulator, *arguments = emulator_command(board, build_image(board))
        self.command = [emulator, *["-serial", "null"] * ports_before, *arguments, *options]
        self.inner = ProcessTransport(board, self.command)
        self.sent = []
        self.outward = self.inward = lambda frame: frame
        self._partial = b""

    def restart(self):
        self.inner.close()
        self.inner = ProcessTransport(self.inner.name, self.command)

    def restart_at(self, *request_numbers):
        """Repeats are not counted: how many there are depends on the machine's speed."""
        due = set(request_numbers)

        def restart_if_due(frame):
            if (number := len(set(self.sent))) in due:
                due.remove(number)
                self.restart()
            return frame

        self.outward = restart_if_due

    def write(self, data):
        self.sent.append(data)
        delivered = self.outward(data)
        self.inner.write(delivered)

    def read(self):
        *frames, self._partial = (self._partial + self.inner.read()).split(b"\0")
        return b"".join(self.inward(b"\0" + frame + b"\0") for frame in frames if frame)

    def close(self):
        self.inner.close()


class NoisyLine(Line):
    """Drops, corrupts, shortens, repeats or delays a share of the frames, and splits all."""

    def __init__(self, seed, share, board="linux-armhf"):
        super().__init__(board)
        self.faults = 0
        self._chance, self._share = random.Random(seed), share
        self._late = {"out": b"", "in": b""}
        self._unread = b""
        self.outward = lambda frame: self._spoil(frame, "out")
        self.inward = lambda frame: self._spoil(frame, "in")

    def _spoil(self, frame, way):
        late, self._late[way] = self._late[way], b""
        if self._chance.random() >= self._share:
            return late + frame
        self.faults += 1
        at, fault = self._chance.randrange(len(frame)), self._chance.randrange(5)
        flipped = frame[:at] + bytes([frame[at] ^ self._chance.randrange(1, 256)]) + frame[at + 1 :]
        self._late[way] = frame if fault == 4 else b""
        return late + (b"", flipped, frame[:at] + frame[at + 3 :], frame + frame, b"")[fault]

    def read(self):
        self._unread = self._unread or super().read()
        size = self._chance.randint(1, 300)
        data, self._unread = self._unread[:size], self._unread[size:]
        return data


def once(change, otherwise=lambda frame: frame):
    """Changes the next frame only."""
    changes = [change]
    return lambda frame: changes.pop()(frame) if changes else otherwise(frame)


def paused_halfway(line):
    def send(frame):
        line.inner.write(frame[: len(frame) // 2])
        time.sleep(0.2)
        return frame[len(frame) // 2 :]

    return send


def board_on(line, config=None, vertices=64, edges=600, timeout=20):
    connection = Connection(line, timeout, shortest_wait=0.05)  # These lines lose many frames.
    return Board(RemoteEngine(connection, config or Config(), vertices, edges))
