"""Random changes to a Sparsifier with gateways, each checked against igraph's flows."""

import random

from cutwatch import Config, Reach
from support import Model

IDS = 16


class ReachWorld:
    """`start(config)` gives an empty Sparsifier or Board. Odd seeds have a budget."""

    def __init__(self, start, seed, most_bits=40):
        self.chance = chance = random.Random(seed)
        self.ids = chance.randint(4, IDS)
        self.most = 2 ** chance.choice([0, 0, 3, most_bits])
        budget = chance.choice([3, 20, 100]) if seed % 2 else 0
        config = Config(threshold=self._threshold(), k_forests=1 + seed % 3, gate_budget=budget)
        self.sp, self.model = start(config), Model()
        self.told, self.changes, self.seen = {}, 0, set()
        self.sp.on_reach(self._hear)
        self._set_gateways()

    def _hear(self, event):
        for state in ("ok", "weak", "cut_off"):
            for vertex in getattr(event, state):
                assert self.told.get(vertex) != state, "a change is told once"
                self.told[vertex] = state
                self.changes += 1

    def _threshold(self):
        return self.chance.randint(0, 3) * self._capacity()

    def _capacity(self):
        return round(self.most ** self.chance.random())

    def _set_gateways(self):
        self.sp.set_gateways(self.chance.sample(range(self.ids), self.chance.randint(1, 3)))

    def _next_row(self):
        """Near ids make rings and chains."""
        u = self.chance.randrange(self.ids)
        v = (u + self.chance.choice([1, 1, 2, self.chance.randrange(1, self.ids)])) % self.ids
        row = u, v, self._capacity()
        if self.chance.random() < len(self.model.edges) / (3.5 * self.ids):
            row = *self.chance.choice(list(self.model.edges)), 0
        self.model.set(*row)
        return row

    def _reshape(self):
        sp, model, chance = self.sp, self.model, self.chance
        v, other = chance.choice(sorted(model.vertices)), chance.randrange(self.ids)
        if other not in model.vertices:
            moved = [far for far in model.neighbours(v) if chance.random() < 0.5]
            model.move(v, other, moved)
            sp.split_vertex(v, other, moved)
            return
        if other != v and chance.random() < 0.7:
            model.merge(v, other)
            sp.merge_vertices(v, other)
        else:
            for far in model.neighbours(v):
                model.set(v, far, 0)
            model.vertices.remove(v)
            sp.remove_vertex(v)
        self.told.pop(v, None)

    def step(self):
        roll = self.chance.randrange(100)
        if roll < 3:
            self._set_gateways()
        elif roll < 6:
            self.sp.set_threshold(self._threshold())
        elif roll < 18:
            self.sp.settle()
        elif roll < 30 and self.model.vertices:
            self._reshape()
        else:
            rows = [self._next_row() for _ in range(self.chance.choice([1, 1, 5]))]
            self.sp.apply_many(rows, together=roll % 2 == 0)

    def truth(self):
        return self.model.states(self.sp.gateways, self.sp.config.threshold)

    def check(self):
        sp, truth, found = self.sp, self.truth(), self.sp.reach()
        states = dict.fromkeys(truth, "ok")
        for state in ("weak", "cut_off", "pending"):
            states |= dict.fromkeys(getattr(found, state), state)
        self.seen.update(states.values())
        assert all(state in (truth[vertex], "pending") for vertex, state in states.items())
        covered = self._check_groups(found.groups)
        if not sp.config.gate_budget or sp.settled:
            assert states == truth == self.told
            assert covered == {*found.weak, *found.cut_off} - set(sp.gateways)
        if truth:
            u, v = self.chance.choice(sorted(truth)), self.chance.randrange(self.ids)
            assert sp.state(u) is Reach(states[u])
            if self.chance.random() < 0.1:  # It interrupts a paused search.
                assert sp.connected(u, v) == (u == v or self.model.states([v], 1)[u] == "ok")

    def _check_groups(self, groups):
        covered = set()
        for group in groups:
            assert covered.isdisjoint(group.side)
            assert set(self.sp.gateways).isdisjoint(group.side)
            assert list(group.edges) == self.model.crossing(group.side)
            assert group.value == self.model.cut(group.side) < max(self.sp.config.threshold, 1)
            covered.update(group.side)
        return covered

    def run(self, steps):
        for _ in range(steps):
            self.step()
            self.check()
        self.sp.check()
        assert self.sp.stats().reach_changes == self.changes
