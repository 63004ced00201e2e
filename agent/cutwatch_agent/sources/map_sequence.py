"""Maps in a row, from a file or a feed."""

import re
from collections.abc import Iterator, Sequence

from cutwatch_agent.model.changes import Snapshot
from cutwatch_agent.model.errors import InputError, error_at
from cutwatch_agent.model.options import ReadOptions
from cutwatch_agent.sources import limits
from cutwatch_agent.sources.formats.framing import Framing, table_framing
from cutwatch_agent.sources.formats.registry import load
from cutwatch_agent.sources.maps import entry_of, read_map
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.text.decoding import GARBLED, HOLE, Texts
from cutwatch_agent.sources.text.reader import TextReader, too_long

_OVERLAP = 32  # A mark may straddle two pieces of text.


class MapSequence:
    """Maps in a row, each given as soon as it is whole. The first tells what was assumed."""

    def __init__(
        self, options: ReadOptions, report: ReadReport, header: Sequence[str] = ()
    ) -> None:
        """Only a table has a `header`."""
        self._options = options
        self._report = report
        self._format = report.format
        self._framing: Framing = table_framing(header) if header else load(entry_of(report).framing)
        self._pieces: list[str] = []
        self._length = self._length_at_look = 0
        self._count = self._pauses = 0
        self._given = 0  # The length of the text that was given as a map, and may yet go on.
        self._has_grown = self._may_have_ended = False

    def read(self, texts: Texts) -> Iterator[Snapshot | None]:
        """None while the feed is quiet."""
        for piece in texts:
            if piece is None:
                self._pauses += 1
                if self._has_grown and self._pauses == 1:
                    yield from self._whole_maps()
                if self._has_grown and self._pauses == self._framing.patience:
                    yield from self._map_at_pause()
                yield None
            elif self._add(piece):
                yield from self._whole_maps()
        yield from self._whole_maps()
        rest = "".join(self._pieces)
        if not self._count or self._is_news(rest):
            yield from self._read_or_skip(rest)

    def _add(self, piece: str) -> bool:
        """Whether a map may have ended."""
        recent = "".join(self._pieces[-1:])[-_OVERLAP:] + piece
        self._pieces.append(piece)
        self._length += len(piece)
        self._has_grown, self._pauses = True, 0
        if self._length > limits.MAX_DOCUMENT_LENGTH and not self._framing.is_counted:
            self._keep("")
            self._given = 0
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
                if self._is_news(text[start:end]):
                    yield from self._read_or_skip(text[start:end])
            except InputError:
                if self._framing.may_go_on:
                    raise
                # Where a bad map ends is a guess. Uncut, the text shows the true fault.
                yield self._read(text[start:])
                end = len(text)
            start, self._given = end, 0
        self._keep(text[start:])

    def _is_news(self, text: str) -> bool:
        return not self._framing.is_filler(text[self._given :])

    def _map_at_pause(self) -> Iterator[Snapshot]:
        self._has_grown, text = False, self._pieces[0]
        is_at_rest = text.endswith(("\n", "}"))
        if self._framing.ends_at_pause and is_at_rest and self._is_news(text):
            try:
                snapshot = self._read(text)
            except InputError:
                return  # The rest may yet come.
            self._given = len(text) if self._framing.may_go_on else 0
            self._keep(text[: self._given])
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
        snapshot = read_map(TextReader.of(text, own), self._options, own)
        self._count += 1
        whole.format, whole.assumed = own.format, whole.assumed or own.assumed
        whole.rows, whole.loops = whole.rows + own.rows, whole.loops + own.loops
        whole.repeats, whole.rounded = whole.repeats + own.repeats, whole.rounded + own.rounded
        return snapshot
