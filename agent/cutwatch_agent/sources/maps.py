"""One whole map as a snapshot."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from cutwatch_agent.model.bookmark import ReadPosition
from cutwatch_agent.model.changes import RowKind, Rows, Snapshot
from cutwatch_agent.model.errors import error_at
from cutwatch_agent.model.folding import fold_links
from cutwatch_agent.model.graph import details_of, parallels_among, restrict, with_details
from cutwatch_agent.model.link_keys import link_keys
from cutwatch_agent.model.options import ReadOptions, Repeats
from cutwatch_agent.model.wording import counted
from cutwatch_agent.sources.assembly import assemble
from cutwatch_agent.sources.formats.framing import Framing
from cutwatch_agent.sources.formats.registry import MapFormat, format_named, load
from cutwatch_agent.sources.opening import open_whole
from cutwatch_agent.sources.pairing import pair_off
from cutwatch_agent.sources.raw_rows import RawRows
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.table_maps import read_table_map
from cutwatch_agent.sources.tables.roles import parse_capacity_choice
from cutwatch_agent.sources.text.reader import TextReader


def read_only_map(reader: TextReader, options: ReadOptions, report: ReadReport) -> Snapshot:
    """For an input that must hold one map. Without a closing mark, two would pass for one."""
    framing: Framing = load(entry_of(report).framing)
    if not framing.ends_at_pause or framing.is_counted:
        return read_map(reader, options, report)
    text = reader.text()
    end = framing.find_end(text, 0) or len(text)
    snapshot = read_map(TextReader.of(text[:end], report), options, report)
    if not framing.is_filler(rest := text[end:]):
        line = text.count("\n", 0, len(text) - len(rest.lstrip())) + 1
        message = "the map has ended, and more follows. Keep one map, or give them all to run"
        raise error_at(report.name, line, message)
    return snapshot


def read_map(reader: TextReader, options: ReadOptions, report: ReadReport) -> Snapshot:
    entry = format_named(report.format)
    if isinstance(entry, MapFormat):
        choice = parse_capacity_choice(options.columns, report.format, entry.has_attributes)
        return paired_snapshot(load(entry.reader)(reader, choice, report), options, report)
    layout = open_whole(reader, replace(options, format=report.format), report)
    if layout is None or not layout.kind.is_map or not layout.sample:
        raise error_at(report.name, None, "this table lacks its header or its rows. Send it whole")
    return paired_snapshot(read_table_map(reader, layout, report), options, report)


def paired_snapshot(parts: Iterable[RawRows], options: ReadOptions, report: ReadReport) -> Snapshot:
    """Every map passes through here, whatever its format."""
    raw_parts = list(parts)
    is_summed = options.repeats is Repeats.SUM or not options.overrides_format
    rows = assemble(raw_parts, is_summed, report)
    is_node, is_down = np.ones(len(rows.labels), np.bool_), rows.kind == RowKind.DELETE
    if down := int(np.count_nonzero(is_down)):
        report.assume(f"{counted(down, 'row')} of links that are down or out of service")
    if options.overrides_format:
        rows.v = np.where(is_down, rows.u, rows.v)  # As a loop, it leaves parallel links alone.
        return snapshot_of(rows, options.repeats, is_node, report)
    links = pair_off(rows)
    kind = np.full(len(links.u), RowKind.SET, np.uint8)
    is_faint = None
    if rows.is_faint is not None:
        faint_keys = link_keys(rows.u[rows.is_faint], rows.v[rows.is_faint])
        is_faint = np.isin(link_keys(links.u, links.v), faint_keys)
    paired = Rows(
        rows.labels, kind, *links[:3], rows.decimals, is_faint=is_faint, origin=rows.origin
    )
    snapshot = snapshot_of(paired, Repeats.SUM, is_node, report)
    if links.paired:
        report.assume(
            f"{counted(links.paired, 'link')} reported by both ends, at the lower reading"
        )
    if links.unmeasured:
        report.assume(f"{counted(links.unmeasured, 'link')} without a reading above 0 left out")
    if details_of(snapshot.graph).parallels:
        report.assume("parallel links add up")
    return snapshot


def snapshot_of(
    rows: Rows, repeats: Repeats, is_node: NDArray[np.bool_], report: ReadReport
) -> Snapshot:
    edges, _ = fold_links(rows.u, rows.v, rows.capacity, rows.kind == RowKind.DELETE, repeats)
    is_faint = None
    if rows.is_faint is not None and rows.is_faint.any():
        faint_keys = link_keys(rows.u[rows.is_faint], rows.v[rows.is_faint])
        is_faint = np.isin(link_keys(edges[:, 0], edges[:, 1]), faint_keys) & (edges[:, 2] == 1)
    details = report.details
    if repeats is Repeats.SUM:
        is_link = rows.capacity > 0
        parallels = parallels_among(rows.labels, rows.u[is_link], rows.v[is_link])
        details = replace(details, parallels=parallels)
    graph = with_details(restrict(rows.labels, edges, rows.decimals, is_node), details)
    return Snapshot(graph, *report.map_time, is_faint, ReadPosition(rows.origin))


def entry_of(report: ReadReport) -> MapFormat:
    entry = format_named(report.format)
    assert isinstance(entry, MapFormat)
    return entry
