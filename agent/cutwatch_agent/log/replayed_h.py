"""H and its digest, as a log's records give them."""

import numpy as np

from cutwatch.engine import Integers
from cutwatch_agent.model.digest import digest_of, digest_term
from cutwatch_agent.model.link_keys import link_keys

_MANY_CHANGES = 12  # From here on NumPy is the quicker.


class ReplayedH:
    def __init__(self, edges: Integers) -> None:
        keys = link_keys(edges[:, 0], edges[:, 1]).tolist()
        self.weights: dict[int, int] = dict(zip(keys, edges[:, 2].tolist(), strict=True))
        self._digest = digest_of(edges)
        self._undigested: list[int] = []  # The key, old weight and new weight of each change.

    def change(self, key: int, weight: int) -> None:
        self._undigested += key, self.weights.pop(key, 0), weight
        if weight:
            self.weights[key] = weight

    @property
    def digest(self) -> int:
        numbers, self._undigested = self._undigested, []
        if len(numbers) >= 3 * _MANY_CHANGES:
            keys, old, new = np.array(numbers, np.uint64).reshape(-1, 3).T
            self._digest += int((digest_term(keys, new) - digest_term(keys, old)).sum())
        else:
            for at in range(0, len(numbers), 3):
                key, before, after = numbers[at : at + 3]
                self._digest += digest_term(key, after) - digest_term(key, before)
        return self._digest % 2**64
