"""Chooses the names that fit on a map without covering each other."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cutwatch_agent.model.geometry import Points

FONT_SIZE = 13

_LETTER_WIDTH = 0.62 * FONT_SIZE
_CELL = 3
_LONGEST = 24
_SHARE_COVERED = 0.1  # Of a name's box, by nodes.


class Name(NamedTuple):
    text: str
    x: float  # Of its middle.
    y: float


def shortened(text: str) -> str:
    """From the middle, as names and addresses often differ only at the end."""
    half = _LONGEST // 2
    return text if len(text) <= _LONGEST else f"{text[: half - 1]}…{text[-half:]}"


class Sheet:
    """The map at one zoom, at which the nodes move apart and the letters keep their size."""

    def __init__(self, points: Points, radius: float, size: tuple[float, float], zoom: int) -> None:
        self._points, self._radius, self._zoom = points * zoom, radius, zoom
        self._size = size[0] * zoom, size[1] * zoom
        shape = [int(side / _CELL) + 1 for side in self._size]
        self._names, self._nodes = np.zeros(shape, np.bool_), np.zeros(shape, np.bool_)
        for x, y in self._points.tolist():
            self._nodes[self._cells(x, y, radius, radius)] = True

    @staticmethod
    def _cells(x: float, y: float, across: float, down: float) -> tuple[slice, slice]:
        columns = slice(int((x - across) / _CELL), int((x + across) / _CELL) + 1)
        return columns, slice(int((y - down) / _CELL), int((y + down) / _CELL) + 1)

    def place(self, node: int, text: str, may_cover: bool) -> Name | None:
        """On the side of its node where it hides the least."""
        x, y = self._points[node].tolist()
        across, down, gap = len(text) * _LETTER_WIDTH / 2 + 2, FONT_SIZE / 2, self._radius + _CELL
        inside = min(max(x, across), self._size[0] - across)
        spots = [(inside, y - down - gap), (inside, y + down + gap)]
        spots += [(x + across + gap, y), (x - across - gap, y)]
        free = [
            (self._nodes[cells].mean(), at)
            for at, spot in enumerate(spots)
            if across <= spot[0] <= self._size[0] - across
            and not self._names[cells := self._cells(*spot, across, down)].any()
        ]
        if not free or (min(free)[0] > _SHARE_COVERED and not may_cover):
            return None
        x, y = spots[min(free)[1]]
        self._names[self._cells(x, y, across, down)] = True
        return Name(text, round(x / self._zoom, 1), round(y / self._zoom, 1))

    def place_all(self, wanted: Iterable[tuple[int, str, bool]]) -> list[Name]:
        """Earlier ones have the first choice."""
        return [name for each in wanted if (name := self.place(*each))]
