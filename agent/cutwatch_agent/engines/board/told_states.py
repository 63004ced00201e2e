"""The states that a board has told, so that a restart neither loses nor repeats a change."""

import numpy as np

from cutwatch import Reach
from cutwatch.engine import STATES, Integers

_OK, _PENDING = STATES.index(Reach.OK), STATES.index(Reach.PENDING)


def _all_states(vertices: Integers, not_ok: Integers) -> list[list[int]]:
    rows = {vertex: [vertex, _OK, 0] for vertex in vertices.tolist()}
    return list((rows | {row[0]: row for row in not_ok.tolist()}).values())


class ToldStates:
    """Rows are of (vertex, state, group), as in an engine's listings."""

    def __init__(self) -> None:
        self.changes: Integers = np.zeros((0, 3), np.int64)
        self.is_behind = False  # The board was refilled, so its own list of changes is of no use.
        self.were_lost = False  # It restarted before `changes` could be listed.
        self._states: dict[int, int] = {}

    def start_from(self, vertices: Integers, not_ok: Integers) -> None:
        self._states = {vertex: state for vertex, state, _ in _all_states(vertices, not_ok)}

    def forget(self, vertex: int) -> None:
        self._states.pop(vertex, None)

    def take_changes(self, rows: list[list[int]]) -> bool:
        """Returns whether there are any."""
        self._states.update((vertex, state) for vertex, state, _ in rows)
        self.changes = np.array(rows, np.int64).reshape(-1, 3)
        self.were_lost = False
        return bool(rows)

    def catch_up(self, vertices: Integers, not_ok: Integers) -> bool:
        """Takes the changes from all the states, once none is pending."""
        self.is_behind = _PENDING in not_ok[:, 1]
        rows = [] if self.is_behind else _all_states(vertices, not_ok)
        return self.take_changes([row for row in rows if self._states.get(row[0]) != row[1]])
