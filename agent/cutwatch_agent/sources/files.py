"""Reads an input whole, so that it is checked and sorted before anything runs."""

from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

from cutwatch_agent.model.changes import RowKind, Rows, Snapshot
from cutwatch_agent.model.options import ReadOptions, Repeats
from cutwatch_agent.sources.channels import ChannelMeans
from cutwatch_agent.sources.long_table import LongTable, assemble_table
from cutwatch_agent.sources.map_sequence import MapSequence
from cutwatch_agent.sources.maps import paired_snapshot, read_only_map, snapshot_of
from cutwatch_agent.sources.opening import open_whole, text_of
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.table_maps import read_table_map
from cutwatch_agent.sources.tables.kinds import RowRule
from cutwatch_agent.sources.tables.layout import Layout
from cutwatch_agent.sources.tables.table_reader import read_table
from cutwatch_agent.sources.text.chunks import Chunks, ShowProgress, read_chunks, source_name
from cutwatch_agent.sources.text.reader import TextReader

Whole = Rows | LongTable | Snapshot


def read_file(
    path: str | Path, options: ReadOptions, progress: ShowProgress | None = None
) -> tuple[Whole, ReadReport]:
    """A table's rows sorted by time, repeats apart; or one map. "-" is all of standard input."""
    report = ReadReport(source_name(path), options.skips_bad_rows)
    with closing(read_chunks(path, progress)) as chunks:
        reader, layout = open_text(chunks, options, report)
        if layout is None:
            return read_only_map(reader, options, report), report
        return _read_rows(reader, layout, options, report, may_be_long=True), report


def read_file_in_parts(
    path: str | Path, options: ReadOptions, is_one_of_several: bool, progress: ShowProgress | None
) -> tuple[list[Whole], ReadReport]:
    """As `read_file`, but the file may hold maps in a row, or be a table that stands for one."""
    report = ReadReport(source_name(path), options.skips_bad_rows)
    with closing(read_chunks(path, progress)) as chunks:
        reader, layout = open_text(chunks, options, report)
        return read_in_parts(reader, layout, options, report, is_one_of_several), report


def read_in_parts(
    reader: TextReader,
    layout: Layout | None,
    options: ReadOptions,
    report: ReadReport,
    is_one_of_several: bool,
) -> list[Whole]:
    if layout is None:
        return list(filter(None, MapSequence(options, report).read(reader.replay())))
    may_be_map = is_one_of_several and not {"time", "op"}.intersection(layout.roles.names)
    rows = _read_rows(reader, layout, options, report, may_be_long=not may_be_map)
    if may_be_map and isinstance(rows, Rows) and not (rows.kind == RowKind.DELETE).any():
        rows = snapshot_of(rows, options.repeats, rows.mentions() > 0, report)
        report.assume("a whole map, as it has neither times nor operations")
    return [rows]


def outline_of(whole: Whole) -> Rows | Snapshot:
    """It has all the nodes and links."""
    return whole.outline() if isinstance(whole, LongTable) else whole


def stretches_of(whole: Whole) -> Iterable[Rows | Snapshot]:
    return whole if isinstance(whole, LongTable) else [whole]


def open_text(
    chunks: Chunks, options: ReadOptions, report: ReadReport
) -> tuple[TextReader, Layout | None]:
    reader = TextReader(text_of(chunks, options, report, is_live=False), report)
    return reader, open_whole(reader, options, report)


def _read_rows(
    reader: TextReader, layout: Layout, options: ReadOptions, report: ReadReport, may_be_long: bool
) -> Whole:
    if layout.kind.is_map:
        return paired_snapshot(read_table_map(reader, layout, report), options, report)
    raw_parts = read_table(reader, layout, report, is_live=False)
    means = ChannelMeans() if layout.kind.rule is RowRule.CHANNEL else None
    return assemble_table(raw_parts, options.repeats is Repeats.SUM, report, means, may_be_long)
