"""The agent's errors."""

from cutwatch import CutwatchError


class InputError(CutwatchError, ValueError):
    """A file or an option cannot be used. The message names place, cause and way out."""


class LogError(CutwatchError):
    """A witness log is damaged, or is not the one that it should be."""


class DeviceError(CutwatchError):
    """A board, or the link to it, failed."""
