"""A figure over time, in bounded memory."""

from collections.abc import Sequence

_MAX_POINTS = 1500
_SLOPE_POINTS = 200


class Series:
    """Points of (x, lowest, highest, last). Once there are too many, neighbours merge, which loses
    no extreme."""

    def __init__(self) -> None:
        self.points: list[list[float]] = []
        self._stride = 1
        self._in_last = 0

    def add(self, x: float, value: float) -> None:
        self.add_many([x], [value])

    def add_many(self, xs: Sequence[float], values: Sequence[float]) -> None:
        done = 0
        while done < len(xs):
            if not self.points or self._in_last == self._stride:
                self._start_point(xs[done], values[done])
            point, taken = self.points[-1], values[done : done + self._stride - self._in_last]
            point[1:] = min(point[1], min(taken)), max(point[2], max(taken)), taken[-1]
            self._in_last += len(taken)
            done += len(taken)

    def _start_point(self, x: float, value: float) -> None:
        if len(self.points) == _MAX_POINTS:
            pairs = zip(self.points[::2], self.points[1::2], strict=True)
            self.points = [[a[0], min(a[1], b[1]), max(a[2], b[2]), b[3]] for a, b in pairs]
            self._stride *= 2
        self.points.append([x, value, value, value])
        self._in_last = 0

    def shift(self, amount: float) -> None:
        for point in self.points:
            point[0] += amount

    def slopes(self) -> "Series":
        """Of a running total: its mean growth for each value added, over some 200 stretches."""
        slopes, before, group = Series(), 0.0, len(self.points) // _SLOPE_POINTS + 1
        for at in range(0, len(self.points), group):
            points = self.points[at : at + group]
            missing = self._stride - self._in_last if at + group >= len(self.points) else 0
            added = len(points) * self._stride - missing
            slopes.add(points[0][0], (points[-1][3] - before) / added)
            before = points[-1][3]
        return slopes


def mark_span(spans: list[list[float]], is_on: bool, x: float) -> None:
    """A span is [from, to], or [from] while it lasts."""
    was_on = bool(spans) and len(spans[-1]) == 1
    if is_on and not was_on:
        spans.append([x])
    elif was_on and not is_on:
        spans[-1].append(x)
