"""The way in: a path or a live feed gives Rows, and a report of what was assumed."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from cutwatch_agent.errors import InputError
from cutwatch_agent.reading.assembly import LiveAssembler, assemble
from cutwatch_agent.reading.chunks import Chunks, Progress, read_chunks, source_name, unpack
from cutwatch_agent.reading.chunks import is_live as is_live
from cutwatch_agent.reading.decoding import decode
from cutwatch_agent.reading.detection import detect_format
from cutwatch_agent.reading.dialects import table_layout
from cutwatch_agent.reading.faults import counted, quote
from cutwatch_agent.reading.feed import Feed
from cutwatch_agent.reading.layout import Layout
from cutwatch_agent.reading.options import FORMATS, ReadOptions
from cutwatch_agent.reading.roles import parse_roles
from cutwatch_agent.reading.rows import ReadReport, Rows
from cutwatch_agent.reading.table import read_table


def read_rows(
    path: str | Path, options: ReadOptions, progress: Progress | None = None
) -> tuple[Rows, ReadReport]:
    """A whole file, or all of standard input for "-", sorted by time. Repeats stay apart."""
    report = ReadReport(source_name(path))
    with closing(read_chunks(path, progress)) as chunks:
        feed, layout = _open(chunks, options, report, live=False)
        return assemble(read_table(feed, layout, report), options.repeats, report), report


def stream_rows(
    path: str | Path, options: ReadOptions, report: ReadReport
) -> Iterator[Rows | None]:
    """Rows as they arrive, and None once each time that the feed goes quiet after some."""
    report.name = report.name or source_name(path)
    with closing(read_chunks(path)) as chunks:
        feed, layout = _open(chunks, options, report, live=True)
        assembler = LiveAssembler(report)
        is_quiet = True
        for batch in read_table(feed, layout, report):
            if batch is not None:
                for rows in assembler.assemble(batch):
                    is_quiet = False
                    yield rows
            elif not is_quiet:
                is_quiet = True
                yield None


def _open(
    chunks: Chunks, options: ReadOptions, report: ReadReport, live: bool
) -> tuple[Feed, Layout]:
    if options.format is not None and options.format not in FORMATS:
        raise InputError(f"unknown format {quote(options.format)}. Use one of {', '.join(FORMATS)}")
    texts = decode(unpack(chunks, report.name, endless=live), options.encoding, report)
    feed = Feed(texts, report.name, live)
    for head in feed.heads():
        report.format = options.format or detect_format(head, report.name) or ""
        if report.format:
            roles = parse_roles(options.columns) if options.columns else None
            if layout := table_layout(report.format, head, report.name, roles):
                return feed, layout
    raise AssertionError("a final head always decides")


def describe(report: ReadReport) -> str:
    """One line for standard error."""
    repeats = counted(report.repeats, "repeat")
    counts = [
        repeats if report.repeats_complete else f"at least {repeats}",
        f"{counted(report.loops, 'loop')} skipped",
        f"{report.out_of_order:,} out of order",
    ]
    if report.absent_deletes:
        counts.append(f"{counted(report.absent_deletes, 'delete')} of absent links skipped")
    if report.rounded:
        counts.append(f"{report.rounded:,} rounded")
    read = f"{counted(report.rows, 'row')} read as {report.format}"
    return f"{report.name}: " + "; ".join([read, *report.assumed, ", ".join(counts)])
