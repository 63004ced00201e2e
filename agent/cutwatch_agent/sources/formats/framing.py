"""Where one map ends, in a text that holds several in a row.

A map that is cut short ends where the next begins, so that it costs no map but itself.
"""

import itertools
import json
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

_COMMENTS = r"<!--.*?-->|(?:#|%(?!%*\s*MatrixMarket)|c\b)[^\n]*"
_JSON_START = re.compile(r"\S")
_JSON_OPENING_LENGTH = 24
_JSON_DECODER = json.JSONDecoder(parse_int=str, parse_float=str)
_XML_TOKEN = re.compile(
    r"<!--.*?-->|<!\[CDATA\[.*?(?:\]\]>|\Z)"
    r"|(?P<close></(?:\w+:)?graphml\s*>)|(?P<open><(?:\w+:)?graphml\b)|(?P<prolog><\?xml\s)",
    re.DOTALL,
)
_GML_OPENING = r"(?i)\bgraph\s*\["
_GML_TOKEN = re.compile(
    r'"(?:[^"\n]|\n(?!graph\s*\[))*"|#.*|(?P<root>^graph\s*\[)|(?P<open>\[)|(?P<close>\])',
    re.MULTILINE,
)


class Framing(NamedTuple):
    find_end: Callable[[str, int], int | None]  # Of the map that starts there; None: not yet.
    next_map: str  # A pattern that is worth a look for an end, without waiting for a pause.
    filler: str = _COMMENTS  # What may follow the last map.
    ends_at_pause: bool = False  # It has no closing mark, so it is taken if it reads well by then.
    patience: int = 1  # The pauses in a row that it takes.
    may_go_on: bool = False  # What comes after that, up to the next map, still belongs to it.
    is_counted: bool = False  # Its header has its sizes, which are limited in place of its length.

    def is_filler(self, text: str) -> bool:
        pattern, at = re.compile(rf"(?s)\s+|{self.filler}"), 0
        while found := pattern.match(text, at):
            at = found.end()
        return at == len(text)


def open_ended(
    find_end: Callable[[str, int], int | None], next_map: str, filler: str = r"\s"
) -> Framing:
    """For a map that shows where it begins, but not where it ends."""
    return Framing(find_end, next_map, filler, ends_at_pause=True, patience=5, may_go_on=True)


def table_framing(header: Sequence[str]) -> Framing:
    """The next map begins where the header comes again."""
    names = [re.escape(name) for name in header if name]
    pattern = r"(?m)^[^\w\n]*?" + r"[^\w\n]+?".join(names)
    return open_ended(_counted(pattern).find_end, r"\n")


def _json_end(text: str, start: int) -> int | None:
    if not (first := _JSON_START.search(text, start)):
        return None
    start = first.start()
    try:
        return _JSON_DECODER.raw_decode(text, start)[1]
    except RecursionError:
        return len(text)
    except json.JSONDecodeError as error:
        is_unfinished = "\n" not in text[error.pos :].rstrip() and (
            error.pos >= len(text.rstrip()) - len("-Infinity") or error.msg.startswith("Unterm")
        )
    opening = text[start : start + _JSON_OPENING_LENGTH]
    if opening[0] not in "{[":
        return _found(text.find("{", start))
    if is_unfinished:
        return _found(text.find(opening, start + 1))
    first_key = re.match(r'[\s{\[]*(?:"[^"{]*")?', opening)
    assert first_key is not None
    # Inner objects may begin their lines too, so that is only the last resort.
    marks = opening, "\n" + first_key[0], first_key[0] if '"' in first_key[0] else "\n{", "\n{"
    return next(filter(None, (_found(text.find(mark, start + 1)) for mark in marks)), None)


def _found(position: int) -> int | None:
    return None if position < 0 else position


def _xml_end(text: str, start: int) -> int | None:
    is_open = False
    for token in _XML_TOKEN.finditer(text, start):
        if token["close"]:
            return token.end()
        if is_open and (token["open"] or token["prolog"]):
            return token.start()
        is_open = is_open or bool(token["open"])
    return None


def _gml_end(text: str, start: int) -> int | None:
    depth = 0
    for token in _GML_TOKEN.finditer(text, start):
        if token["root"] and depth:
            return token.start()
        depth += bool(token["root"] or token["open"]) - bool(token["close"])
        if token["close"] and depth <= 0:
            return token.end()
    return None


def _counted(header: str) -> Framing:
    pattern = re.compile(header)

    def second_header(text: str, start: int) -> int | None:
        headers = pattern.finditer(text, start)
        return next((found.start() for found in itertools.islice(headers, 1, None)), None)

    return Framing(second_header, header, ends_at_pause=True, is_counted=True)


JSON = Framing(_json_end, r"[}\]]\s*[{\[]|\n\{", filler=r"\s")
XML = Framing(_xml_end, r"graphml\s*>")
GML = Framing(_gml_end, _GML_OPENING, filler=r'#[^\n]*|\w+\s+(?:"[^"]*"|[\d.]+)')
MTX = _counted(r"(?im)^%+\s*MatrixMarket\b")
DIMACS = _counted(r"(?m)^p\s")
METIS = _counted(r"(?!)")
MATPOWER = _counted(r"(?m)^function\b")._replace(is_counted=False)
UNMARKED = open_ended(lambda text, start: None, r"(?!)")
