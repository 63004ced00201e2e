"""Whole maps as snapshots: one from a document, or several in a row from a file or a feed."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from cutwatch_agent.model.bookmark import ReadPosition
from cutwatch_agent.model.changes import RowKind, Rows, Snapshot
from cutwatch_agent.model.errors import InputError, error_at
from cutwatch_agent.model.folding import fold_links
from cutwatch_agent.model.graph import parallels_among, restrict, with_details
from cutwatch_agent.model.link_keys import link_keys
from cutwatch_agent.model.options import ReadOptions, Repeats
from cutwatch_agent.sources import limits
from cutwatch_agent.sources.assembly import assemble
from cutwatch_agent.sources.formats.framing import Framing
from cutwatch_agent.sources.formats.registry import MapFormat, format_named, load
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.tables.roles import parse_capacity_choice
from cutwatch_agent.sources.text.decoding import GARBLED, HOLE, Texts
from cutwatch_agent.sources.text.reader import TextReader, too_long

_OVERLAP = 32  # A mark may straddle two pieces of text.


def read_map(reader: TextReader, options: ReadOptions, report: ReadReport) -> Snapshot:
    entry = _entry(report)
    choice = parse_capacity_choice(options.columns, report.format, entry.has_attributes)
    raw_parts = list(load(entry.reader)(reader, choice, report))
    adds_up = _entry(report).adds_up  # The reader has settled which kind of JSON it is.
    repeats = Repeats.SUM if adds_up and options.repeats is Repeats.LAST else options.repeats
    rows = assemble(raw_parts, repeats is Repeats.SUM, report)
    if adds_up and report.repeats and repeats is Repeats.SUM:
        report.assume("parallel links add up")
    return snapshot_of(rows, repeats, np.ones(len(rows.labels), np.bool_), report)


def snapshot_of(
    rows: Rows, repeats: Repeats, is_node: NDArray[np.bool_], report: ReadReport
) -> Snapshot:
    edges, _ = fold_links(rows.u, rows.v, rows.capacity, rows.kind == RowKind.DELETE, repeats)
    is_faint = None
    if rows.is_faint is not None and rows.is_faint.any():
        faint_keys = link_keys(rows.u[rows.is_faint], rows.v[rows.is_faint])
        is_faint = np.isin(link_keys(edges[:, 0], edges[:, 1]), faint_keys) & (edges[:, 2] == 1)
    is_link = (rows.capacity > 0) & (repeats is Repeats.SUM)
    parallels = parallels_among(rows.labels, rows.u[is_link], rows.v[is_link])
    details = replace(report.details, parallels=parallels)
    graph = with_details(restrict(rows.labels, edges, rows.decimals, is_node), details)
    return Snapshot(graph, *report.map_time, is_faint, ReadPosition(rows.origin))


def _entry(report: ReadReport) -> MapFormat:
    entry = format_named(report.format)
    assert isinstance(entry, MapFormat)
    return entry


class MapSequence:
    """Maps in a row, each given as soon as it is whole. The first tells what was assumed."""

    def __init__(self, options: ReadOptions, report: ReadReport) -> None:
        self._options = options
        self._report = report
        self._format = report.format
        self._framing: Framing = load(_entry(report).framing)
        self._pieces: list[str] = []
        self._length = self._length_at_look = 0
        self._count = 0
        self._has_grown = self._may_have_ended = False

    def read(self, texts: Texts) -> Iterator[Snapshot | None]:
        """None while the feed is quiet."""
        for piece in texts:
            if piece is None:
                if self._has_grown:
                    yield from self._whole_maps()
                    yield from self._counted_map()
                yield None
            elif self._add(piece):
                yield from self._whole_maps()
        yield from self._whole_maps()
        rest = "".join(self._pieces)
        if not self._count or not self._framing.is_filler(rest):
            yield from self._read_or_skip(rest)

    def _add(self, piece: str) -> bool:
        """Whether a map may have ended."""
        recent = "".join(self._pieces[-1:])[-_OVERLAP:] + piece
        self._pieces.append(piece)
        self._length += len(piece)
        self._has_grown = True
        if self._length > limits.MAX_DOCUMENT_LENGTH and not self._framing.is_counted:
            self._keep("")
            self._report.skip(too_long(self._report.name))
        # Each look reads the map so far, so a long one gets ever fewer.
        is_due = self._length >= 2 * self._length_at_look
        self._may_have_ended |= re.search(self._framing.next_map, recent) is not None
        return is_due and self._may_have_ended

    def _keep(self, text: str) -> None:
        self._pieces, self._may_have_ended = [text], False
        self._length = self._length_at_look = len(text)

    def _whole_maps(self) -> Iterator[Snapshot]:
        text, start = "".join(self._pieces), 0
        while (end := self._framing.find_end(text, start)) is not None:
            try:
                if not self._framing.is_filler(text[start:end]):
                    yield from self._read_or_skip(text[start:end])
            except InputError:
                # Where a bad map ends is a guess. Uncut, the text shows the true fault.
                yield self._read(text[start:])
                end = len(text)
            start = end
        self._keep(text[start:])

    def _counted_map(self) -> Iterator[Snapshot]:
        self._has_grown = False
        if self._framing.is_counted and (text := self._pieces[0]).endswith("\n"):
            try:
                snapshot = self._read(text)
            except InputError:
                return  # The rest may yet come.
            self._keep("")
            yield snapshot

    def _read_or_skip(self, text: str) -> Iterator[Snapshot]:
        try:
            snapshot = self._read(text)
        except InputError as error:
            self._report.skip(error)
            self._count += 1
        else:
            yield snapshot

    def _read(self, text: str) -> Snapshot:
        whole = self._report
        name = f"{whole.name} (map {self._count + 1})" if self._count else whole.name
        own = ReadReport(name, format=self._format)
        if HOLE in text or GARBLED in text:
            raise error_at(name, None, "this map holds bytes that are not text")
        text = text.removeprefix("\n") if self._count else text
        snapshot = read_map(TextReader(iter([text]), own), self._options, own)
        self._count += 1
        whole.format, whole.assumed = own.format, whole.assumed or own.assumed
        whole.rows, whole.loops = whole.rows + own.rows, whole.loops + own.loops
        whole.repeats, whole.rounded = whole.repeats + own.repeats, whole.rounded + own.rounded
        return snapshot
