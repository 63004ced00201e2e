"""The rows and maps of a pipe, or of each file in turn at a followed path, as they arrive."""

import contextlib
import logging
import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from cutwatch_agent.model.bookmark import Origin, ReadPosition
from cutwatch_agent.model.changes import Rows, Topic, Trouble
from cutwatch_agent.model.clock import Clock
from cutwatch_agent.model.errors import InputError, error_at
from cutwatch_agent.model.options import ReadOptions
from cutwatch_agent.sources.bad_answers import BadAnswers, MapAfterJunkError
from cutwatch_agent.sources.copies import Copies, opening_of, regular_file
from cutwatch_agent.sources.following import FollowedFile
from cutwatch_agent.sources.live_assembly import LiveAssembler
from cutwatch_agent.sources.map_sequence import MapSequence
from cutwatch_agent.sources.opening import identify, text_of
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.resuming import (
    Content,
    Item,
    RowCounter,
    after,
    position_after,
    rows_before,
    starts_with,
)
from cutwatch_agent.sources.tables.layout import Layout
from cutwatch_agent.sources.tables.table_reader import read_table
from cutwatch_agent.sources.text.chunks import (
    QUIET_SECONDS,
    Chunks,
    is_live,
    read_chunks,
    unreadable,
)
from cutwatch_agent.sources.text.decoding import Texts
from cutwatch_agent.sources.text.reader import TextReader

_MAX_RENAMED_FILES_WATCHED = 4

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
        self._copies = Copies(Path(path))
        self._changed_ns = 0  # Of the last file that was read at the path.
        self._previous: FollowedFile | None = None
        self._renamed: list[FollowedFile] = []

    def read_once(self, chunks: Chunks | None = None) -> Iterator[Item]:
        """The `chunks`, or else those at the path."""
        with closing(read_chunks(self._path)) as own:
            yield from self._parse(chunks or own, self.report, is_cut_off=False)

    def follow(self, done: ReadPosition | None, logged_time: int | None) -> Iterator[Item]:
        """Goes on from `done`, in whichever file now holds those rows."""
        position = done or ReadPosition(self._origin)
        try:
            for item in self._each_file(done, logged_time):
                yield item
                if isinstance(item, Content):
                    position = position_after(item) or position
                if self._renamed:
                    yield from self._late_rows(position)
        finally:
            for file in self._renamed:
                file.close()

    def _each_file(self, done: ReadPosition | None, logged_time: int | None) -> Iterator[Item]:
        path = Path(self._path)
        self._has_content = done is not None
        self._changed_ns = status.st_mtime_ns if (status := regular_file(path)) else 0
        rows_done = 0
        if done and done.rows_done:
            self._origin = replace(done.origin, name=self._origin.name, number=self._origin.number)
            candidates = path, *self._copies.newest_first()
            holder = next((each for each in candidates if self._holds(each, done)), None)
            if holder == path:
                rows_done = done.rows_done
            elif holder:
                changed_ns = holder.stat().st_mtime_ns
                self._copies.note_older(changed_ns)
                yield from after(self._next_file(read_chunks(holder), holder), done.rows_done)
                yield from self._missed_files(changed_ns)
            elif path.is_file() and (rows_done := rows_before(self._trial(path), logged_time)):
                _log.info("%s has been trimmed, so it goes on from the logged time", path)
            else:
                _log.info("%s no longer holds the logged rows, so all its rows follow on", path)
        self._copies.note_older(float("inf"))
        while True:
            yield from self._follow_one(path, rows_done)
            rows_done = 0

    def _trial(self, path: Path) -> Iterator[Item]:
        with closing(read_chunks(path)) as chunks:
            yield from self._read_aside(chunks)

    def _read_aside(self, chunks: Chunks) -> Iterator[Item]:
        report = ReadReport(self._path, skips_bad_rows=True)
        aside = LiveFiles(self._path, self._origin, self._options, self._clock, is_logged=True)
        try:
            yield from aside._parse(chunks, report, is_cut_off=False)
        except InputError as error:
            yield Trouble(Topic.FILE, str(error))

    def _holds(self, path: Path, done: ReadPosition) -> bool:
        return path.is_file() and starts_with(self._trial(path), done)

    def _lists_network(self) -> bool:
        return self._origin.lists_network if self._origin.format else self.report.is_whole_network

    def _follow_one(self, path: Path, rows_done: int) -> Iterator[Item]:
        if is_live(path):  # A FIFO gets another writer, or a serial port comes back.
            yield from self._next_file(read_chunks(path), path)
            yield from self._wait()
            return
        yield from self._until_it_has_rows(path)
        try:
            file = FollowedFile(path, self._copies, self._clock, self._lists_network)
        except OSError as error:
            yield from self._complain(unreadable(path, error))
            while not (os.access(path, os.R_OK) and not path.is_dir()):
                yield from self._wait()
            yield from self._wait()
            return
        try:
            if self._previous and not self._lists_network():
                rows_done = self._rows_repeated(self._previous, file)
                if self._previous.is_end_lost and not rows_done:
                    message = "it was truncated, and no copy has its end, so rows may be lost"
                    yield Trouble(Topic.FILE, f"{path}: {message}")
            yield from after(self._next_file(_reading(file.chunks(), path), path), rows_done)
        finally:
            self._retire(file)

    def _until_it_has_rows(self, path: Path) -> Iterator[Item]:
        """Until then nothing would show that it has been rotated again."""
        was_blank = True
        while was_blank:
            was_blank = self._is_blank(path)
            yield from self._missed_files(self._changed_ns)
            if was_blank:
                yield from self._wait()
        if self._previous and self._previous.is_end_lost and not self._lists_network():
            yield from self._wait()  # What is kept of it may still be being written back.

    def _is_blank(self, path: Path) -> bool:
        """Empty, or with times and as yet no more than a header."""
        status = regular_file(path)
        if status is None or not status.st_size or not self._origin.has_times:
            return status is not None and not status.st_size and os.access(path, os.R_OK)
        head = opening_of(path).head
        return bool(head) and head.count(b"\n") <= 1 and not re.search(rb"\d", head)

    def _rows_repeated(self, previous: FollowedFile, file: FollowedFile) -> int:
        """Without times, a new file may well open with rows like the last."""
        if (previous.was_renamed or previous.was_copied) and not self._origin.has_times:
            return 0
        with contextlib.suppress(OSError):
            items = self._read_aside(file.opening(file.overlap_with(previous.place)))
            return sum(len(item.kind) for item in items if isinstance(item, Rows))
        return 0

    def _retire(self, file: FollowedFile) -> None:
        self._previous, self._changed_ns = file, file.changed_ns
        self._copies.note_read(file.place)
        if not file.was_renamed or self._lists_network():
            file.close()
            return
        self._renamed.append(file)
        if len(self._renamed) > _MAX_RENAMED_FILES_WATCHED:
            self._renamed.pop(0).close()

    def _late_rows(self, position: ReadPosition) -> Iterator[Item]:
        """From a writer that has not noticed a rotation. They leave the log's place as it is."""
        for file in list(self._renamed):
            is_deleted = file.is_deleted
            while lines := file.late_lines():
                message = "rows still go to its rotated file. Have their writer open it anew"
                yield Trouble(Topic.LATE_WRITER, f"{self._path}: {message}", is_total=True)
                for item in self._read_aside(iter([lines])):
                    yield replace(item, stays_at=position) if isinstance(item, Rows) else item
            if is_deleted:
                self._renamed.remove(file)
                file.close()

    def _wait(self) -> Iterator[None]:
        self._clock.sleep(QUIET_SECONDS)
        yield None

    def _missed_files(self, changed_ns: int) -> Iterator[Item]:
        if not self._lists_network():
            for path in self._copies.missed_since(changed_ns):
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
        if not report.skips_bad_rows or options.format or not self._origin.lists_network:
            yield from self._parse_text(texts, options, report, is_cut_off)
            return
        answers = BadAnswers(texts, report)
        while True:
            try:
                for item in self._parse_text(answers.texts(), options, report, is_cut_off):
                    answers.is_past |= isinstance(item, Content)
                    yield from report.take_troubles()
                    yield item
                return
            except MapAfterJunkError:
                report.assumed.clear()

    def _parse_text(
        self, texts: Texts, options: ReadOptions, report: ReadReport, is_cut_off: bool
    ) -> Iterator[Item]:
        reader = TextReader(texts, report, self._clock, is_cut_off)
        earlier = self._origin
        settled = replace(options, format=options.format or _format_kept(earlier))
        layout = yield from identify(reader, settled, report, earlier.columns, earlier.delimiter)
        if layout and not layout.kind.is_map and earlier.format and not earlier.columns:
            raise error_at(report.name, None, "this is no map, so the last one stands")
        format, delimiter = report.format, layout.delimiter if layout else None
        counter = RowCounter(self._is_logged)
        for contents in _contents(reader, layout, options, report):
            yield from report.take_troubles()
            if contents is None:
                yield None
            for content in contents or ():
                self._has_content = True
                self._origin = replace(
                    self._origin, format=format, columns=report.columns, delimiter=delimiter
                )
                yield counter.mark(content, self._origin)
        yield from report.take_troubles()


def _format_kept(earlier: Origin) -> str | None:
    """Stray text in a later file must not pass for another format. A plain list shows none."""
    return None if earlier.columns and earlier.lists_network else earlier.format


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
