"""A line that delivers at its baud rate, between the agent and an emulated board."""

import collections
import contextlib
import os
import select
import threading
import time
import tty

from cutwatch_agent.engines.board.emulator import ProcessTransport, emulator_command
from cutwatch_agent.engines.board.firmware import build_image
from cutwatch_agent.engines.board.transport import POLL_SECONDS


class Wire:
    """Moves one byte each way for every ten bit times.

    As on hardware, the board reads nothing while it sends, and what overflows its ring is lost.
    An emulator has neither limit, so it only works out the replies.
    """

    def __init__(self, baud, board="netduinoplus2", ring_bytes=256):
        self.bytes_per_second = baud / 10
        self.to_board = collections.deque()
        self.requests = []  # The frames that reached the board.
        self.bytes_lost = self.bytes_delivered = 0
        self.stall = lambda request: 0  # Seconds that the board takes to answer.
        self._board = ProcessTransport(board, emulator_command(board, build_image(board)))
        self._ring, self._ring_bytes = collections.deque(), ring_bytes
        self._to_host, self._frame = collections.deque(), bytearray()
        self._ticks = self._stalled_until = 0
        while not self._answer(b"?", patience=20):  # It complains, once it has booted.
            pass
        while self._answer(b"", patience=20):
            pass

    def _answer(self, request, patience=3000):
        self._board.write(b"\0" + request + b"\0")
        reply = b""
        for _ in range(patience):
            if (reply := reply + self._board.read()).lstrip(b"\0").endswith(b"\0"):
                break
        return reply

    def _serve(self):
        while self._ring and not self._to_host:
            if byte := self._ring.popleft():
                self._frame.append(byte)
            elif request := bytes(self._frame):
                self._frame.clear()
                self.requests.append(request)
                self._to_host.extend(self._answer(request))
                self._stalled_until = self._ticks + self.stall(request) * self.bytes_per_second

    def run_until(self, seconds):
        """What reaches the host by then."""
        arrived = bytearray()
        while self._ticks + 1 <= seconds * self.bytes_per_second:
            self._ticks += 1
            if self.to_board and len(self._ring) < self._ring_bytes:
                self._ring.append(self.to_board.popleft())
            elif self.to_board:
                self.to_board.popleft()
                self.bytes_lost += 1
            if self._to_host and self._ticks > self._stalled_until:
                arrived.append(self._to_host.popleft())
            self._serve()
        self.bytes_delivered += len(arrived)
        return bytes(arrived)

    def close(self):
        self._board.close()


@contextlib.contextmanager
def relayed(wire):
    """The path of a pseudo-terminal, behind which the wire runs in real time."""
    inner, port = os.openpty()
    tty.setraw(port)
    done = threading.Event()

    def carry():
        started = time.monotonic()
        while not done.is_set():
            has_input = select.select([inner], [], [], 0.002)[0]
            os.write(inner, wire.run_until(time.monotonic() - started))
            if has_input:
                wire.to_board.extend(os.read(inner, 4096))

    (carrier := threading.Thread(target=carry)).start()
    try:
        yield os.ttyname(port)
    finally:
        done.set()
        carrier.join()
        for end in (inner, port):
            os.close(end)
        wire.close()


class SimulatedPort:
    """A transport over the wire that is also the clock, so that counts do not depend on load."""

    name = "the simulated port"

    def __init__(self, wire):
        self.wire, self.bytes_per_second = wire, wire.bytes_per_second
        self.sent = []  # Pairs of time and frame.
        self.inward = lambda data: data
        self._now = 0.0

    def monotonic(self):
        return self._now

    def write(self, data):
        self.sent.append((self._now, data))
        self.wire.to_board.extend(data)

    def read(self):
        self._now += POLL_SECONDS
        return self.inward(self.wire.run_until(self._now))

    def close(self):
        self.wire.close()
