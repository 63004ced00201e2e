"""Opens a command's input, and a place for its engine that is large enough."""

import contextlib
import logging
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cutwatch_agent.cli.groups import Device, Reading, Watching
from cutwatch_agent.device.board import open_link
from cutwatch_agent.device.engine import say_hello
from cutwatch_agent.reading.faults import counted
from cutwatch_agent.reading.rows import ReadReport, RowKind, Rows
from cutwatch_agent.reading.source import describe, read_rows
from cutwatch_agent.views.output import progress_bar
from cutwatch_agent.watch.aims import parse_window
from cutwatch_agent.watch.links import Rules
from cutwatch_agent.watch.sites import BoardSite, HostSite, Site

_LIVE_VERTICES, _LIVE_EDGES = 100_000, 500_000

_log = logging.getLogger("cutwatch")


class Size(NamedTuple):
    vertices: int
    edges: int


def _note_doubts(rows: Rows, report: ReadReport) -> None:
    """Either of these changes the minimum cut, and would be easy to overlook."""
    is_link = (rows.kind == RowKind.SET) & (rows.capacity > 0)
    ends = np.concatenate([rows.u[is_link | (rows.kind == RowKind.DECLARE)], rows.v[is_link]])
    mentions = np.bincount(ends, minlength=len(rows.labels))
    if unlinked := int(np.count_nonzero(mentions == 0)):
        report.assume(f"{counted(unlinked, 'node')} left out for never having a link")
    starts_the_file = rows.line is not None and len(rows.line) > 2 and rows.line[0] == 1
    if starts_the_file and report.format != "stream" and is_link[0]:
        first = [rows.u[0], rows.v[0]]
        if (mentions[first] == 1).all() and not any(rows.labels[v].isdigit() for v in first):
            report.assume("line 1 is a link apart from all others (if it is a header, add a #)")


def read_whole(file: str, reading: Reading) -> tuple[Rows, ReadReport]:
    with progress_bar(f"Reading {file}") as progress:
        rows, report = read_rows(file, reading.options(), progress)
    _note_doubts(rows, report)
    return rows, report


def tell_assumptions(report: ReadReport) -> None:
    _log.info("%s", describe(report))


def size_of(rows: Rows) -> Size:
    """No instant has more links than the file has pairs."""
    is_set = rows.kind == RowKind.SET
    u, v = rows.u[is_set], rows.v[is_set]
    keys = np.sort(np.minimum(u, v) << 32 | np.maximum(u, v))
    return Size(max(len(rows.labels), 2), 1 + int(np.count_nonzero(np.diff(keys))))


def rules_of(watching: Watching, reading: Reading) -> Rules:
    return Rules(parse_window(watching.window), reading.repeats, watching.forget_isolated)


@contextlib.contextmanager
def open_site(
    device: Device, watching: Watching, needed: Size | None, held: Size
) -> Iterator[Site]:
    """`needed` is None for live input. `held` is what a resumed log brings along."""
    vertices, edges = watching.max_vertices, watching.max_edges
    if needed:
        vertices = vertices or needed.vertices + held.vertices
    options = device.options()
    if options is None:
        spare = needed or Size(_LIVE_VERTICES, _LIVE_EDGES)
        yield HostSite(
            vertices or spare.vertices + held.vertices, edges or spare.edges + held.edges
        )
        return
    with contextlib.closing(open_link(options)) as link:
        yield BoardSite(link, vertices or say_hello(link).default_vertices, edges or 0)
