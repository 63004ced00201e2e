"""Finds labels that were probably not meant as vertices of their own."""

import re
import unicodedata

from cutwatch_agent.reading.faults import quote
from cutwatch_agent.reading.numbers import NUMBER

_MISSING_VALUES = {"nan", "n/a", "#n/a", "null", "<na>", "#ref!", "#value!", "#div/0!"}
_WHOLE_NUMBER = re.compile(r"([0-9]+)(?:\.0*)?")


def doubt_labels(labels: list[str]) -> list[str]:
    """Notes for the user. Labels are never merged: `a` and `A` may well be two vertices."""
    keys = list(map(_essence, labels))
    notes = []
    if missing := _MISSING_VALUES.intersection(keys):
        notes.append(f"{quote(labels[keys.index(min(missing))])} is read as a vertex")
    if len(set(keys)) < len(keys):
        first: dict[str, str] = {}
        for key, label in zip(keys, labels, strict=True):
            if first.setdefault(key, label) != label:
                notes.append(f"{quote(first[key])} and {quote(label)} are different vertices")
                break
    return notes


def _essence(label: str) -> str:
    if label.isascii() and label.isdigit():
        return label.lstrip("0") or "0"
    text = unicodedata.normalize("NFKC", label).casefold().strip().rstrip(".")
    if "e+" in text and NUMBER.fullmatch(text):
        text = f"{float(text):f}"
    whole = _WHOLE_NUMBER.fullmatch(text)
    return (whole[1].lstrip("0") or "0") if whole else text
