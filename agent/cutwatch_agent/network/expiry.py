"""When each link was last seen, for a window to expire the oldest."""

import heapq
from collections import OrderedDict


class LastSeen:
    """Links are given by their keys."""

    def __init__(self) -> None:
        self._renewed: OrderedDict[int, int] = OrderedDict()  # Oldest first.
        # A moved or excused link has an old time, which has no place at the end of that order.
        self._inherited: dict[int, int] = {}
        self._heap: list[tuple[int, int]] = []  # (time, key) of those, and of some that have gone.

    def get(self, key: int) -> int:
        return (self._renewed if key in self._renewed else self._inherited)[key]

    def renew(self, key: int, now: int) -> None:
        self._renewed[key] = now
        self._renewed.move_to_end(key)
        if self._inherited:
            self._inherited.pop(key, None)

    def forget(self, key: int) -> None:
        del (self._renewed if key in self._renewed else self._inherited)[key]

    def inherit(self, key: int, time: int) -> None:
        """If the link has a time already, it keeps the later of the two."""
        own = self._renewed.get(key, self._inherited.get(key))
        if own is None or time > own:
            self._renewed.pop(key, None)
            self._inherited[key] = time
            heapq.heappush(self._heap, (time, key))

    def shift(self, amount: int) -> None:
        self._renewed = OrderedDict((key, time + amount) for key, time in self._renewed.items())
        self._inherit_all({key: time + amount for key, time in self._inherited.items()})

    def excuse(self, silence: int) -> None:
        """As `shift`, but a link that has not been seen since its last excuse stays behind."""
        shifted = {key: time + silence for key, time in self._renewed.items()}
        self._renewed.clear()
        self._inherit_all(self._inherited | shifted)

    def _inherit_all(self, times: dict[int, int]) -> None:
        self._inherited = times
        self._heap = sorted((time, key) for key, time in times.items())

    def oldest(self) -> tuple[int, int] | None:
        """Its key and its time."""
        renewed = next(iter(self._renewed.items()), None)
        while self._heap:
            time, key = self._heap[0]
            if self._inherited.get(key) == time:
                return (key, time) if renewed is None or time < renewed[1] else renewed
            heapq.heappop(self._heap)
        return renewed
