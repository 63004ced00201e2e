"""The agent's errors."""

from cutwatch import CapacityError, CutwatchError


class InputError(CutwatchError, ValueError):
    """A file or an option cannot be used. The message names place, cause and way out."""


class LogError(CutwatchError):
    """A witness log is damaged, or is not the one that it should be."""


class DeviceError(CutwatchError):
    """A board, or the link to it, failed."""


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
