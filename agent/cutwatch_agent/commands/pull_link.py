"""Asks the monitor app for the bytes of its log, and picks the answers out of its output."""

import base64
import logging
import re
import time
import zlib
from collections.abc import Iterator

from cutwatch_agent.engines.board.transport import Transport
from cutwatch_agent.model.errors import DeviceError

_REPLY = re.compile(
    rb"(cw data (\d{1,10}) (\d{1,10}) (\d{1,10}) ([.!]|(?:[A-Za-z0-9+/]{2}[A-Za-z0-9+/=]{2})+))"
    rb" ([0-9a-f]{8})"
)
_MAX_LINE_BYTES = 1024
_SECONDS_TO_ANSWER = 0.5  # Besides the time on the line.

_wire = logging.getLogger("cutwatch.wire")


class _Link:
    def __init__(self, port: Transport, timeout: float) -> None:
        self.newest = 0
        self._port, self._timeout = port, timeout
        self._partial = b""

    def _lines(self, until: float) -> Iterator[bytes]:
        while time.monotonic() < until:
            *lines, rest = (self._partial + self._port.read()).split(b"\n")
            self._partial = rest[-_MAX_LINE_BYTES:]
            yield from lines

    def read(self, segment: int, offset: int) -> bytes:
        """Asking again does no harm, as each answer names its place."""
        patience = _SECONDS_TO_ANSWER + _MAX_LINE_BYTES / self._port.bytes_per_second
        deadline = time.monotonic() + self._timeout
        while time.monotonic() < deadline:
            _wire.debug("> read %d %d", segment, offset)
            self._port.write(b"\nread %d %d\n" % (segment, offset))
            for line in self._lines(time.monotonic() + patience):
                _wire.debug("< %r", line)
                found = _REPLY.search(line)
                is_sound = found and zlib.crc32(found[1]) == int(found[6], 16)
                if found and is_sound and (int(found[2]), int(found[3])) == (segment, offset):
                    if found[5] == b"!":
                        raise DeviceError(f"{self._port.name} cannot read its flash")
                    self.newest = int(found[4])
                    return base64.b64decode(found[5].strip(b"."))
        raise DeviceError(
            f"{self._port.name} did not answer within {self._timeout:g} s. Check the cable and "
            "--baud, and that the board runs the monitor app"
        )


def fetch_segments(port: Transport, timeout: float) -> dict[int, bytes]:
    """By number. The device goes on logging meanwhile, and may drop its oldest."""
    link = _Link(port, timeout)
    link.read(0, 0)
    if not (number := link.newest):
        raise DeviceError(f"{port.name} keeps no log. Its line `cw log` at the start says why")
    while number > 1 and (link.read(number - 1, 0) or link.read(number - 2, 0)):
        number -= 1
    segments: dict[int, bytes] = {}
    while True:
        data = bytearray()
        while more := link.read(number, len(data)):
            data += more
        is_last = number >= link.newest
        if data and not is_last and not link.read(number, 0):
            segments.clear()  # It was dropped halfway, which must not pass for a gap.
        elif data:
            segments[number] = bytes(data)
        if is_last:
            return segments
        number += 1
