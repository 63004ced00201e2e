"""Wording shared by the readers' messages."""

import json

from cutwatch_agent.errors import InputError

_SHOWN_LENGTH = 40


class CellError(Exception):
    """A bad value, found by code that knows its position in a column but not its line."""

    def __init__(self, index: int, cause: str) -> None:
        super().__init__(cause)
        self.index = index


def fault(name: str, line: int | None, message: str) -> InputError:
    return InputError(f"{name}:{line}: {message}" if line else f"{name}: {message}")


def quote(text: str) -> str:
    """Shows a piece of input briefly, without the characters that would steer a terminal."""
    if len(text) > _SHOWN_LENGTH:
        text = text[:_SHOWN_LENGTH] + "..."
    return json.dumps(text, ensure_ascii=not text.isprintable())


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
