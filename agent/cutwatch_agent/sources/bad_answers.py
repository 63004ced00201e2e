"""What a web server or a daemon said in place of the first map must not settle the format."""

import re

from cutwatch_agent.model.errors import error_at
from cutwatch_agent.model.wording import quote
from cutwatch_agent.sources.formats.detection import COMPLAINT
from cutwatch_agent.sources.formats.registry import FORMATS
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.tables.cells import is_comment
from cutwatch_agent.sources.text.decoding import Texts

_MAX_LENGTH = 2**22
_MAX_JUNK_LINES = 200
_PAGE = re.compile(r"(?i)\s*<(?:!doctype html|html)")
_PAGE_END = re.compile(r"(?i)</html\s*>")
_HTTP_SUCCESS = re.compile(r"HTTP/\S+ 200")
_HTTP_HEADERS = re.compile(r"(?:[\w-]+: .*\n)*")
_JSON_START = re.compile(r'[\[\s]*\{\s*"')
_JSON_LIST = re.compile(r'"(?:nodes|links|edges|topology)"\s*:\s*\[')
_GRAPHML = re.compile(r"(?:<\?xml[^>]*>\s*)?(?:<![^>]*>\s*){0,9}<(?:\w+:)?graphml\b")
_OPENINGS = [each.opening for name, each in FORMATS.items() if each.opening and name != "graphml"]


class MapAfterJunkError(Exception):
    """The text so far was no network. Start again on `BadAnswers.texts`."""


def _start_of_map(text: str) -> int | None:
    starts = [found.start() for found in [_GRAPHML.search(text)] if found]
    if (listed := _JSON_LIST.search(text)) and (brace := text.find("{", 0, listed.start())) >= 0:
        found = _JSON_START.search(text, max(brace - 32, 0), listed.end())
        starts += [found.start()] if found else []
    return min(starts, default=None)


class BadAnswers:
    def __init__(self, texts: Texts, report: ReadReport) -> None:
        self.is_past = False  # The input has shown what it is.
        self._texts = texts
        self._report = report
        self._opening = ""
        self._given = 0

    def texts(self) -> Texts:
        yield from self._give()
        for piece in self._texts:
            if self.is_past:
                yield piece
                continue
            self._opening += piece or ""
            if self._given or self._drop_messages(is_quiet=piece is None):
                self._look_for_map()
                yield from self._give()
            if piece is None:
                yield None
        if not self._given:
            self._drop_messages(is_quiet=True)
        yield from self._give()

    def _give(self) -> Texts:
        text, self._given = self._opening[self._given :], len(self._opening)
        self.is_past |= self._given > _MAX_LENGTH
        yield from filter(None, [text])

    def _drop_messages(self, is_quiet: bool) -> bool:
        """Whether something else has come."""
        while len(self._opening) <= _MAX_LENGTH:
            text = self._opening.lstrip()
            line, newline, rest = text.partition("\n")
            if _PAGE.match(text):
                if not (end := _PAGE_END.search(text)):
                    return _start_of_map(text) is not None
                self._skip(end.end(), text)
            elif not line or not (newline or is_quiet):
                return _start_of_map(text) is not None
            elif COMPLAINT.match(line) and not _HTTP_SUCCESS.match(line):
                headers = _HTTP_HEADERS.match(rest) if line.startswith("HTTP") else None
                whole = len(line + newline) + (headers.end() if headers else 0)
                self._skip(_start_of_map(line) or whole, text)
            else:
                break
        return True

    def _skip(self, length: int, text: str) -> None:
        first_line = text.strip().partition("\n")[0][:length]
        cause = f"this is a message, not a network: {quote(first_line)}"
        self._report.skip(error_at(self._report.name, None, cause))
        self._opening, self._given = text[length:], 0

    def _look_for_map(self) -> None:
        text = self._opening.lstrip()
        self.is_past |= any(re.match(opening, text) for opening in _OPENINGS)
        if self.is_past or (start := _start_of_map(text)) is None:
            return
        self.is_past, junk = True, text[:start]
        if junk and junk.count("\n") < _MAX_JUNK_LINES and not is_comment(junk.split("\n")[-1]):
            self._skip(start, text)
            raise MapAfterJunkError
