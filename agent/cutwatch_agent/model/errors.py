"""The agent's errors."""

import os

from cutwatch import CapacityError, CutwatchError


class InputError(CutwatchError, ValueError):
    """A file or an option cannot be used. The message names place, cause and way out."""


class LogError(CutwatchError):
    """A witness log is damaged, or is not the one that it should be."""


class DeviceError(CutwatchError):
    """A board, or the link to it, failed."""


class OldFirmwareError(DeviceError):
    """The board lacks a command, and can go on without it."""


class LogWriteError(InputError):
    """The disk did not take a log's entry."""


class OversizedLinkError(CapacityError):
    """One link's capacity does not fit the network's present units."""


class CellError(Exception):
    """A bad value, found by code that knows its position in a column but not its line."""

    def __init__(self, index: int, cause: str) -> None:
        super().__init__(cause)
        self.index = index


def error_at(name: str, line: int | None, message: str) -> InputError:
    return InputError(f"{name}:{line}: {message}" if line else f"{name}: {message}")


def cause_of(error: BaseException) -> str:
    """In the plainest words that it or an error behind it has. A library's own repeat addresses."""
    while behind := error.__cause__ or error.__context__ or _first_in_group(error):
        error = behind
    if reason := getattr(error, "verify_message", None):
        return f"its certificate is not trusted ({reason})"
    if isinstance(error, ConnectionError) and error.errno:
        return os.strerror(error.errno).lower()
    text = getattr(error, "strerror", None) or str(error) or type(error).__name__
    return text[:1].lower() + text[1:]


def _first_in_group(error: BaseException) -> BaseException | None:
    return next(iter(getattr(error, "exceptions", ())), None)
