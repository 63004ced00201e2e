"""Rows as a format's reader gives them: labels not yet numbered, capacities not yet scaled."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from cutwatch.engine import Integers
from cutwatch_agent.model.amounts import Amounts
from cutwatch_agent.model.changes import RowKind
from cutwatch_agent.model.units import TimeStyle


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

    def take(self, indices: Integers) -> "RawRows":
        chosen = indices.tolist()
        return RawRows(
            self.kind[indices],
            [self.u[index] for index in chosen],
            [self.v[index] for index in chosen],
            self.amounts.take(indices),
            None if self.line is None else self.line[indices],
            None if self.time is None else self.time[indices],
            self.time_style,
            None if self.strand is None else self.strand[indices],
            {role: [cells[index] for index in chosen] for role, cells in self.extras.items()},
        )


RawParts = Iterator[RawRows | None]  # None: the feed has gone quiet.
