"""States and the worth of new links at any threshold: the core tries each link, and takes it back.

Two facts spare most trials. A link makes a node ok only if it crosses every cut below the threshold
around that node. Cuts are submodular, so all those cuts then hold the same end of the link. Hence:

- a link between two nodes of one group does nothing, and
- no link does more than links from its two ends straight to a gateway would, each by itself.

No such cut holds an ok node either, so a trial stays true until a link is built to a node that its
ends can reach without passing an ok one.
"""

import numpy as np

from cutwatch import Config, Sparsifier
from cutwatch.engine import MAX_CAPACITY, Integers
from cutwatch_agent.model.graph import components_of
from cutwatch_agent.model.normals import Rank
from cutwatch_agent.model.risks import Flags, States


class AnyThreshold:
    def __init__(self, edges: Integers, is_gateway: Flags, threshold: int, room: int) -> None:
        """`room` is the number of links that may be built."""
        count = len(is_gateway)
        self._edges, self._is_gateway = edges, is_gateway
        self._gains: dict[tuple[int, ...], int] = {}
        self._spare = count  # A gateway of our own, so that trials leave the real ones as they are.
        gateways = [*np.flatnonzero(is_gateway).tolist(), self._spare]
        self._core = Sparsifier(count + 1, len(edges) + room + 1, Config(threshold=threshold))
        self._core.apply_many(edges, together=True)
        for node in np.setdiff1d(np.arange(count + 1), edges[:, :2]).tolist():
            self._core.add_vertex(node)
        self._core.set_gateways(gateways)
        self._turned_ok: list[int] = []
        self._core.on_reach(lambda event: self._turned_ok.extend(event.ok))

    def states(self) -> States:
        found, states = self._core.reach(), np.full(self._spare + 1, Rank.OK, np.int8)
        states[list(found.weak)] = Rank.WEAK
        states[list(found.cut_off)] = Rank.CUT_OFF
        return states[:-1]

    def _groups(self) -> tuple[Integers, Integers]:
        """Each node's group and that group's size. Both are 0 for a node that is ok."""
        group = np.zeros(self._spare, np.int64)
        lone_gateways = np.flatnonzero(self._is_gateway & (self.states() != Rank.OK))
        sides = [found.side for found in self._core.reach().groups]
        for number, side in enumerate([*sides, *lone_gateways[:, None]], 1):
            group[list(side)] = number
        return group, np.bincount(group)[group] * (group > 0)

    def promise(self) -> Integers:
        return self._groups()[1]

    def _gain(self, *link: int) -> int:
        if link not in self._gains:
            self._gains[link] = self._trial(*link)
        return self._gains[link]

    def _trial(self, u: int, v: int, capacity: int) -> int:
        before = self._core.capacity(u, v)
        self._turned_ok.clear()
        self._add(u, v, capacity)
        gain = len(self._turned_ok) - (self._spare in self._turned_ok)
        if before:
            self._core.insert(u, v, before)
        else:
            self._core.delete(u, v)
        return gain

    def best(self, candidates: Integers) -> int | None:
        group, size = self._groups()
        ends = candidates[:, :2]
        bounds = size[ends].sum(1) * (group[ends[:, 0]] != group[ends[:, 1]])
        widest = int(candidates[:, 2].max(initial=0))

        def alone(node: int) -> int:
            # A gateway's first link makes it ok, and it may serve the other end as any gateway.
            is_plain = size[node] and not self._is_gateway[node]
            return self._gain(node, self._spare, widest) if is_plain else int(size[node])

        best = (0, 0)  # The gain, and the index negated, so that the first of equals wins.
        for at in np.argsort(-bounds, kind="stable").tolist():
            if (bounds[at], -at) <= best:
                break
            u, v, capacity = candidates[at].tolist()
            if (alone(u) + alone(v), -at) > best:
                best = max(best, (self._gain(u, v, capacity), -at))
        return -best[1] if best[0] else None

    def build(self, u: int, v: int, capacity: int) -> None:
        self._edges = np.vstack([self._edges, [u, v, capacity]])
        is_needy = np.append(self.states() != Rank.OK, False)
        parts = components_of(len(is_needy), self._edges[is_needy[self._edges[:, :2]].all(1)])
        is_touched = (np.isin(parts, parts[[u, v]]) & is_needy).tolist()
        self._gains = {
            link: gain
            for link, gain in self._gains.items()
            if not is_touched[link[0]] and not is_touched[link[1]]
        }
        self._add(u, v, capacity)

    def _add(self, u: int, v: int, capacity: int) -> None:
        self._core.insert(u, v, min(self._core.capacity(u, v) + capacity, MAX_CAPACITY))
