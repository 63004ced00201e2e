"""A radio that hops channels: its link is the mean of each channel's latest reading."""

from collections.abc import Hashable, Iterable
from decimal import ROUND_DOWN, Context, Decimal

import numpy as np
from numpy.typing import NDArray

from cutwatch.engine import Integers
from cutwatch_agent.model.amounts import Amounts
from cutwatch_agent.model.changes import RowKind

_PLACES = 6
_LEAST_DIGITS = 3
_REMEMBERED_LINKS = 200_000
_REMEMBERED_CHANNELS = 256


class ChannelMeans:
    """Takes rows in order of time. Its memory is bounded: the longest unheard go first."""

    def __init__(self) -> None:
        self._readings: dict[Hashable, dict[int, Decimal]] = {}

    def apply(
        self, links: Iterable[Hashable], kind: NDArray[np.uint8], channels: Integers, read: Amounts
    ) -> Amounts:
        """Each row's link as it stands after that row."""
        means = []
        columns = kind.tolist(), channels.tolist(), read.digits.tolist(), read.places.tolist()
        for link, row_kind, channel, digits, places in zip(links, *columns, strict=True):
            readings = self._readings.pop(link, {})
            if row_kind != RowKind.SET:
                means.append(Decimal(0))
                continue
            readings.pop(channel, None)
            readings[channel] = Decimal(digits).scaleb(-places)
            self._readings[link] = readings
            if len(readings) > _REMEMBERED_CHANNELS:
                del readings[next(iter(readings))]
            if len(self._readings) > _REMEMBERED_LINKS:
                self._readings = dict(list(self._readings.items())[_REMEMBERED_LINKS // 10 :])
            means.append(_mean(list(readings.values())))
        return Amounts.of(means)


def _mean(readings: list[Decimal]) -> Decimal:
    """Rounded down, as all capacities are."""
    if len(readings) == 1:
        return readings[0]
    exact = sum(readings, Decimal(0)) / len(readings)
    return Context(max(_LEAST_DIGITS, exact.adjusted() + 1 + _PLACES), ROUND_DOWN).plus(exact)
