"""Works out a table's layout from its opening lines: delimiter, titles, header and columns."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import dropwhile, islice

from cutwatch_agent.model.errors import InputError, error_at
from cutwatch_agent.model.wording import counted, quote
from cutwatch_agent.sources import limits
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.tables import end_columns, named_columns
from cutwatch_agent.sources.tables.cells import (
    SPACES,
    Splitter,
    blank_quotes,
    choose_delimiter,
    is_comment,
)
from cutwatch_agent.sources.tables.column_guessing import ColumnGuess
from cutwatch_agent.sources.tables.column_sample import Column
from cutwatch_agent.sources.tables.kinds import TableKind, find_kind, is_one_poll
from cutwatch_agent.sources.tables.roles import SKIP, Roles
from cutwatch_agent.sources.tables.times import is_value
from cutwatch_agent.sources.text.reader import Block, Head

_MAX_TITLE_ROWS = 20
_EASY_TO_COUNT = 7  # Columns.
_DELIMITER_LINES = 200
_DELIMITER_LINE_LENGTH = 10_000


@dataclass
class Layout:
    delimiter: str
    roles: Roles
    first_line: int = 1  # Titles and the header lie above it.
    width: int | None = None  # A longer row is an error. None: its extra cells are ignored.
    header: list[str] = field(default_factory=list)
    sample: list[list[str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    optional_capacity: bool = False
    minus_one_deletes: bool = False
    has_splits_or_merges: bool = False  # It may have `split` and `merge` lines.
    two_sided: bool = False  # The u and v columns number their vertices separately.
    is_tentative: bool = False  # The columns were guessed from the first lines of a slow feed.
    kind: TableKind = field(default_factory=TableKind)


def find_layout(
    head: Head, report: ReadReport, roles: Roles | None, delimiter: str | None = None
) -> Layout | None:
    """None if the lines so far are too few to tell, and more will come."""
    lines, name = head.lines, report.name
    delimiter = delimiter or find_delimiter(lines)
    # Bad rows are counted when their turn comes, not in this look ahead.
    splitter = Splitter(delimiter, ReadReport(name, report.skips_bad_rows))
    records = splitter.split(Block.of(1, lines))
    rows, numbers = records.cells, records.lines
    if not head.is_final and _may_precede_data(rows):
        return None
    given, roles = (roles, None) if roles and not roles.names else (Roles(()), roles)
    if not rows:
        return Layout(delimiter, roles or Roles(("u", "v", "cap")), optional_capacity=True)
    if (_usual_width(rows) if report.skips_bad_rows else max(map(len, rows))) > limits.MAX_COLUMNS:
        message = f"a row has more than the limit of {limits.MAX_COLUMNS:,} cells. Check --format"
        raise error_at(name, numbers[rows.index(max(rows, key=len))], message)
    start, header = _find_named_start(rows, given) or _find_start(rows, head.is_whole)
    if roles is None and not (header and end_columns.find_ends(header)):
        _refuse_adjacency_list(rows[start - bool(header) :], report)
    layout = Layout(delimiter, roles or Roles(("u", "v")), header=header, sample=rows[start:])
    layout.first_line = numbers[start] if start < len(rows) else len(lines) + 1
    if titles := start - bool(header):
        layout.notes.append(f"{counted(titles, 'line')} above the table skipped")
    if not header:
        layout.header = _commented_header(lines[: layout.first_line - 1], layout.sample, name)
    header_in_use = layout.header
    if roles is None and layout.sample:
        layout.is_tentative = not head.is_final and not given.named
        header_in_use = _guess_columns(layout, name, given)
        may_drop_times = head.is_whole and "time" not in dict(given.named)
        if may_drop_times and is_one_poll(header_in_use, layout.roles, layout.sample):
            layout.roles = layout.roles.without("time")
            layout.notes.append("its times are those of one poll")
    elif report.skips_bad_rows and layout.sample:
        # Half a line runs into the next one, and only the number of cells shows it.
        layout.width = max(len(layout.roles.names), len(header), _usual_width(layout.sample))
    if report.skips_bad_rows and start:  # Bad rows right under the header must be counted.
        layout.first_line = numbers[start - 1] + 1
    layout.kind = find_kind(header_in_use, layout.roles, layout.sample, layout.notes)
    layout.notes.insert(0, _describe_columns(layout))
    return layout


def _is_blank(line: str) -> bool:
    return not line.strip() or is_comment(line)


def find_delimiter(lines: list[str]) -> str:
    content = list(islice(filter(str.strip, dropwhile(_is_blank, lines)), 10 * _DELIMITER_LINES))
    if content and (declared := re.fullmatch(r'"?sep=(.)"?', content[0].strip(" "))):
        return declared[1]  # Excel's own way to say it.
    text = blank_quotes("\n".join(line[:_DELIMITER_LINE_LENGTH] for line in content))
    rows = [line for line in text.split("\n") if not is_comment(line)]
    return choose_delimiter(rows[:_DELIMITER_LINES])


def _filled(row: list[str]) -> int:
    return len(row) - row.count("")


def _may_precede_data(rows: list[list[str]]) -> bool:
    """Whether every row so far could be a title or a header."""
    if len(rows) > 1 and len(rows[-1]) == len(rows[-2]) and _filled(rows[-2]) > 1:
        return False
    return all(
        not any(map(is_value, row)) and (_filled(row) != 2 or end_columns.find_ends(row))
        for row in rows
    )


def _usual_width(rows: list[list[str]]) -> int:
    widths = Counter(map(len, rows))
    return max(widths, key=lambda width: (widths[width], -abs(width - 3)))


def _refuse_adjacency_list(rows: list[list[str]], report: ReadReport) -> None:
    """Read as links, each line would lose all its neighbours but the first."""
    lists = {row[0]: list(filter(None, row[1:])) for row in rows}
    further = [cell for listed in lists.values() for cell in listed[1:]]
    if len(lists) < len(rows) or not further or report.format == "k7":
        return
    nodes = {cell for row in rows for cell in row[:2]}
    known = [cell for cell in further if cell in nodes]
    pairs = {(node, other) for node, listed in lists.items() for other in listed}
    is_mutual = all(u != v and (v, u) in pairs for u, v in pairs)
    lengths = set(map(len, lists.values()))
    is_ragged = len(lengths) > 2 and 2 * len(known) > len(further) and not report.skips_bad_rows
    are_words = not any(map(is_value, further)) and (
        len(known) == len(further) if len(lengths) == 1 else bool(known) or len(lengths) > 2
    )
    if is_mutual or is_ragged or are_words:
        cause = "each line may be a node and its neighbours, or one link"
        columns = "u,v" if are_words else "u,v,cap"
        raise error_at(report.name, None, f"{cause}. Pass --format adjlist or --columns {columns}")


def _find_named_start(rows: list[list[str]], given: Roles) -> tuple[int, list[str]] | None:
    """The header is the row that has most of the names that the user gave."""
    found = [named_columns.names_found(given, row) for row in rows[:_MAX_TITLE_ROWS]]
    index = found.index(max(found))
    return (index + 1, rows[index]) if found[index] else None


def _find_start(rows: list[list[str]], is_whole: bool) -> tuple[int, list[str]]:
    """The index of the first row of data, and the header above it, if any."""
    for index, row in enumerate(rows[:_MAX_TITLE_ROWS]):
        if _is_known_header(row, rows[index + 1 :], rows[:index]):
            return index + 1, row
    start = 0
    while start < min(len(rows) - 1, _MAX_TITLE_ROWS) and _is_unlike(
        rows[start], rows[start + 1 :]
    ):
        start += 1
    if start and len(rows[start - 1]) == len(rows[start]) and _filled(rows[start - 1]) > 1:
        return start, rows[start - 1]
    if end_columns.has_header_words(rows[start]) and _is_apart(rows[start], rows[start + 1 :]):
        return start + 1, rows[start]
    return start + _is_count_line(rows[start], rows[start + 1 :], is_whole), []


def _is_apart(row: list[str], below: list[list[str]]) -> bool:
    cells = {cell for other in below if other != row for cell in other if cell}
    return bool(cells) and cells.isdisjoint(row) and not any(map(is_value, row))


def _is_known_header(row: list[str], below: list[list[str]], above: list[list[str]]) -> bool:
    ends = end_columns.find_ends(row)
    if ends is None or any(map(is_value, row)):
        return False
    if below and abs(len(row) - _usual_width(below)) > 1 and len(row) > _usual_width(below):
        return False  # A title such as "links from A to B".
    if any(len(other) == len(row) and not _is_unlike(other, below or [row]) for other in above):
        return all(_filled(other) < _filled(row) for other in above)
    others = [other for other in below if other != row]
    if any(Column(others, at).is_numeric for at in range(len(row))):
        return True
    # `node1 node2` and `u v` are links if the labels below look the same.
    labels = {cell for other in others for cell in other[: max(ends) + 1]}
    shapes = {re.sub(r"\d+", "0", label) for label in labels}
    return not any(re.sub(r"\d+", "0", row[end]) in shapes for end in ends)


def _is_unlike(row: list[str], below: list[list[str]]) -> bool:
    """Whether the row is a title or a header: it has words where the rows below have values."""
    if _filled(row) < 2:
        return not any(map(is_value, row))
    columns = [Column(below, at) for at in range(_usual_width(below))]
    valued = [c.position for c in columns if c.is_numeric or c.is_date or c.is_clock]
    words = [cell for cell in row if cell and not is_value(cell)]
    if any(word in column.distinct for word in words for column in columns) and row not in below:
        return False
    compared = [row[at] for at in valued if at < len(row) and row[at]]
    if len(row) == len(columns):
        return bool(compared) and not any(map(is_value, row))
    return bool(compared) and not is_value(compared[0]) and not is_value(row[0])


def _is_count_line(row: list[str], below: list[list[str]], is_whole: bool) -> bool:
    """Whether the row is the `n m` that opens some lists of `u v cap`."""
    if len(row) != 2 or not all(cell.isdecimal() and len(cell) < 19 for cell in row):
        return False
    size, count = map(int, row)
    ends = [cell for other in below for cell in other[:2]]
    if not all(cell.isdecimal() and len(cell) < 19 and int(cell) <= size for cell in ends):
        return False
    return set(map(len, below)) == {3} and (count == len(below) if is_whole else count > len(below))


def _commented_header(above: list[str], rows: list[list[str]], name: str) -> list[str]:
    for line in reversed(above[-_MAX_TITLE_ROWS:]):
        text = re.sub(r"^[\s#%/]+(?:(?:columns|fields|format):)?", "", line, flags=re.IGNORECASE)
        header = Splitter(find_delimiter([text]), ReadReport(name)).split_line(text)
        if rows and header and len(header) == _usual_width(rows) and end_columns.find_ends(header):
            return header
    return []


def _guess_columns(layout: Layout, name: str, given: Roles) -> list[str]:
    """Gives the header without the columns that are to be ignored."""
    rows = layout.sample
    width = len(layout.header) or _usual_width(rows)
    if layout.header and _usual_width(rows) == width + 1 and _has_row_names(rows):
        layout.header = ["", *layout.header]  # R's write.table has no name for that column.
        width += 1
    # A list of `u v` may give some links a capacity.
    layout.optional_capacity = not layout.header and width <= 3 and 2 in map(len, rows)
    layout.width = width = 3 if layout.optional_capacity else width
    try:
        guess = ColumnGuess(rows, layout.header, width, given)
        layout.roles = guess.roles()
    except InputError as error:
        raise error_at(name, layout.first_line, str(error)) from None
    layout.notes += guess.notices
    if layout.optional_capacity and layout.roles == Roles(("u", "v", SKIP)):
        layout.roles = Roles(("u", "v", "cap"))
    if (capacity := layout.roles.position("cap")) is not None and layout.delimiter == SPACES:
        signs = Column(rows, capacity).distinct
        layout.minus_one_deletes = "+1" in signs and signs <= {"+1", "-1"}
    return guess.header_in_use()


def _has_row_names(rows: list[list[str]]) -> bool:
    return all(row[0] == str(number) for number, row in enumerate(rows, 1))


def _describe_columns(layout: Layout) -> str:
    names = layout.roles.names[: max(map(len, layout.sample), default=None)]
    text = f"columns {','.join(names)}"
    capacity = layout.roles.position("cap")
    if len(names) > _EASY_TO_COUNT and len(layout.header) >= layout.roles.used_width:
        used = [(role, layout.header[at]) for at, role in enumerate(names) if role != SKIP]
        text = "columns " + ", ".join(f"{role}={quote(name)}" for role, name in used)
        return text if "cap" in names else f"{text}, every capacity 1"
    if capacity is not None and capacity < len(layout.header):
        return f"{text}, with {quote(layout.header[capacity])} as the capacity"
    if layout.header:
        text += " under a header"
    return text if "cap" in names else f"{text}, every capacity 1"
