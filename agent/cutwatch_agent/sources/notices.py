"""Notices about labels and rows that change the minimum cut, and would be easy to overlook."""

import re
import unicodedata

import numpy as np

from cutwatch.engine import Integers
from cutwatch_agent.model.amounts import NUMBER
from cutwatch_agent.model.changes import Rows
from cutwatch_agent.model.wording import counted, quote
from cutwatch_agent.sources.read_report import ReadReport

_MISSING_VALUES = {"nan", "n/a", "#n/a", "null", "<na>", "#ref!", "#value!", "#div/0!"}
_NOT_SIMPLE = ".+ \t\r\v\f\x1c\x1d\x1e\x1f"
_LEADING_ZEROS = re.compile(r"\n0+(?=[0-9]+\n)")
_WHOLE_NUMBER = re.compile(r"([0-9]+)(?:\.0*)?")


def lookalike_labels(labels: list[str]) -> list[str]:
    """Notes for the user. Labels are never merged: `a` and `A` may well be two vertices."""
    keys = _essences(labels)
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


def _essences(labels: list[str]) -> list[str]:
    """Most large graphs have labels that can all be done at once."""
    text = "\n".join(["", *labels, ""]).lower()
    is_simple = text.isascii() and text.count("\n") == len(labels) + 1
    if not is_simple or any(map(text.__contains__, _NOT_SIMPLE)):
        return list(map(_essence, labels))
    return _LEADING_ZEROS.sub("\n", text).split("\n")[1:-1]


def _essence(label: str) -> str:
    if label.isascii() and label.isdigit():
        return label.lstrip("0") or "0"
    text = unicodedata.normalize("NFKC", label).casefold().strip().rstrip(".")
    if "e+" in text and NUMBER.fullmatch(text):
        text = f"{float(text):f}"
    whole = _WHOLE_NUMBER.fullmatch(text)
    return (whole[1].lstrip("0") or "0") if whole else text


def note_odd_rows(rows: Rows, mentions: Integers, report: ReadReport) -> None:
    """`rows` open the file, and `mentions` are of all of it."""
    if unlinked := int(np.count_nonzero(mentions == 0)):
        report.assume(f"{counted(unlinked, 'node')} left out for never having a link")
    starts_the_file = rows.line is not None and len(rows.line) > 2 and rows.line[0] == 1
    if starts_the_file and report.format != "stream" and rows.capacity[0] > 0:
        first = [rows.u[0], rows.v[0]]
        if (mentions[first] == 1).all() and not any(rows.labels[v].isdigit() for v in first):
            report.assume("line 1 is a link apart from all others (if it is a header, add a #)")
