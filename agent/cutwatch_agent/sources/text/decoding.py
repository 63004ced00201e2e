"""Turns bytes into text with plain newlines, whatever saved them."""

import codecs
import re
from collections.abc import Iterator

from cutwatch_agent.model.errors import InputError, error_at
from cutwatch_agent.model.wording import quote
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.text.chunks import Chunks, peek

Texts = Iterator[str | None]  # None: the feed has gone quiet.

# Where bad rows are skipped, these stand in the text for what could not be read.
HOLE = "\0"  # A run of NULs, as a crash leaves in a file. The text after it is a fresh start.
GARBLED = "\1"

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",  # Before UTF-16, whose mark it begins with.
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_CONTAINERS = {
    rb"PK\x03\x04": "a zip archive or a workbook. Unpack it, or save the sheet as CSV",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook. Save the sheet as CSV",
    rb"BZh[1-9]1AY": "packed with bzip2. Pipe it through bzcat",
    rb"\xfd7zXZ": "packed with xz. Pipe it through xzcat",
    rb"\x28\xb5\x2f\xfd": "packed with zstd. Pipe it through zstdcat",
    rb"(?s).{257}ustar[\0 ]": "a tar archive. Unpack it, and name the file that holds the graph",
    rb"version https://git-lfs": "a Git LFS pointer. Fetch the data with git lfs pull",
}
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)["']""")
_CONTROLS = "".join(map(chr, range(9)))  # Nine searches for one are far quicker than a pattern.
_CONTROL = re.compile(f"[{_CONTROLS}]")
_LEGACY_LETTERS = range(0xC0, 0xFE)
_OPENING_SIZE = 512
_END_OF_FILE = "\x1a"  # Written by DOS tools.


def decode(chunks: Chunks, encoding: str | None, report: ReadReport) -> Texts:
    opening, chunks = yield from peek(chunks, _shows_encoding)
    for magic, advice in _CONTAINERS.items():
        if re.match(magic, opening):
            raise error_at(report.name, None, f"this is {advice}")
    decoder = _Decoder(_choose_encoding(opening, encoding), report)
    for chunk in chunks:
        if chunk is None:
            yield None
        else:
            yield from decoder.feed(chunk)
    yield from decoder.feed(b"", final=True)


def _shows_encoding(opening: bytes, is_quiet: bool) -> bool:
    has_line = b"\n" in opening or b"\r" in opening
    return len(opening) >= _OPENING_SIZE or (len(opening) >= 4 and (has_line or is_quiet))


def _choose_encoding(opening: bytes, asked: str | None) -> str | None:
    for mark, encoding in _MARKS.items():
        if opening.startswith(mark):
            return encoding
    if asked:
        return asked
    even, odd = opening[0:_OPENING_SIZE:2], opening[1:_OPENING_SIZE:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 3 * high.count(0) > len(high) and 8 * low.count(0) < len(low):
            return encoding
    declared = _XML_ENCODING.match(opening)
    # A declaration that we could read as ASCII is not in UTF-16, whatever it says.
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return None


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    bad = text.count("\ufffd")
    sound = len(text) - len(text.encode("ascii", "ignore")) - bad
    return 2 * sound >= bad


class _Decoder:
    def __init__(self, encoding: str | None, report: ReadReport) -> None:
        self._report = report
        self._may_be_legacy = encoding is None
        self._line = 1
        self._after_return = False
        self._use(encoding or "utf-8")

    def _use(self, encoding: str) -> None:
        try:
            "a".encode(encoding)  # Refuses codecs such as hex, which are not for text.
            self._decoder = codecs.getincrementaldecoder(encoding)()
        except (LookupError, ValueError):
            message = f"unknown encoding {quote(encoding)}. Pass a name such as --encoding cp1250"
            raise error_at(self._report.name, None, message) from None
        self._encoding = encoding

    def feed(self, chunk: bytes, final: bool = False) -> Iterator[str]:
        """Gives the text before a bad byte, then raises."""
        try:
            text = self._decoder.decode(chunk, final)
        except UnicodeDecodeError as error:
            if self._report.skips_bad_rows and not self._is_legacy_letter(error):
                yield from self._clean(self._decode_past_damage(chunk, final))
                return
            yield from self._clean(error.object[: error.start].decode(self._encoding, "replace"))
            self._fall_back(error)
            yield from self.feed(error.object[error.start :], final)
        except UnicodeError:
            raise self._undecodable() from None
        else:
            yield from self._clean(text)

    def _is_legacy_letter(self, error: UnicodeDecodeError) -> bool:
        data = error.object
        may_be = self._may_be_legacy and data[error.start] in _LEGACY_LETTERS
        return may_be and b"\0" not in data and not _is_mostly_utf8(data)

    def _decode_past_damage(self, chunk: bytes, final: bool) -> str:
        self._decoder.errors = "replace"
        text = self._decoder.decode(chunk, final)
        self._decoder.errors = "strict"
        return text.replace("\ufffd", GARBLED)

    def _fall_back(self, error: UnicodeDecodeError) -> None:
        if b"\0" in error.object and not self._encoding.startswith(("utf-16", "utf-32")):
            raise self._binary()
        # With sound UTF-8 beside the bad byte, one label could be read in two ways.
        if not self._may_be_legacy or _is_mostly_utf8(error.object):
            raise self._undecodable()
        self._may_be_legacy = False
        self._use("cp1252")
        self._report.assume("not UTF-8, so read as Windows-1252 (--encoding names another)")

    def _clean(self, text: str) -> Iterator[str]:
        if not text:
            return
        self._may_be_legacy &= text.isascii()
        if self._after_return:
            text = text.removeprefix("\n")
        self._after_return = text.endswith("\r")
        if "\r" in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        # Files joined with cat have byte-order marks in the middle too.
        text = text.replace("\ufeff", "").replace(_END_OF_FILE, "")
        control = _CONTROL.search(text) if any(map(text.__contains__, _CONTROLS)) else None
        if control and self._report.skips_bad_rows:
            text, control = re.sub("\0+", HOLE, re.sub("[\1-\x08]", GARBLED, text)), None
        if control:
            text = text[: control.start()]
        self._line += text.count("\n")
        yield text
        if control:
            raise self._binary()

    def _binary(self) -> InputError:
        message = "this is binary data, not text. Export the graph as an edge list or CSV"
        return error_at(self._report.name, self._line, message)

    def _undecodable(self) -> InputError:
        message = f"the text is not valid {self._encoding}. Name its encoding with --encoding"
        return error_at(self._report.name, self._line, message)
