"""A *document* is one answer of a live source, which stands for all of its links."""

from dataclasses import replace
from enum import Enum, auto

from cutwatch_agent.model.errors import InputError
from cutwatch_agent.sources.feeds.feed import FeedSpec
from cutwatch_agent.sources.files import Whole, open_text, read_in_parts
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.text.chunks import CHUNK_SIZE, Chunks
from cutwatch_agent.sources.text.unpacking import unpack


class Shape(Enum):
    MAP = auto()
    LIST = auto()  # A table with neither times nor operations.
    TITLED_LIST = auto()  # The same, under a header.
    ROWS = auto()


def shape_of(chunks: Chunks, spec: FeedSpec) -> Shape | None:
    """None if it is too early to tell."""
    _, layout = open_text(chunks, spec.reading, ReadReport(spec.name))
    if layout is None or (layout.kind.is_map and layout.sample):
        return Shape.MAP
    if {"time", "op"}.intersection(layout.roles.names):
        return Shape.ROWS
    return (Shape.TITLED_LIST if layout.header else Shape.LIST) if layout.sample else None


def _unpacked(data: bytes, spec: FeedSpec) -> list[bytes]:
    chunks, size = [], 0
    pieces = (data[at : at + CHUNK_SIZE] for at in range(0, len(data), CHUNK_SIZE))
    for chunk in filter(None, unpack(pieces, spec.name, endless=False)):
        chunks.append(chunk)
        spec.check_size(size := size + len(chunk))
    return chunks


def read_document(data: bytes, spec: FeedSpec) -> tuple[Whole, ReadReport]:
    """Of maps in a row, the last. A table's bad rows are skipped, unless it is cut short."""
    chunks, report = _unpacked(data, spec), ReadReport(spec.name)
    if not any(chunk.strip() for chunk in chunks):
        raise InputError("its answer is empty")
    reader, layout = open_text(iter(chunks), spec.reading, report)
    report.skips_bad_rows = layout is not None
    options = replace(spec.reading, skips_bad_rows=report.skips_bad_rows)
    contents = read_in_parts(reader, layout, options, report, is_one_of_several=True)
    unfinished_line = sum(chunk.count(b"\n") for chunk in chunks) + 1
    if any(trouble.line == unfinished_line for trouble in report.troubles):
        raise InputError("its answer ends within a row")
    return contents[-1], report
