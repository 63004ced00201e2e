"""From bytes to a known format: unpacks, decodes, and looks at the opening."""

from collections.abc import Callable, Generator
from functools import partial

from cutwatch_agent.model.errors import InputError, error_at
from cutwatch_agent.model.options import ReadOptions
from cutwatch_agent.model.wording import quote
from cutwatch_agent.sources.formats.detection import detect_format
from cutwatch_agent.sources.formats.registry import FORMATS, MapFormat, format_named, load
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.tables.kinds import RowRule
from cutwatch_agent.sources.tables.layout import Layout
from cutwatch_agent.sources.tables.roles import USAGE, Roles, parse_roles
from cutwatch_agent.sources.tables.sequels import sequel_layout
from cutwatch_agent.sources.text.chunks import Chunks
from cutwatch_agent.sources.text.decoding import Texts, decode
from cutwatch_agent.sources.text.reader import TextReader
from cutwatch_agent.sources.text.unpacking import unpack


def text_of(chunks: Chunks, options: ReadOptions, report: ReadReport, is_live: bool) -> Texts:
    if options.format is not None and options.format not in FORMATS:
        raise InputError(f"unknown format {quote(options.format)}. Use one of {', '.join(FORMATS)}")
    return decode(unpack(chunks, report.name, endless=is_live), options.encoding, report)


def identify(
    reader: TextReader,
    options: ReadOptions,
    report: ReadReport,
    earlier_columns: str | None = None,
    earlier_delimiter: str | None = None,
) -> Generator[None, None, Layout | None]:
    """Sets the report's format, and returns a table's layout. Yields while the feed is quiet."""
    for head in reader.heads():
        if head is None:
            yield None
        elif head.text.lstrip().startswith("```"):
            raise error_at(
                report.name, None, "this is in a Markdown code fence. Remove its ``` lines"
            )
        elif format := options.format or detect_format(head, report.name, options):
            report.format = format
            entry = format_named(format)
            if isinstance(entry, MapFormat):
                report.is_whole_network = True
                return None
            find = partial(load(entry.layout), head, report)
            if earlier_delimiter and format in ("edgelist", "csv"):
                find = partial(sequel_layout, head, report, earlier_delimiter)
            if layout := _layout(find, options.columns, earlier_columns):
                return _settled(layout, options, report, reader.is_live)
    raise AssertionError("a final head always decides")


def _settled(layout: Layout, options: ReadOptions, report: ReadReport, is_live: bool) -> Layout:
    """Rows that may be updates are taken for such on a live feed, and under `--repeats`."""
    if not layout.roles.names:
        raise InputError(f"--columns: {report.format} has no header to take names from. {USAGE}")
    kind = layout.kind
    if options.overrides_format:
        are_updates = kind.may_be_updates or (is_live and not kind.is_zero_unlimited)
    else:
        are_updates = kind.may_be_updates and is_live and kind.is_map
    if are_updates:
        layout.kind = kind.as_updates()
        if not options.overrides_format:
            layout.notes.append(f"{layout.kind.rule.value}, as this is a live feed")
    elif kind.rule is RowRule.CHANNEL:
        layout.notes.append(kind.rule.value)
    report.is_whole_network |= layout.kind.is_map
    return layout


def open_whole(reader: TextReader, options: ReadOptions, report: ReadReport) -> Layout | None:
    """As `identify`, for a text that is all there."""
    identifying = identify(reader, options, report)
    while True:
        try:
            next(identifying)
        except StopIteration as done:
            layout: Layout | None = done.value
            return layout


def _layout(
    find: Callable[[Roles | None], Layout | None], columns: str | None, earlier: str | None
) -> Layout | None:
    """A rotated file has the columns of the one before, unless a header of its own has others."""
    given = parse_roles(columns) if columns else None
    if not earlier or (given and given.names):
        return find(given)
    layout = find(parse_roles(earlier))
    if layout and layout.header and given:
        return find(given)
    if layout and layout.header and (own := find(None)) and own.roles.names != layout.roles.names:
        return own
    return layout
