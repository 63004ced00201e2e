"""Splits lines into cells, and tells which delimiter a table uses."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from cutwatch_agent.model.errors import InputError, error_at
from cutwatch_agent.sources import limits
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.text.reader import Block

SPACES = " "  # As a delimiter: any run of white space.
COMMENT_MARKS = ("#", "%", "//")

_DELIMITERS = "\t;,|"
_QUOTED = r'"((?:[^"]|"")*)"(?!")'
_NUMERALS = re.compile(r"[-+\d.,]+")
_SPACED_NUMERALS = re.compile(r"\d+ [-+\d. ]+")
# The attribute dictionary that networkx writes after each edge.
_ATTRIBUTES = re.compile(r"\s\{(?:'.*)?\}\s*$")
_WEIGHTS = [re.compile(rf"'{key}': (?:np\.\w+\()?'?([^,)}}']*)") for key in ("capacity", "weight")]


def is_comment(line: str) -> bool:
    return line.lstrip().startswith(COMMENT_MARKS)


def blank_quotes(text: str) -> str:
    """Hides what quoted cells hold, line breaks included."""
    return re.sub(rf"(?<![^\s,;|]){_QUOTED}", "q", text)


def choose_delimiter(lines: Sequence[str]) -> str:
    """The delimiter that gives the most lines one and the same number of cells.

    The lines must have passed through `blank_quotes`.
    """
    bare = [_ATTRIBUTES.sub("", line).split(" # ")[0] for line in lines]
    shares = {mark: _agreement([line.count(mark) for line in bare]) for mark in _DELIMITERS}
    best = max(_DELIMITERS, key=shares.__getitem__)
    spaced = [line.split() for line in bare]
    spaced_share = _agreement([len(cells) - 1 for cells in spaced])
    marked = [line for line in bare if best in line]
    if not marked or (2 * len(marked) < len(bare) and spaced_share > shares[best]):
        return SPACES
    if best == "\t":
        is_aligned = spaced_share > shares[best] and len(set(map(len, spaced))) == 1
        is_mixed = all(_SPACED_NUMERALS.fullmatch(line.split("\t")[0]) for line in marked)
        return SPACES if is_aligned or is_mixed else best
    return SPACES if all(_is_inside_cell(best, line.split()) for line in marked) else best


def _agreement(counts: list[int]) -> int:
    return max(Counter(filter(None, counts)).values(), default=0)


def _is_inside_cell(mark: str, words: list[str]) -> bool:
    """Whether the mark is only the comma of a line such as `a b 0,5`."""
    marked = [word for word in words if mark in word]
    return len(words) > 2 and all(
        _NUMERALS.fullmatch(word) and word.count(",") == 1 and word[-1] != "," for word in marked
    )


@dataclass
class Records:
    """The lines of a block that hold something."""

    cells: list[list[str]] = field(default_factory=list)
    lines: Sequence[int] = ()
    error: InputError | None = None  # What stopped the block short.

    def take(self, indices: list[int]) -> "Records":
        return Records([self.cells[at] for at in indices], [self.lines[at] for at in indices])


class Splitter:
    """Trims cells and drops comments and empty rows. A quoted cell may span lines and blocks,
    unless bad rows are skipped: a stray quote must not then swallow the rows after it."""

    def __init__(self, delimiter: str, report: ReadReport) -> None:
        self._delimiter = delimiter
        self._report = report
        self._open_text = ""
        self._open_line = 0
        self.hidden_rows: list[int] = []  # The first comment that may be a row of #labels.
        self._blank = re.compile(rf"[^\S\n{re.escape(delimiter)}]")
        if delimiter == SPACES:
            self._cell = re.compile(rf'\s*(?:{_QUOTED}|([^\s"]\S*))(\s+(?!#\s)(?=\S)|\s+#.*|\s*$)')
        else:
            mark = re.escape(delimiter)
            blank = rf"[^\S{mark}]*"
            bare = rf'(?![^\S{mark}]|")([^{mark}]*)'
            self._cell = re.compile(rf"{blank}(?:{_QUOTED}{blank}|{bare})({mark}|\Z)")

    def split(self, block: Block) -> Records:
        cells = None if self._open_text else self._split_plain(block)
        if cells is not None:
            return Records(cells, range(block.first_line, block.first_line + len(cells)))
        cells, lines = [], []
        try:
            for line, row in self._split_each(block):
                cells.append(row)
                lines.append(line)
        except InputError as error:
            return Records(cells, lines, error)
        return Records(cells, lines)

    @property
    def is_within_quotes(self) -> bool:
        return bool(self._open_text)

    def finish(self) -> None:
        if self._open_text:
            raise self._bad_quotes()

    def _split_plain(self, block: Block) -> list[list[str]] | None:
        """The fast path, for blocks in which every line is an ordinary row."""
        text, lines = block.text, block.lines
        if any(mark in text for mark in (*COMMENT_MARKS, "{")):
            return None
        if self._delimiter == SPACES:
            cells = None if '"' in text else list(map(str.split, lines))
        elif '"' in text:
            cells = self._split_quoted(lines, text)
        else:
            cells = [line.split(self._delimiter) for line in lines]
            if self._blank.search(text):
                cells = [list(map(str.strip, row)) for row in cells]
        return cells if cells and all(map(any, cells)) else None

    def _split_quoted(self, lines: list[str], text: str) -> list[list[str]] | None:
        # The csv module does not say which cells were quoted, so it cannot trim the others.
        mark = re.escape(self._delimiter)
        if re.search(rf"[^\S\n{mark}](?:(?<![^\n{mark}].)|(?![^\n{mark}]))", text):
            return None
        try:
            cells = list(csv.reader(lines, delimiter=self._delimiter, strict=True))
        except csv.Error:
            return None
        return cells if len(cells) == len(lines) else None

    def _split_each(self, block: Block) -> Iterator[tuple[int, list[str]]]:
        for number, line in enumerate(block.lines, block.first_line):
            if self._open_text:
                line = f"{self._open_text}\n{line}"
            elif not line:
                continue
            elif is_comment(line):
                if not self.hidden_rows and self._may_be_row(line.strip()):
                    self.hidden_rows.append(number)
                continue
            else:
                self._open_line = number
            row = self.split_line(line)
            self._open_text = line if row is None and not self._report.skips_bad_rows else ""
            if row is None and self._report.skips_bad_rows:
                self._report.skip(self._bad_quotes(), number)
            elif row is None:
                if line.count('"') % 2 == 0 or number - self._open_line >= limits.MAX_QUOTED_LINES:
                    raise self._bad_quotes()
            elif any(row):
                yield self._open_line, row

    def _may_be_row(self, comment: str) -> bool:
        has_cells = self._delimiter == SPACES or self._delimiter in comment
        return has_cells and comment[0] == "#" and comment[1:2].isalnum()

    def split_line(self, line: str) -> list[str] | None:
        """None if the quotes do not pair up."""
        if self._delimiter == SPACES:
            if attributes := _ATTRIBUTES.search(line):
                weights = [found[1] for key in _WEIGHTS if (found := key.search(attributes[0]))]
                line = f"{line[: attributes.start()]} {weights[0] if weights else 1}"
            if '"' not in line:
                return re.split(r"\s#", line, maxsplit=1)[0].split()
        elif '"' not in line:
            return [cell.strip() for cell in line.split(self._delimiter)]
        return self._split_by_pattern(line)

    def _split_by_pattern(self, line: str) -> list[str] | None:
        row = []
        position = 0
        while match := self._cell.match(line, position):
            quoted, bare, end = match.groups()
            row.append(bare.strip() if quoted is None else quoted.replace('""', '"'))
            position = match.end()
            if position == len(line) and (self._delimiter == SPACES or not end):
                return row
        return None

    def _bad_quotes(self) -> InputError:
        message = 'the quotes do not pair up. Quote whole cells, and write a quote inside one as ""'
        return error_at(self._report.name, self._open_line, message)
