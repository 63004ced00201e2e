"""Reads a stretch of plain rows with PyArrow. It declines whatever the tolerant reader might take
otherwise, and asks that reader's `Converter` what each distinct cell means."""

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import csv

from cutwatch.engine import Integers
from cutwatch_agent.model.amounts import MAX_DIGITS, Amounts
from cutwatch_agent.model.changes import RowKind
from cutwatch_agent.model.errors import CellError
from cutwatch_agent.sources.raw_rows import CodedLabels, RawRows, Vocabulary
from cutwatch_agent.sources.tables.cells import SPACES
from cutwatch_agent.sources.tables.conversion import Converter
from cutwatch_agent.sources.tables.layout import Layout
from cutwatch_agent.sources.tables.notation import Notation
from cutwatch_agent.sources.text.reader import Block

Column = Any  # An Arrow array of strings.

_ODD_BLANKS = [c for c in map(chr, range(0x3001)) if c.isspace() and c not in " \t\n"]
_COMMENT = re.compile(r"^\s*(?:#|%|//)", re.MULTILINE)


class _NotPlainError(Exception):
    pass


def _expect(condition: object) -> None:
    if not condition:
        raise _NotPlainError


def _delimiter_in(text: str, layout: Layout) -> str:
    _expect(not any(map(text.__contains__, _ODD_BLANKS)))
    _expect(not (any(map(text.__contains__, "#%/")) and _COMMENT.search(text)))
    if layout.delimiter != SPACES:
        _expect(layout.delimiter.isascii())
        return layout.delimiter
    _expect(not any(map(text.__contains__, '#"{')) and not (" " in text and "\t" in text))
    return "\t" if "\t" in text else " "


def _columns(text: str, layout: Layout) -> list[Column]:
    """Trimmed and unquoted. A quoted delimiter, a blank line or a short row is not plain."""
    delimiter, data = _delimiter_in(text, layout), text.encode(errors="surrogatepass") + b"\n"
    names = list(map(str, range(data.count(delimiter.encode(), 0, data.index(b"\n")) + 1)))
    table = csv.read_csv(
        pa.py_buffer(data),
        csv.ReadOptions(use_threads=False, block_size=len(data) + 1, column_names=names),
        csv.ParseOptions(delimiter=delimiter, quote_char=False, ignore_empty_lines=False),
        csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
    )
    columns = [column.combine_chunks() for column in table.columns]
    if layout.delimiter == SPACES:
        _expect(all(_numbers(pc.binary_length(column), np.int32).all() for column in columns))
        return columns
    if blanks := "".join(blank for blank in " \t" if blank != delimiter and blank in text):
        columns = [pc.ascii_trim(column, blanks) for column in columns]
    if '"' in text:
        _expect(all(_all(pc.match_substring_regex(c, '^(?:"[^"]*"|[^"]*)$')) for c in columns))
        columns = [pc.ascii_trim(column, '"') for column in columns]
    return columns


def _all(flags: Any) -> bool:
    """Not by `true_count`, which crashes PyArrow 14 on a computed array."""
    return bool(pc.all(flags, min_count=0).as_py())


def _numbers(array: Any, dtype: type[np.integer[Any]]) -> Integers:
    """Arrow's own conversions would import pandas."""
    size = np.dtype(dtype).itemsize
    return np.frombuffer(array.buffers()[1], dtype, len(array), array.offset * size).astype(
        np.int64
    )


def _distinct(column: Column) -> tuple[list[str], Integers]:
    encoded = column.dictionary_encode()
    return encoded.dictionary.to_pylist(), _numbers(encoded.indices, np.int32)


def _plain_amounts(column: Column, notation: Notation) -> Amounts | None:
    """Of digits, with or without the decimal mark."""
    digits, places = column, np.zeros(len(column), np.int64)
    if not _all(pc.ascii_is_decimal(column)):
        if notation.mark is None:
            return None
        digits = pc.replace_substring(column, notation.mark, "", max_replacements=1)
        if not _all(pc.ascii_is_decimal(digits)):
            return None
        marks = _numbers(pc.find_substring(column, notation.mark), np.int32)
        places = np.where(marks < 0, 0, _numbers(pc.binary_length(digits), np.int32) - marks)
    if places.max() > 2 * MAX_DIGITS:
        return None
    try:
        numbers = _numbers(pc.cast(digits, pa.int64()), np.int64)
    except pa.ArrowInvalid:
        return None
    return Amounts.shortest(numbers, places) if numbers.max() < 10**MAX_DIGITS else None


def _amounts(column: Column, kind: NDArray[np.uint8], converter: Converter) -> Amounts:
    """The cell of a row that deletes may hold anything."""
    if amounts := _plain_amounts(column, converter.notation):
        return amounts
    texts, codes = _distinct(column)
    codes[kind != RowKind.SET] = len(texts)
    is_used = np.bincount(codes, minlength=len(texts) + 1) > 0
    used = [
        text if is_in_use else "0" for text, is_in_use in zip([*texts, "0"], is_used, strict=True)
    ]
    return converter.amounts_of(used).take(codes)


def _times(columns: list[Column], converter: Converter) -> Integers:
    times = converter.times
    assert times is not None
    _expect(not times.is_clock)  # Each is compared with the row above.
    is_number = times.style == "number" and len(columns) == 1
    if is_number and (amounts := _plain_amounts(columns[0], times.notation)):
        return times.of_numbers(amounts)
    texts, codes = _distinct(columns[0])
    for later, later_codes in map(_distinct, columns[1:]):
        pairs, codes = np.unique(codes * len(later) + later_codes, return_inverse=True)
        texts = [
            f"{texts[pair // len(later)]} {later[pair % len(later)]}" for pair in pairs.tolist()
        ]
    return times.parse(texts)[codes]


class PlainReader:
    def __init__(self, layout: Layout, converter: Converter) -> None:
        self._layout, self._converter = layout, converter
        self._vocabulary = Vocabulary()
        self._pool = pa.default_memory_pool()
        self._dictionary: Column = pa.nulls(0, pa.string())  # The same, as Arrow holds it.

    def read(self, block: Block) -> RawRows | None:
        """None leaves the block to the tolerant reader, which also words every error."""
        try:
            return self._raw_rows(block)
        except (_NotPlainError, CellError, pa.ArrowException):
            return None

    def __del__(self) -> None:
        """Arrow would keep a few hundred megabytes for the rest of the run."""
        del self._dictionary
        self._pool.release_unused()

    def _ends(self, u: Column, v: Column) -> list[CodedLabels]:
        header, known = self._layout.header, len(self._dictionary)
        encoded = pa.concat_arrays([self._dictionary, u, v]).dictionary_encode()
        new = encoded.dictionary[known:].to_pylist()
        # Files joined with cat repeat their header.
        _expect(not any(name in new for name in header[self._layout.roles.names.index("u") :][:1]))
        _expect(self._converter.labels_of(new, "u") == new)
        self._dictionary = encoded.dictionary
        self._vocabulary.texts += new
        codes = _numbers(encoded.indices[known:], np.int32)
        return [CodedLabels(self._vocabulary, part) for part in np.split(codes, 2)]

    def _raw_rows(self, block: Block) -> RawRows:
        layout, roles, converter = self._layout, self._layout.roles, self._converter
        columns = _columns(block.text, layout)
        count, width = len(columns[0]), len(columns)
        _expect(converter.least_width <= width <= (layout.width or width))

        def at(role: str) -> list[Column]:
            return [columns[position] for position in roles.positions(role) if position < width]

        kind = np.full(count, RowKind.SET, np.uint8)
        for texts, codes in map(_distinct, at("op")):
            kind = converter.kinds_of(texts)[codes]
            _expect(kind.max() < RowKind.SPLIT)
        u, v = self._ends(at("u")[0], at("v")[0])
        _expect(at("cap") or "cap" not in roles.names or layout.optional_capacity)
        amounts = _amounts(at("cap")[0], kind, converter) if at("cap") else Amounts.ones(count)
        raw = RawRows(kind, u, v, amounts, block.first_line + np.arange(count))
        if converter.times:
            raw.time, raw.time_style = _times(at("time"), converter), converter.times.style
        return raw
