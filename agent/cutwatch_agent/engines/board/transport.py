"""Ways of moving bytes to and from a board."""

import contextlib
import errno
import termios
from typing import Protocol

import serial
from serial.tools import list_ports

from cutwatch_agent.model.errors import DeviceError, InputError

POLL_SECONDS = 0.01

_WRITE_SECONDS = 5.0
_PORT_ERRORS = (serial.SerialException, OSError, termios.error)


class PortLostError(DeviceError):
    """The port stopped working. It may come back."""


class Transport(Protocol):
    name: str
    bytes_per_second: float

    def read(self) -> bytes:
        """What has arrived. Waits some milliseconds at most."""

    def write(self, data: bytes) -> None: ...

    def reopen(self) -> None:
        """After a PortLostError. Raises that again if it is too early."""

    def close(self) -> None: ...


def _cause(error: BaseException) -> str:
    """The first error that pyserial caught: some handlers fail again while they word it."""
    while (earlier := error.__context__) and (trace := earlier.__traceback__):
        if not trace.tb_frame.f_globals["__name__"].startswith("serial."):
            break
        error = earlier
    return str(error)


def _open_failure(name: str, error: BaseException) -> str:
    code = getattr(error, "errno", None)
    if code == errno.ENOENT:
        ports = ", ".join(port.device for port in list_ports.comports()) or "none"
        return f"{name} does not exist. Check the cable and the name. Ports here: {ports}"
    if code in (errno.EBUSY, errno.EAGAIN):
        return f"{name} is busy. Close the terminal or the other program that has it open"
    if code in (errno.EACCES, errno.EPERM):
        return (
            f"{name} is not yours to open. Join its group, usually with "
            "`sudo usermod -aG dialout $USER`, and log in again"
        )
    form = ". A URL is like socket://HOST:PORT or rfc2217://HOST:PORT" if "://" in name else ""
    return f"{name} cannot be opened as a serial port: {_cause(error)}{form}"


class SerialTransport:
    """A serial port, or any pyserial URL."""

    def __init__(self, name: str, baud: int, dtr: bool | None, rts: bool | None) -> None:
        self.name = name
        self.bytes_per_second = baud / 10
        try:
            self._port = serial.serial_for_url(
                name,
                baudrate=baud,
                timeout=POLL_SECONDS,
                write_timeout=None if name.lower().startswith("rfc2217:") else _WRITE_SECONDS,
                exclusive=True,
                do_not_open=True,
            )
        except Exception as error:  # Each kind of URL has its own handler, with its own errors.
            raise InputError(f"{name} cannot be used as a device: {_cause(error)}") from None
        # Set before opening, since the lines reset some boards and a pty has none.
        if dtr is not None:
            self._port.dtr = dtr
        if rts is not None:
            self._port.rts = rts
        self.reopen()

    def reopen(self) -> None:
        self.close()
        try:
            self._port.open()
        except Exception as error:
            raise PortLostError(_open_failure(self.name, error)) from None

    def read(self) -> bytes:
        try:
            data = bytearray(self._port.read(1))
            # A socket only tells whether anything waits, and read(n) would wait for all n.
            while data and len(data) < 65536 and (waiting := self._port.in_waiting):
                data += self._port.read(waiting)
        except _PORT_ERRORS as error:
            raise PortLostError(f"{self.name} was lost: {error}") from None
        return bytes(data)

    def write(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except serial.SerialTimeoutException:
            pass  # The board is busy, and the request will be sent again.
        except _PORT_ERRORS as error:
            raise PortLostError(f"{self.name} was lost: {error}") from None

    def close(self) -> None:
        with contextlib.suppress(*_PORT_ERRORS):
            self._port.close()
