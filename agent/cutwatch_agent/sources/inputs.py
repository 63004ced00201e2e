"""A command's inputs, one after the other: files that are read whole, and live feeds."""

import logging
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import AbstractContextManager, closing
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from cutwatch_agent.model.bookmark import Bookmark, Origin, ReadPosition
from cutwatch_agent.model.changes import Change, Rows, Snapshot, Trouble
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.options import ReadOptions, Room
from cutwatch_agent.sources.files import Whole, outline_of, read_file_in_parts, stretches_of
from cutwatch_agent.sources.live_feed import FeedOptions, LiveFeed
from cutwatch_agent.sources.read_report import tell_assumptions
from cutwatch_agent.sources.resuming import Content, Item, RowCounter, after, starts_with
from cutwatch_agent.sources.sizing import decimals_of_first, size_of
from cutwatch_agent.sources.source import Start
from cutwatch_agent.sources.text.chunks import ShowProgress, is_live, source_name

_log = logging.getLogger("cutwatch")


class _WholeFile(NamedTuple):
    contents: list[Whole]
    troubles: list[Trouble]

    def marked(self, origin: Origin, is_logged: bool) -> Iterator[Content]:
        counter = RowCounter(is_logged)
        for whole in self.contents:
            for content in stretches_of(whole):
                yield counter.mark(content, origin)


def _read_whole(
    path: str, options: ReadOptions, is_one_of_several: bool, progress: ShowProgress | None
) -> _WholeFile:
    contents, report = read_file_in_parts(path, options, is_one_of_several, progress)
    tell_assumptions(report)
    return _WholeFile(contents, report.take_troubles())


class Inputs:
    """With `feed.follow`, the last of the paths is followed."""

    live_names = ()

    def __init__(
        self,
        paths: Sequence[str],
        options: ReadOptions,
        feed: FeedOptions,
        progress_bar: Callable[[str], AbstractContextManager[ShowProgress | None]],
    ) -> None:
        if paths.count("-") > 1:
            raise InputError("standard input can be read only once. Give - once")
        self._paths, self._options, self._feed = paths, options, feed
        self._files: dict[int, _WholeFile] = {}
        for number, path in enumerate(paths):
            if not is_live(path) and not (feed.follow and number == len(paths) - 1):
                with progress_bar(f"Reading {path}") as progress:
                    own = self._options_of(number)
                    self._files[number] = _read_whole(path, own, len(paths) > 1, progress)
        self.name = source_name(paths[-1]) if len(paths) == 1 else f"{len(paths):,} inputs"
        contents = self.contents
        self.room = Room(needed=size_of(contents), is_open_ended=len(self._files) < len(paths))
        self.decimals = decimals_of_first(contents) if 0 in self._files else 0

    @property
    def contents(self) -> list[Content]:
        return [outline_of(whole) for file in self._files.values() for whole in file.contents]

    def _options_of(self, number: int) -> ReadOptions:
        return replace(self._options, is_resuming=self._options.is_resuming or number > 0)

    def _origin(self, number: int) -> Origin:
        return Origin(source_name(self._paths[number]), number, is_live=number not in self._files)

    def open(self, start: Start) -> tuple[ReadPosition, Generator[Change, None, None]]:
        first, done = self._place_of(start.bookmark, start) if start.bookmark else (0, None)
        return done or ReadPosition(self._origin(0)), self._changes(first, done, start)

    def _place_of(self, bookmark: Bookmark, start: Start) -> tuple[int, ReadPosition | None]:
        """The input to go on in, and what of it is done."""
        done, logged = bookmark.read, bookmark.read.origin
        numbers = sorted(range(len(self._paths)), key=lambda number: number != logged.number)
        for number in numbers:
            file = self._files.get(number)
            rows = file.marked(self._origin(number), start.is_logged) if file else ()
            if done.rows_done and starts_with(rows, done):
                return number, done
            if not file and logged.is_live and logged.name == self._origin(number).name:
                return number, done
        if 0 not in self._files:
            return 0, done if self._feed.follow else None
        if done.rows_done:
            self._check_sequel(bookmark, start.input_has_ended)
        return 0, None

    def _check_sequel(self, bookmark: Bookmark, input_has_ended: bool) -> None:
        """A map can follow anything. Rows that were taken before must not be taken again."""
        name = self._origin(0).name
        rows = next(self._files[0].marked(self._origin(0), is_logged=False), None)
        if not isinstance(rows, Rows):
            return
        if not input_has_ended:
            raise InputError(
                f"{name} does not start with the {bookmark.read.rows_done:,} rows that the "
                "interrupted run had read. Give the same file and options, or send new rows on "
                "standard input"
            )
        logged_time = bookmark.time
        if (
            rows.time is not None
            and logged_time is not None
            and (rows.time[:1] < logged_time).any()
        ):
            raise InputError(
                f"{name} overlaps the logged run in time, yet once sorted does not start with its "
                "rows. Send just the new rows on standard input, or start a new log"
            )
        _log.info("%s is not the logged run's input, so all its rows follow on from that", name)

    def _changes(
        self, first: int, done: ReadPosition | None, start: Start
    ) -> Generator[Change, None, None]:
        now = start.bookmark.time if start.bookmark else None
        for number in range(first, len(self._paths)):
            for change in self._changes_of(number, now, done, start):
                now = _time_after(change, now)
                yield change
            done = None

    def _changes_of(
        self, number: int, now: int | None, done: ReadPosition | None, start: Start
    ) -> Iterator[Change]:
        if file := self._files.pop(number, None):
            items = chain[Item](file.troubles, file.marked(self._origin(number), start.is_logged))
            yield from filter(None, after(items, done.rows_done if done else 0))
            return
        origin, is_last = self._origin(number), number == len(self._paths) - 1
        options = replace(self._feed, follow=self._feed.follow and is_last)
        reading = self._options_of(number)
        feed = LiveFeed(self._paths[number], origin, reading, options, start.is_logged)
        with closing(feed):
            yield from feed.changes(now, done, start)


def _time_after(change: Change, now: int | None) -> int | None:
    if isinstance(change, Rows) and change.time is not None and len(change.time):
        return int(change.time[-1])
    return change.time if isinstance(change, Snapshot) and change.time is not None else now
