"""A table that is a whole map: a grid's lines, a list of cables, or each node's neighbours."""

from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from cutwatch_agent.model.amounts import Amounts
from cutwatch_agent.model.changes import RowKind
from cutwatch_agent.model.errors import CellError, error_at
from cutwatch_agent.model.wording import counted, quote
from cutwatch_agent.sources import limits
from cutwatch_agent.sources.ratings import lift_limits
from cutwatch_agent.sources.raw_rows import RawRows
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.tables.cables import cable_strands, own_names
from cutwatch_agent.sources.tables.kinds import RowRule
from cutwatch_agent.sources.tables.layout import Layout
from cutwatch_agent.sources.tables.notation import Notation
from cutwatch_agent.sources.tables.table_reader import read_table
from cutwatch_agent.sources.text.reader import TextReader


def read_table_map(reader: TextReader, layout: Layout, report: ReadReport) -> Iterator[RawRows]:
    """Raw rows with their strands, as the reader of any other map gives them."""
    parts = [raw for raw in read_table(reader, layout, report, is_live=False) if raw and raw.u]
    if not parts:
        return
    raw, rule = RawRows.join(parts), layout.kind.rule
    report.assume(rule.value)
    if layout.kind.is_zero_unlimited:
        lift_limits(raw, report)
    if "derating" in raw.extras and "cap" in layout.roles.names:
        _derate(raw, layout, report)
    if "circuits" in raw.extras:
        raw = _one_row_a_circuit(raw, layout, report)
    if raw.extras.keys() & {"u_port", "v_port"}:
        raw = _as_cables(raw, report)
    elif rule is RowRule.RADIO:
        raw.strand = np.ones(len(raw.u), np.int64)
    elif "name" in raw.extras:
        first_rows = {"": 0}  # Rows without a name pair off.
        names = enumerate(raw.extras["name"], 1)
        raw.strand = np.array([first_rows.setdefault(name, row) for row, name in names], np.int64)
    elif rule is RowRule.OBJECT:
        raw.strand = np.arange(1, len(raw.u) + 1)
    yield raw


def _as_cables(raw: RawRows, report: ReadReport) -> RawRows:
    if owners := own_names(raw.u, raw.v):
        other = min(owners)
        example = f"as {quote(other)} is {quote(owners[other])}"
        report.assume(f"{counted(len(owners), 'device')} under another name too, {example}")
        raw.v = [owners.get(name, name) for name in raw.v]
    ports = (raw.extras.get(role, [""] * len(raw.u)) for role in ("u_port", "v_port"))
    rows, strand = cable_strands(raw.u, raw.v, *ports)
    report.rows += len(raw.u) - len(rows)
    raw = raw.take(rows)
    raw.strand = strand
    return raw


def _values(amounts: Amounts) -> list[Decimal]:
    pairs = zip(amounts.digits.tolist(), amounts.places.tolist(), strict=True)
    return [Decimal(digits).scaleb(-places) for digits, places in pairs]


def _factors(raw: RawRows, role: str, layout: Layout, report: ReadReport) -> list[Decimal]:
    notation = Notation(None, "," if layout.delimiter == ";" else ".")
    texts = notation.with_points([text or "1" for text in raw.extras[role]])
    try:
        factors = _values(Amounts.parse(texts, notation.parse))
        for row, factor in enumerate(factors if role == "circuits" else ()):
            if factor > limits.MAX_CIRCUITS or factor % 1:
                raise CellError(row, f"{factor} is no whole number up to {limits.MAX_CIRCUITS}")
    except CellError as error:
        name = layout.header[layout.kind.extras[role]]
        cause = f"under {quote(name)}, {str(error).removeprefix('capacity ')}"
        line = None if raw.line is None else int(raw.line[error.index])
        way_out = f"Correct it, or pass --columns _={name}"
        raise error_at(report.name, line, f"{cause}. {way_out}") from None
    return factors


def _derate(raw: RawRows, layout: Layout, report: ReadReport) -> None:
    factors = _factors(raw, "derating", layout, report)
    if set(factors) != {1}:
        report.assume('ratings are multiplied by "df"')
        pairs = zip(_values(raw.amounts), factors, strict=True)
        raw.amounts = Amounts.of([rating * factor for rating, factor in pairs])


def _one_row_a_circuit(raw: RawRows, layout: Layout, report: ReadReport) -> RawRows:
    counts = np.array(list(map(int, _factors(raw, "circuits", layout, report))), np.int64)
    if (counts != 1).any():
        report.assume('a row stands for as many lines as "parallel" says')
    raw.kind[counts == 0] = RowKind.DELETE
    rows = np.repeat(np.arange(len(counts)), np.maximum(counts, 1))
    report.rows -= len(rows) - len(counts)
    return raw.take(rows)
