"""Wording that messages share."""

import json
import re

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
