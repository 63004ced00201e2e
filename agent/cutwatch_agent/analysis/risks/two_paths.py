"""States and the worth of new links for two paths, where the bridges alone decide.

A weak node has bridges above it. A new link closes a loop through the gateways only if its ends
lie under different topmost bridges, and then no bridge above either end is one any more.
"""

import numpy as np

from cutwatch.engine import Descent, Integers, descend
from cutwatch_agent.model.link_keys import group_by_link
from cutwatch_agent.model.normals import Rank
from cutwatch_agent.model.risks import Flags, States


class TwoPaths:
    def __init__(self, links: Integers, is_gateway: Flags, descent: Descent) -> None:
        self._links, self._is_gateway = links, is_gateway
        self._built: list[tuple[int, int, int]] = []
        self._start(links, descent)

    def _start(self, links: Integers, descent: Descent) -> None:
        count = len(self._is_gateway)
        self._descent = descent
        self._place = np.zeros(count, np.int64)
        self._place[descent.vertex[1:]] = np.arange(1, len(descent.vertex))
        has_link = np.zeros(count, np.bool_)
        has_link[links[:, :2]] = True
        self._is_lone_gateway = self._is_gateway & ~has_link
        self._bridges = np.flatnonzero(descent.bridge == np.arange(len(descent.bridge)))[1:]
        self._own_nodes = np.bincount(descent.bridge)  # Those with no other bridge in between.
        # By node: how many turn ok if it gets a link to an ok one, and its topmost bridge, or 0.
        self._exposed = np.zeros(count, np.int32)
        self._branch = np.zeros(count, np.int32)
        self._measure(1, len(descent.vertex))

    def _measure(self, first: int, end: int) -> None:
        """For these places, which no bridge above them may lead to."""
        low, high = np.searchsorted(self._bridges, [first, end])
        bridges = self._bridges[low:high]
        starts, own = bridges - first, self._own_nodes[bridges]
        ends = starts + self._descent.size[bridges]
        # A subtree's places are in a row, so a running sum spreads a bridge's nodes over it.
        steps = -np.bincount(ends, own, end - first + 1).astype(np.int64)
        steps[starts] += own
        exposed = np.cumsum(steps[:-1])
        is_topmost = exposed[starts] == own
        branch = np.zeros(end - first, np.int64)
        branch[starts[is_topmost]] = bridges[is_topmost]
        nodes = self._descent.vertex[first:end]
        self._exposed[nodes] = exposed
        self._branch[nodes] = np.maximum.accumulate(branch) * (exposed > 0)

    def _is_cut_off(self) -> Flags:
        return np.asarray((self._place == 0) | self._is_lone_gateway)

    def states(self) -> States:
        states = np.where(self._exposed > 0, np.int8(Rank.WEAK), np.int8(Rank.OK))
        states[self._is_cut_off()] = Rank.CUT_OFF
        return states

    def promise(self) -> Integers:
        return self._exposed.astype(np.int64) + self._is_lone_gateway

    def best(self, candidates: Integers) -> int | None:
        u, v = candidates[:, 0], candidates[:, 1]
        # No path: a link to such a node closes no loop, whatever hangs on its other end.
        exposed = np.where(self._place > 0, self._exposed, -len(self._place))
        gains = np.maximum(exposed.take(u) + exposed.take(v), 0)
        gains *= self._branch.take(u) != self._branch.take(v)
        if self._is_lone_gateway.any():
            gains = gains + self._is_lone_gateway[u] + self._is_lone_gateway[v]
        return int(gains.argmax()) if gains.any() else None

    def build(self, u: int, v: int, capacity: int) -> None:
        self._built.append((u, v, 1))
        if self._is_cut_off()[[u, v]].any():
            links = _merged(np.vstack([self._links, self._built]))
            self._start(links, descend(links, self._is_gateway))
            return
        for end in (u, v):
            if top := int(self._branch[end]):
                place, size = self._place[end], self._descent.size
                is_above = (self._bridges <= place) & (place < self._bridges + size[self._bridges])
                self._bridges = self._bridges[~is_above]
                self._measure(top, top + int(size[top]))


def _merged(links: Integers) -> Integers:
    """One row a pair, as the search needs them."""
    order, starts = group_by_link(links[:, 0], links[:, 1])
    merged: Integers = links[order[starts]]
    merged[:, 2] = np.add.reduceat(links[order, 2], np.flatnonzero(starts))
    return merged
