"""Wording that messages share."""

import json
import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

_SHOWN_LENGTH = 40


def quote(text: str) -> str:
    """Shows a piece of input briefly, without the characters that would steer a terminal."""
    if len(text) > _SHOWN_LENGTH:
        text = text[:_SHOWN_LENGTH] + "..."
    return json.dumps(text, ensure_ascii=not text.isprintable())


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


# A spreadsheet runs such a cell as a formula, unless an apostrophe comes first.
FORMULA = re.compile(r"'*(?:[=@\t]|[ \n]+[-+=@]|[-+](?![0-9.]+\Z))")

_NODES_SHOWN = 8
_DIGITS = re.compile(r"(\d+)")


def printable(value: object) -> str:
    """Control characters in a label must not reach a terminal."""
    if type(value) is str and value.isprintable():
        return value
    text = f"{value:f}" if isinstance(value, Decimal) else str(value)
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def list_some(items: Sequence[Any], show: Callable[[Any], str], most: int) -> str:
    shown = ", ".join(map(show, items[:most]))
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def _natural_order(label: object) -> str:
    """Puts node-2 before node-10."""
    parts = _DIGITS.split(str(label))
    if len(parts) == 3:  # One number is so usual that it pays to spare it the loop.
        return parts[0] + parts[1].rjust(20, "0") + parts[2]
    for at in range(1, len(parts), 2):
        parts[at] = parts[at].rjust(20, "0")
    return "".join(parts)


def name_nodes(nodes: Sequence[object], most: int = _NODES_SHOWN) -> str:
    return list_some(sorted(nodes, key=_natural_order), printable, most)
