"""Reads the rows of a table whose layout is known, a block at a time."""

import gc
from collections.abc import Iterator
from dataclasses import replace

from cutwatch_agent.model.changes import Topic, Trouble
from cutwatch_agent.model.errors import InputError, error_at
from cutwatch_agent.sources.raw_rows import RawParts, RawRows
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.tables.bulk import in_bulk
from cutwatch_agent.sources.tables.cells import Records, Splitter
from cutwatch_agent.sources.tables.conversion import Converter
from cutwatch_agent.sources.tables.layout import Layout, find_layout
from cutwatch_agent.sources.text.reader import HEAD_LENGTH, Block, Head, TextReader


def read_table(reader: TextReader, layout: Layout, report: ReadReport, is_live: bool) -> RawParts:
    splitter = Splitter(layout.delimiter, report)
    converter = Converter(layout, report, is_live)
    second_look = _SecondLook(report)
    blocks = reader.blocks()
    for block in blocks if is_live else in_bulk(filter(None, blocks), layout, splitter, converter):
        if not isinstance(block, Block):
            yield block
            continue
        if layout.is_tentative and (better := second_look.better_layout(block, layout)):
            layout, splitter = better, Splitter(better.delimiter, report)
            converter = Converter(layout, report, is_live)
        if (skipped := layout.first_line - block.first_line) > 0:
            block = Block.of(layout.first_line, block.lines[skipped:])
        yield from _rows_of(block, splitter, converter, layout.header)
        if report.troubles:
            yield RawRows.of_vertices([])  # So that a feed of nothing but bad rows is heard of.
    splitter.finish()
    for line in splitter.hidden_rows:
        report.assume(f"line {line} is a comment (quote a label that starts with #)")


def _rows_of(
    block: Block, splitter: Splitter, converter: Converter, header: list[str]
) -> Iterator[RawRows]:
    """Gives the rows before a bad one, then raises."""
    parts: list[RawRows] = []
    # A block's cells are thousands of short-lived lists, which the collector would walk in vain.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        records = splitter.split(block)
        error = records.error
        parts += converter.convert(_without_header(records, header))
        del records
    except InputError as bad:
        error = bad
    finally:
        if was_collecting:
            gc.enable()
    yield from parts
    if error:
        raise error


class _SecondLook:
    """Notices when a slow feed's later rows show that its first rows misled us."""

    def __init__(self, report: ReadReport) -> None:
        self._report = report
        self._lines: list[str] = []
        self._length = 0
        self._next_look = 16

    def better_layout(self, block: Block, layout: Layout) -> Layout | None:
        """Raises instead, unless the run is to go on past bad rows."""
        if self._length >= HEAD_LENGTH:
            return None
        self._lines += block.lines
        self._length += sum(map(len, block.lines)) + len(block.lines)
        if len(self._lines) < self._next_look:
            return None
        self._next_look = 4 * len(self._lines)
        head, report = Head("\n".join(self._lines) + "\n"), self._report
        try:
            better = find_layout(head, report, None, layout.delimiter)
        except InputError as error:
            self._object(error)
            return None
        if better is None or better.roles == layout.roles:
            return None
        message = f"the columns looked like {layout.roles}, but now look like {better.roles}"
        self._object(
            error_at(report.name, block.first_line, f"{message}. Name them with --columns")
        )
        return replace(better, is_tentative=True)

    def _object(self, error: InputError) -> None:
        if not self._report.skips_bad_rows:
            raise error
        self._report.troubles.append(Trouble(Topic.FILE, str(error)))


def _without_header(records: Records, header: list[str]) -> Records:
    """Files joined with cat repeat their header."""
    if not header or header not in records.cells:
        return records
    kept = [index for index, row in enumerate(records.cells) if row != header]
    return records.take(kept)
