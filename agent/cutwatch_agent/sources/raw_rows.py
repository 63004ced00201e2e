"""Rows as a format's reader gives them: labels not yet numbered, capacities not yet scaled."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from operator import eq
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cutwatch.engine import Integers
from cutwatch_agent.model.amounts import Amounts
from cutwatch_agent.model.changes import RowKind
from cutwatch_agent.model.units import TimeStyle


class Vocabulary:
    """The distinct labels of a table so far. A label's *code* is its place among them."""

    def __init__(self) -> None:
        self.texts: list[str] = []
        self._numbers = np.zeros(0, np.int64)  # By code. -1: not yet asked for.

    def numbers_of(self, codes: Integers, numbers: defaultdict[str, int]) -> Integers:
        known = np.append(self._numbers, np.full(len(self.texts) - len(self._numbers), -1))
        found = known[codes]
        unknown = np.flatnonzero(found < 0)
        new, first = codes[unknown], np.full(len(known), len(unknown))
        np.minimum.at(first, new, np.arange(len(new)))
        in_order = new[np.sort(first[first < len(new)])]
        labels = map(self.texts.__getitem__, in_order.tolist())
        known[in_order] = np.fromiter(map(numbers.__getitem__, labels), np.int64, len(in_order))
        self._numbers, found[unknown] = known, known[new]
        return found


@dataclass
class CodedLabels(Sequence[str]):
    vocabulary: Vocabulary
    codes: Integers

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, index: Any) -> Any:
        return self.vocabulary.texts[self.codes[index]]


def _take(labels: Sequence[str], indices: Integers) -> Sequence[str]:
    if isinstance(labels, CodedLabels):
        return CodedLabels(labels.vocabulary, labels.codes[indices])
    return [labels[index] for index in indices.tolist()]


@dataclass
class RawRows:
    kind: NDArray[np.uint8]
    u: Sequence[str]
    v: Sequence[str]
    amounts: Amounts
    line: Integers | None = None
    time: Integers | None = None
    time_style: TimeStyle = "none"
    strand: Integers | None = None  # As in Rows.
    extras: dict[str, list[str]] = field(default_factory=dict)  # Cells, by TableKind's roles.

    @staticmethod
    def of_links(
        u: Sequence[str], v: Sequence[str], amounts: Amounts, line: Integers | None = None
    ) -> "RawRows":
        return RawRows(np.full(len(u), RowKind.SET, np.uint8), u, v, amounts, line)

    @staticmethod
    def of_vertices(labels: Sequence[str], line: int | None = None) -> "RawRows":
        zeros = np.zeros(len(labels), np.int64)
        kind = np.full(len(labels), RowKind.DECLARE, np.uint8)
        lines = None if line is None else zeros + line
        return RawRows(kind, labels, labels, Amounts(zeros, zeros), lines)

    @staticmethod
    def join(parts: Sequence["RawRows"]) -> "RawRows":
        """The parts of one table without times."""
        return RawRows(
            np.concatenate([part.kind for part in parts]),
            [label for part in parts for label in part.u],
            [label for part in parts for label in part.v],
            Amounts.join([part.amounts for part in parts]),
            np.concatenate([part.line for part in parts if part.line is not None]),
            extras={
                role: [cell for part in parts for cell in part.extras[role]]
                for role in parts[0].extras
            },
        )

    def loops(self) -> NDArray[np.bool_]:
        if isinstance(self.u, CodedLabels) and isinstance(self.v, CodedLabels):
            return np.equal(self.u.codes, self.v.codes)
        if not any(map(eq, self.u, self.v)):  # Which is quicker than making the array.
            return np.zeros(len(self.u), np.bool_)
        return np.fromiter(map(eq, self.u, self.v), np.bool_, len(self.u))

    def number_ends(self, numbers: defaultdict[str, int]) -> Integers:
        """Rows of (u, v). A new label gets the next number when it first appears."""
        if isinstance(self.u, CodedLabels) and isinstance(self.v, CodedLabels):
            codes = np.column_stack([self.u.codes, self.v.codes]).ravel()
            return self.u.vocabulary.numbers_of(codes, numbers).reshape(-1, 2)
        ends = [""] * (2 * len(self.u))
        ends[0::2], ends[1::2] = self.u, self.v
        return np.fromiter(map(numbers.__getitem__, ends), np.int64, len(ends)).reshape(-1, 2)

    def take(self, indices: Integers) -> "RawRows":
        return RawRows(
            self.kind[indices],
            _take(self.u, indices),
            _take(self.v, indices),
            self.amounts.take(indices),
            None if self.line is None else self.line[indices],
            None if self.time is None else self.time[indices],
            self.time_style,
            None if self.strand is None else self.strand[indices],
            {role: list(_take(cells, indices)) for role, cells in self.extras.items()},
        )


RawParts = Iterator[RawRows | None]  # None: the feed has gone quiet.
