"""The rows and maps of a pipe, or of each file in turn at a followed path, as they arrive."""

import contextlib
import logging
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from cutwatch_agent.model.bookmark import Origin, ReadPosition
from cutwatch_agent.model.changes import Topic, Trouble
from cutwatch_agent.model.clock import Clock
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.options import ReadOptions
from cutwatch_agent.sources.following import FollowedFile, possible_copies, rotated_since
from cutwatch_agent.sources.live_assembly import LiveAssembler
from cutwatch_agent.sources.map_sequence import MapSequence
from cutwatch_agent.sources.opening import identify, text_of
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.resuming import Content, Item, RowCounter, after, starts_with
from cutwatch_agent.sources.tables.layout import Layout
from cutwatch_agent.sources.tables.table_reader import read_table
from cutwatch_agent.sources.text.chunks import (
    QUIET_SECONDS,
    Chunks,
    is_live,
    read_chunks,
    unreadable,
)
from cutwatch_agent.sources.text.reader import TextReader

_log = logging.getLogger("cutwatch")


class LiveFiles:
    """`watch` sees each file's chunks first, and may put pauses among them."""

    def __init__(
        self,
        path: str,
        origin: Origin,
        options: ReadOptions,
        clock: Clock,
        is_logged: bool,
        watch: Callable[[Chunks], Chunks] = lambda chunks: chunks,
    ) -> None:
        self.report = ReadReport(origin.name, options.skips_bad_rows)
        self._path = path
        self._origin = origin
        self._options = options
        self._clock = clock
        self._is_logged = is_logged
        self._watch = watch
        self._has_content = False

    def read_once(self) -> Iterator[Item]:
        with closing(read_chunks(self._path)) as chunks:
            yield from self._parse(chunks, self.report, is_cut_off=False)

    def follow(self, done: ReadPosition | None) -> Iterator[Item]:
        """Goes on from `done`, in whichever file now holds those rows."""
        path = Path(self._path)
        self._has_content = done is not None
        rows_done = 0
        if done and done.rows_done:
            self._origin = replace(self._origin, columns=done.origin.columns)
            holder = next((p for p in (path, *possible_copies(path)) if self._holds(p, done)), None)
            if holder == path:
                rows_done = done.rows_done
            elif holder:
                changed_ns = holder.stat().st_mtime_ns
                yield from after(self._next_file(read_chunks(holder), holder), done.rows_done)
                yield from self._missed_files(changed_ns)
            else:
                _log.info("%s no longer holds the logged rows, so all its rows follow on", path)
        while True:
            yield from self._follow_one(path, rows_done)
            rows_done = 0

    def _holds(self, path: Path, done: ReadPosition) -> bool:
        if not path.is_file():
            return False
        trial = LiveFiles(str(path), self._origin, self._options, self._clock, is_logged=True)
        try:
            return starts_with(trial.read_once(), done)
        except InputError:
            return False

    def _follow_one(self, path: Path, rows_done: int) -> Iterator[Item]:
        if is_live(path):  # A FIFO gets another writer, or a serial port comes back.
            yield from self._next_file(read_chunks(path), path)
            yield from self._wait()
            return
        try:
            file = FollowedFile(path, self._clock, lambda: self.report.is_whole_network)
        except OSError as error:
            yield from self._complain(unreadable(path, error))
            while not (os.access(path, os.R_OK) and not path.is_dir()):
                yield from self._wait()
            yield from self._wait()
            return
        with closing(file):
            yield from after(self._next_file(_reading(file.chunks(), path), path), rows_done)
        yield from self._missed_files(file.changed_ns)

    def _wait(self) -> Iterator[None]:
        self._clock.sleep(QUIET_SECONDS)
        yield None

    def _missed_files(self, changed_ns: int) -> Iterator[Item]:
        if not self.report.is_whole_network:
            for path in rotated_since(Path(self._path), changed_ns):
                yield from self._next_file(read_chunks(path), path)

    def _next_file(self, chunks: Chunks, path: Path) -> Iterator[Item]:
        self.report = ReadReport(str(path), skips_bad_rows=True)
        try:
            yield from self._parse(chunks, self.report, is_cut_off=True)
        except InputError as error:
            yield from self._complain(error)
            with contextlib.suppress(InputError):
                for _ in chunks:  # Another file may take its place.
                    yield None
            yield from self._wait()

    def _complain(self, error: InputError) -> Iterator[Trouble]:
        """At the very start someone is there to put it right. Later, the run must go on."""
        if not self._has_content:
            raise error
        yield Trouble(Topic.FILE, str(error))

    def _parse(self, chunks: Chunks, report: ReadReport, is_cut_off: bool) -> Iterator[Item]:
        options = replace(self._options, is_resuming=self._options.is_resuming or self._has_content)
        texts = text_of(self._watch(chunks), options, report, is_live=True)
        reader = TextReader(texts, report, self._clock, is_cut_off)
        layout = yield from identify(reader, options, report, self._origin.columns)
        counter = RowCounter(self._is_logged)
        for contents in _contents(reader, layout, options, report):
            yield from report.take_troubles()
            if contents is None:
                yield None
            for content in contents or ():
                self._has_content = True
                self._origin = replace(self._origin, columns=report.columns)
                yield counter.mark(content, self._origin)
        yield from report.take_troubles()


def _contents(
    reader: TextReader, layout: Layout | None, options: ReadOptions, report: ReadReport
) -> Iterator[Iterable[Content] | None]:
    if layout is None or layout.kind.is_map:
        maps = MapSequence(options, report, layout.header if layout else ()).read(reader.replay())
        return ([snapshot] if snapshot else None for snapshot in maps)
    assembler = LiveAssembler(report)
    raw_parts = read_table(reader, layout, report, is_live=True)
    return (assembler.assemble(raw) if raw else None for raw in raw_parts)


def _reading(chunks: Chunks, path: Path) -> Chunks:
    try:
        yield from chunks
    except OSError as error:
        raise unreadable(path, error) from None
