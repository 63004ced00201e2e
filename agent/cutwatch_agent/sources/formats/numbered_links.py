"""What Matrix Market, METIS and DIMACS share: declared sizes, and vertices numbered from 1."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from cutwatch.engine import Integers
from cutwatch_agent.model.amounts import Amounts
from cutwatch_agent.model.errors import CellError, InputError, error_at
from cutwatch_agent.model.link_keys import link_keys
from cutwatch_agent.model.wording import quote
from cutwatch_agent.sources import limits
from cutwatch_agent.sources.raw_rows import RawRows

_BLOCK_ROWS = 50_000
_MAX_COUNT_DIGITS = 18


def is_count(text: str) -> bool:
    return text.isascii() and text.isdecimal() and len(text) <= _MAX_COUNT_DIGITS


class NumberedLinks:
    """Collects a file's links. Nothing is allocated on the word of its header."""

    def __init__(self, name: str, line: int, vertices: str, edges: str) -> None:
        self._name = name
        self._header_line = line
        self.vertex_count = self._declared(vertices, "vertices", limits.MAX_DECLARED_VERTICES)
        self.edge_count = self._declared(edges, "edges", limits.MAX_DECLARED_EDGES)
        self.count = 0
        self._pending: list[str] = []  # u, v and capacity of each link in turn.
        self._lines: list[int] = []
        self._tables: list[Integers] = []  # Rows of u, v and line.
        self._amounts: list[Amounts] = []

    def _declared(self, text: str, what: str, limit: int) -> int:
        if not (text.isascii() and text.isdecimal()):
            raise self.header_fault(f"{quote(text)} is not a number of {what}. Correct the header")
        if not is_count(text) or int(text) > limit:
            cause = f"the header declares more {what} than the limit of {limit:,}"
            raise self.header_fault(f"{cause}. Correct it, or split the graph")
        return int(text)

    def header_fault(self, message: str) -> InputError:
        return error_at(self._name, self._header_line, message)

    def miscount(self, declared: int, found: int, what: str) -> InputError:
        return self.header_fault(
            f"the header declares {declared:,} {what}, but the file has {found:,}. "
            "Fetch the file again if it is cut short, or correct the header"
        )

    def add(self, line: int, u: str, v: str, capacity: str = "1") -> None:
        self._pending += u, v, capacity
        self._lines.append(line)
        self.count += 1
        if len(self._lines) == _BLOCK_ROWS:
            self._convert()

    def _convert(self) -> None:
        texts, self._pending = self._pending, []
        lines, self._lines = np.array(self._lines, np.int64), []
        try:
            u, v = self._vertices(texts[0::3]), self._vertices(texts[1::3])
        except CellError as error:
            raise error_at(self._name, lines[error.index], str(error)) from None
        capacities = texts[2::3]
        for loop in np.flatnonzero(u == v).tolist():
            capacities[loop] = "1"  # A diagonal is skipped, whatever it holds.
        try:
            self._amounts.append(Amounts.parse(capacities))
        except CellError as error:
            message = f"{error}. Correct it, or pass --columns u,v,_ to count every link as 1"
            raise error_at(self._name, lines[error.index], message) from None
        self._tables.append(np.column_stack((u, v, lines)))

    def _vertices(self, texts: list[str]) -> Integers:
        numbers = np.array([int(text) if is_count(text) else 0 for text in texts], np.int64)
        if (bad := np.flatnonzero((numbers < 1) | (numbers > self.vertex_count))).size:
            cause = f"vertex {quote(texts[bad[0]])} is not a number from 1 to {self.vertex_count}"
            raise CellError(int(bad[0]), f"{cause}. Correct it, or the header")
        return numbers - 1

    def finish(self) -> tuple[Integers, Amounts]:
        """Rows of u, v (both from 0) and line, and their capacities."""
        self._convert()
        if self.vertex_count > 2 * self.count + limits.MAX_UNLINKED_VERTICES:
            limit = f"the limit of {limits.MAX_UNLINKED_VERTICES:,}"
            cause = f"the header declares more vertices without links than {limit}"
            raise self.header_fault(f"{cause}. Correct it")
        return np.concatenate(self._tables), Amounts.join(self._amounts)

    def raw_parts(
        self,
        table: Integers,
        amounts: Amounts,
        strand: Integers | None = None,
        names: Mapping[int, str] | None = None,
    ) -> Iterator[RawRows]:
        labels = [str(number) for number in range(1, self.vertex_count + 1)]
        if names:
            labels = [names.get(number, label) for number, label in enumerate(labels, 1)]
            if len(set(labels)) < len(labels):
                raise self.header_fault("two vertices have one label. Correct the label comments")
        yield RawRows.of_vertices(labels, self._header_line)
        u, v = ([labels[number] for number in table[:, end].tolist()] for end in (0, 1))
        yield replace(RawRows.of_links(u, v, amounts, table[:, 2]), strand=strand)


def mirrors(table: Integers, amounts: Amounts) -> Integers:
    """For each row, an equal row in the opposite direction, or -1. No row serves twice."""
    u, v = table[:, 0], table[:, 1]
    link = link_keys(u, v)
    order = np.lexsort((u > v, amounts.places, amounts.digits, link))
    is_new = np.zeros(len(order), np.bool_)
    is_new[:1] = True
    for key in (link[order], amounts.digits[order], amounts.places[order]):
        is_new[1:] |= key[1:] != key[:-1]
    # In each run of equal links the forward rows come first; the k-th pairs with the k-th back.
    run = np.cumsum(is_new) - 1
    is_back = (u > v)[order]
    forwards = np.bincount(run[~is_back], minlength=len(order))[run]
    rank = np.arange(len(order)) - np.flatnonzero(is_new)[run] - forwards
    back = np.flatnonzero(is_back & (rank < forwards))
    mirror = np.full(len(order), -1, np.int64)
    mirror[order[back]] = order[back - forwards[back]]
    mirror[order[back - forwards[back]]] = order[back]
    return mirror


def each_edge_once(
    table: Integers, amounts: Amounts, mirror: Integers
) -> tuple[Integers, Amounts, Integers]:
    """With strands, so that an edge that has had its mirror pairs with no other row."""
    kept = (mirror < 0) | (mirror > np.arange(len(mirror)))
    return table[kept], amounts.take(kept), mirror[kept] + 1
