"""Requests and replies over a line that may lose, damage and repeat bytes."""

import logging
import secrets
import struct
import time
import zlib
from collections.abc import Iterator

from cobs import cobs

from cutwatch_agent.engines.board.protocol import VERSION, Command, WireStatus
from cutwatch_agent.engines.board.timing import SHORTEST_WAIT, Timer
from cutwatch_agent.engines.board.transport import PortLostError, Transport
from cutwatch_agent.model.errors import DeviceError

HEADER = struct.Struct("<BIHB")

_COMPLAINT = bytes([WireStatus.DAMAGED])
_REOPEN_SECONDS = 0.1
_LONGEST_FRAME = 1 << 20
# The traffic that one request may take: its longest reply, a few times over.
_BYTES_OF_A_BOARD = 1 << 18
_BYTES_OF_A_STRANGER = 1 << 10  # Until something has answered, it may be no board at all.

_log = logging.getLogger("cutwatch")
_trace = logging.getLogger("cutwatch.wire")


class SessionLostError(Exception):
    """The board has restarted, and holds no graph for this host."""


def frame(payload: bytes) -> bytes:
    return b"\0" + bytes(cobs.encode(payload + struct.pack("<I", zlib.crc32(payload)))) + b"\0"


def unframe(encoded: bytes) -> bytes | None:
    """The payload between two zero bytes, or None if it is damaged."""
    try:
        data: bytes = cobs.decode(encoded)
    except cobs.DecodeError:
        return None
    is_good = len(data) > 4 and data[-4:] == struct.pack("<I", zlib.crc32(data[:-4]))
    return data[:-4] if is_good else None


class Connection:
    """One request at a time, sent again until it is answered. The board carries it out once."""

    def __init__(
        self, transport: Transport, timeout: float, shortest_wait: float = SHORTEST_WAIT
    ) -> None:
        self.transport = transport
        self.timeout = timeout
        self.session = 0
        self._is_closed = False
        self._sequence = 0
        self._received = b""
        self._timer = Timer(transport.bytes_per_second, shortest_wait)
        self._most_bytes = _BYTES_OF_A_STRANGER
        self._unanswered: tuple[bytes, float] | None = None

    def close(self) -> None:
        self._is_closed = True
        self.transport.close()

    def request(self, command: Command, body: bytes = b"", work: float = 0) -> tuple[int, bytes]:
        """The reply's status and body. `work` is time to allow on top of the timeout."""
        if self._is_closed:
            raise DeviceError(f"the connection to {self.transport.name} is closed")
        if self._unanswered and command not in (Command.HELLO, Command.OPEN):
            self._exchange(*self._unanswered)  # It was interrupted, and the board goes in order.
        if command == Command.HELLO:
            # Numbered apart, so that no earlier reply can pass for its own.
            return self._exchange(HEADER.pack(VERSION, 0, secrets.randbits(16), command), work)
        self._sequence = (self._sequence + 1) % 65536
        return self._exchange(
            HEADER.pack(VERSION, self.session, self._sequence, command) + body, work
        )

    def _payloads(self, data: bytes) -> Iterator[bytes | None]:
        _trace.debug("< %s", data.hex(" "))
        *complete, rest = (self._received + data).split(b"\0")
        self._received = rest[-_LONGEST_FRAME:]
        return (unframe(encoded) for encoded in complete if encoded)

    def _reply_in(self, payload: bytes, request: bytes) -> tuple[int, bytes] | None:
        if payload[0] != VERSION:
            raise DeviceError(
                f"{self.transport.name} speaks protocol {payload[0]} and this agent {VERSION}. "
                "Flash the image that `cutwatch firmware` builds, or upgrade cutwatch"
            )
        is_echo = payload == request
        if is_echo or len(payload) < HEADER.size or payload[1:7] != request[1:7]:
            return None
        return payload[HEADER.size - 1], payload[HEADER.size :]

    def _attempt(self, request: bytes) -> tuple[int, bytes] | None:
        framed, timer = frame(request), self._timer
        _trace.debug("> %s", framed.hex(" "))
        self.transport.write(framed)
        timer.note_sent(time.monotonic(), len(framed))
        after_damage = False
        while True:
            now = time.monotonic()  # Before the read, so that our own delays are not silence.
            if data := self.transport.read():
                timer.note_received(time.monotonic(), len(data))
                for payload in self._payloads(data):
                    if payload and (reply := self._reply_in(payload, request)):
                        return reply
                    after_damage = not payload or payload[HEADER.size - 1 :] == _COMPLAINT
                    if not after_damage:
                        timer.note_second_answer()
                after_damage = after_damage and not self._received
            elif now >= timer.resend_at(after_damage):
                if not after_damage:
                    timer.back_off()
                return None
            if now >= timer.deadline:
                return None

    def _reconnect(self, loss: PortLostError, deadline: float) -> None:
        deadline = min(deadline, time.monotonic() + self.timeout)
        while time.monotonic() < deadline:
            time.sleep(_REOPEN_SECONDS)
            try:
                self.transport.reopen()
            except PortLostError:
                continue
            _log.warning("%s went away and is back", self.transport.name)
            return
        raise DeviceError(f"{loss}. It did not come back within {self.timeout:g} s")

    def _exchange(self, request: bytes, work: float) -> tuple[int, bytes]:
        self._unanswered = (request, work) if request[HEADER.size - 1] > Command.OPEN else None
        timer = self._timer
        timer.start(time.monotonic(), self.timeout + work, self._most_bytes)
        while time.monotonic() < timer.deadline:
            try:
                if reply := self._attempt(request):
                    timer.note_answered()
                    self._unanswered, self._most_bytes = None, _BYTES_OF_A_BOARD
                    if reply[0] == WireStatus.NO_SESSION:
                        raise SessionLostError
                    return reply
            except PortLostError as loss:
                self._reconnect(loss, timer.deadline)
        raise DeviceError(
            f"{self.transport.name} did not answer within {self.timeout + work:.3g} s. Check that "
            "it runs the cutwatch server, the baud rate and the wiring, or raise the timeout"
        )
