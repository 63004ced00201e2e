"""Reads an input whole, so that it is checked and sorted before anything runs."""

from contextlib import closing
from pathlib import Path

from cutwatch_agent.model.changes import Rows, Snapshot
from cutwatch_agent.model.options import ReadOptions, Repeats
from cutwatch_agent.sources.assembly import assemble
from cutwatch_agent.sources.channels import ChannelMeans
from cutwatch_agent.sources.map_sequence import MapSequence
from cutwatch_agent.sources.maps import paired_snapshot, read_only_map
from cutwatch_agent.sources.notices import note_odd_rows
from cutwatch_agent.sources.opening import open_whole, text_of
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.table_maps import read_table_map
from cutwatch_agent.sources.tables.kinds import RowRule
from cutwatch_agent.sources.tables.layout import Layout
from cutwatch_agent.sources.tables.table_reader import read_table
from cutwatch_agent.sources.text.chunks import Chunks, ShowProgress, read_chunks, source_name
from cutwatch_agent.sources.text.reader import TextReader


def read_file(
    path: str | Path, options: ReadOptions, progress: ShowProgress | None = None
) -> tuple[Rows | Snapshot, ReadReport]:
    """A table's rows sorted by time, repeats apart; or one map. "-" is all of standard input."""
    report = ReadReport(source_name(path), options.skips_bad_rows)
    with closing(read_chunks(path, progress)) as chunks:
        reader, layout = _open(chunks, options, report)
        if layout is None:
            return read_only_map(reader, options, report), report
        return _read_rows(reader, layout, options, report), report


def read_file_in_parts(
    path: str | Path, options: ReadOptions, progress: ShowProgress | None = None
) -> tuple[list[Rows | Snapshot], ReadReport]:
    """As `read_file`, but the file may hold maps in a row."""
    report = ReadReport(source_name(path), options.skips_bad_rows)
    with closing(read_chunks(path, progress)) as chunks:
        reader, layout = _open(chunks, options, report)
        if layout is None:
            return list(filter(None, MapSequence(options, report).read(reader.replay()))), report
        return [_read_rows(reader, layout, options, report)], report


def _open(
    chunks: Chunks, options: ReadOptions, report: ReadReport
) -> tuple[TextReader, Layout | None]:
    reader = TextReader(text_of(chunks, options, report, is_live=False), report)
    return reader, open_whole(reader, options, report)


def _read_rows(
    reader: TextReader, layout: Layout, options: ReadOptions, report: ReadReport
) -> Rows | Snapshot:
    if layout.kind.is_map:
        return paired_snapshot(read_table_map(reader, layout, report), options, report)
    raw_parts = read_table(reader, layout, report, is_live=False)
    means = ChannelMeans() if layout.kind.rule is RowRule.CHANNEL else None
    rows = assemble(raw_parts, options.repeats is Repeats.SUM, report, means)
    note_odd_rows(rows, report)
    return rows
