"""Text that can be looked at before it is read, by lines or as one document."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from cutwatch_agent.model.clock import Clock
from cutwatch_agent.model.errors import InputError, error_at
from cutwatch_agent.sources import limits
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.text.chunks import CHUNK_SIZE, QUIET_SECONDS
from cutwatch_agent.sources.text.decoding import GARBLED, HOLE, Texts

HEAD_LENGTH = 2**18

_MAX_HEAD_LINES = 100_000
_DAMAGE = re.compile(f"^.*{HOLE}|^.*{GARBLED}.*", re.MULTILINE)
_ROW = re.compile(r"\n[ \t]*[^\s#%].*\n")


@dataclass(frozen=True)
class Head:
    """The opening of the input, from which format and columns are told."""

    text: str
    is_whole: bool = False  # The input ends here.
    is_final: bool = True  # False: waiting would show more.

    @property
    def lines(self) -> list[str]:
        """The complete lines."""
        lines = self.text.split("\n")
        return lines if self.is_whole and lines[-1] else lines[:-1]


@dataclass(frozen=True)
class Block:
    """Whole lines. They are taken apart only for those who ask."""

    first_line: int
    text: str  # Without the last line's end.

    @staticmethod
    def of(first_line: int, lines: list[str]) -> "Block":
        return Block(first_line, "\n".join(lines))

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")


def _shows_enough(text: str) -> bool:
    """Whether the text reaches past a first line and any comments, or as far as we will look."""
    is_at_limit = len(text) >= limits.MAX_LINE_LENGTH or text.count("\n") > _MAX_HEAD_LINES
    return is_at_limit or _ROW.search(text) is not None


def _without_damage(text: str) -> str:
    """Keeps the number of lines."""
    while HOLE in text or GARBLED in text:
        text = _DAMAGE.sub("", text)
    return text


class TextReader:
    """Only a live feed has a `clock`. A file that was `cut_off` may end in half a line."""

    def __init__(
        self, texts: Texts, report: ReadReport, clock: Clock | None = None, is_cut_off: bool = False
    ) -> None:
        self.name = report.name
        self._texts = texts
        self._report = report
        self._clock = clock
        self.is_live = clock is not None
        self._is_cut_off = is_cut_off
        self._held: list[str] = []
        self._is_quiet = False
        self._error: InputError | None = None

    @staticmethod
    def of(text: str, report: ReadReport) -> "TextReader":
        starts = range(0, len(text), CHUNK_SIZE)
        return TextReader((text[start : start + CHUNK_SIZE] for start in starts), report)

    def heads(self) -> Iterator[Head | None]:
        """Ever longer openings, the last of them final, and None while there is no longer one.

        Only a slow live feed gives several. A head's length does not depend on how the text was
        cut into chunks, so a file and a pipe are judged alike.
        """
        text = ""
        wanted, shown = HEAD_LENGTH, 0
        deadline = None
        for piece in self._hold():
            text += piece or ""
            while len(text) > wanted:
                yield Head(_without_damage(text[:wanted]), is_final=_shows_enough(text[:wanted]))
                wanted *= 2
            if self._clock and len(text) > shown:
                deadline = deadline or self._clock.monotonic() + 2 * QUIET_SECONDS
                if piece is None or self._clock.monotonic() > deadline:
                    shown = len(text)
                    yield Head(_without_damage(text), is_final=False)
            if piece is None:
                yield None
        if self._error and not (self._clock and "\n" in text):
            raise self._error
        yield Head(_without_damage(text), is_whole=self._error is None)

    def _hold(self) -> Texts:
        try:
            for piece in self._texts:
                self._is_quiet = piece is None
                self._held += [piece] if piece else []
                yield piece
        except InputError as error:  # The rows before the damage still count.
            self._error = error

    def replay(self) -> Texts:
        """All the text, from its start."""
        held, self._held = self._held, []
        yield from held
        if self._error:
            raise self._error
        if self._is_quiet:
            yield None
        yield from self._texts

    def blocks(self) -> Iterator[Block | None]:
        """Complete lines as they arrive, and None while the feed is quiet."""
        line = 1
        partial = ""
        for piece in self.replay():
            if piece is None:
                yield None
                continue
            text, line_end, rest = piece.rpartition("\n")
            if (
                len(partial) + (piece.find("\n") if line_end else len(rest))
                > limits.MAX_LINE_LENGTH
            ):
                partial = self._refuse_long_line(line)
            if line_end:
                block, partial = Block(line, partial + text), ""
                is_damaged = HOLE in block.text or GARBLED in block.text
                yield self._mend(line, block.lines) if is_damaged else block
                line += piece.count("\n")
            partial += rest
        if self._is_cut_off and partial.strip():
            self._report.bad_row(line, "the file ends within this line")
        elif partial:
            yield self._mend(line, [partial])

    def _refuse_long_line(self, line: int) -> str:
        if self._report.skips_bad_rows:
            return GARBLED
        limit = f"the limit of {limits.MAX_LINE_LENGTH // limits.MIB} MiB"
        raise error_at(self.name, line, f"the line is longer than {limit}. Is it a graph?")

    def _mend(self, first_line: int, lines: list[str]) -> Block:
        mended = list(map(_without_damage, lines))
        for number, (line, left) in enumerate(zip(lines, mended, strict=True), first_line):
            if line != left:
                cause = "a run of NUL bytes, and what precedes it"
                if GARBLED in line:
                    cause = "the line is not text in this encoding, or has no end"
                self._report.bad_row(number, cause)
        return Block.of(first_line, mended)

    def lines(self) -> Iterator[tuple[int, str]]:
        for block in filter(None, self.blocks()):
            yield from enumerate(block.lines, block.first_line)

    def text(self) -> str:
        """A whole document, whose lines may have any length."""
        pieces, length = [], 0
        for piece in filter(None, self.replay()):
            pieces.append(piece)
            if (length := length + len(piece)) > limits.MAX_DOCUMENT_LENGTH:
                raise too_long(self.name)
        return "".join(pieces)


def too_long(name: str) -> InputError:
    limit = f"the limit of {limits.MAX_DOCUMENT_LENGTH // limits.MIB} MiB"
    return error_at(name, None, f"the document is longer than {limit}. Export it as an edge list")
