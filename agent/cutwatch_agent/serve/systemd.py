"""Tells systemd that the service is ready, and that its loop still turns."""

import contextlib
import os
import socket

from cutwatch_agent.model.clock import Clock

_SECONDS_APART = 5


class Watchdog:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._address = os.environ.pop("NOTIFY_SOCKET", "")  # Commands must not inherit it.
        self._due = 0.0

    def feed(self) -> None:
        if not self._address or self._clock.monotonic() < self._due:
            return
        self._due = self._clock.monotonic() + _SECONDS_APART
        address = "\0" + self._address[1:] if self._address[0] == "@" else self._address
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link:
            link.sendto(b"READY=1\nWATCHDOG=1", socket.MSG_DONTWAIT, address)
