import random

import pytest

from cutwatch import Config, CutwatchError, Decision, Sparsifier
from support import Model, churn, clique


@pytest.mark.parametrize(
    ("threshold", "budget", "backlog"), [(4, 300, 64), (5, 400, 64), (5, 400, 8)]
)
def test_defer_ends_under_steady_updates(threshold, budget, backlog):
    """A recomputation spans many updates here, more than the backlog of suspects can hold."""
    size, chance = 300, random.Random(1)
    ring = [(v, (v + jump) % size, 1) for jump in (1, 2, 3) for v in range(size)]
    sp = Sparsifier(
        size, 1000, Config(threshold=threshold, gate_budget=budget, gate_backlog=backlog)
    )
    sp.apply_many(ring, together=True)
    decisions = []
    for _ in range(3000):
        u, v, _ = chance.choice(ring)
        sp.delete(u, v)
        sp.insert(u, v)
        decisions.append(sp.decision)
    assert decisions[0] is Decision.DEFER
    assert Decision.DENY not in decisions
    assert decisions[-1000:].count(Decision.PERMIT) > 900


def test_a_weak_cut_is_found_under_steady_updates():
    rows = clique(range(40)) + clique(range(40, 80)) + [(v, 40 + v, 1) for v in range(3)]
    sp = Sparsifier(81, 1600, Config(threshold=3, gate_budget=20))
    sp.apply_many([*rows, (5, 80, 3)], together=True)
    sp.settle()
    assert sp.decision is Decision.PERMIT
    sp.delete(0, 40)
    assert sp.decision is Decision.DEFER
    for u, v, _ in rows[:1500]:
        sp.delete(u, v)
        sp.insert(u, v)
    assert sp.decision is Decision.DENY


def test_a_flapping_link_needs_no_recomputation():
    sp = Sparsifier(100, 300, Config(threshold=2, k_forests=1))
    sp.apply_many([(v, (v + 1) % 100, 1) for v in range(100)])
    before = sp.stats().recomputations
    for _ in range(10):
        sp.delete(3, 4)
        assert sp.decision is Decision.DENY
        sp.insert(3, 4)
        assert sp.decision is Decision.PERMIT
    assert sp.stats().recomputations == before


def test_min_cut_events_follow_the_true_minimum():
    sp, model, events = Sparsifier(14, 50), Model(), []
    sp.on_min_cut(events.append)
    for row in churn(4, 14, 50, 800, max_capacity=9):
        sp.apply_many([row])
        model.set(*row)
        assert events[-1].cut.value == model.min_cut() == model.cut(events[-1].cut.side)


def test_a_second_weak_spot_shows_while_a_leaf_is_weaker():
    sp, events = Sparsifier(60, 900, Config(threshold=3)), []
    links = [(v, 40 + v, 1) for v in range(3)]
    sp.apply_many([*clique(range(35)), *links, *clique(range(40, 47)), (20, 59, 1)])
    sp.on_boundary(events.append)
    sp.delete(0, 40)
    assert sp.min_cut().side == (59,)
    sp.insert(9, 45)
    spot = tuple(range(40, 47))
    assert [(e.weak, e.side, e.value) for e in events] == [(True, spot, 2), (False, spot, 3)]


def test_most_small_weak_clusters_in_a_mesh_are_found():
    found = 0
    for seed in range(100):
        chance = random.Random(seed)
        cluster = range(200, 200 + chance.randint(4, 12))
        mesh = [(v, (v + jump) % 200, 1) for jump in (1, 2, 17) for v in range(200)]
        links = [(u, chance.choice(cluster), 1) for u in chance.sample(range(200), 3)]
        sp, events = Sparsifier(220, 800, Config(threshold=3)), []
        sp.apply_many(mesh + clique(cluster) + links, together=True)
        sp.on_boundary(events.append)
        sp.apply_many([(*links[0][:2], 0)])
        found += any(event.side == tuple(cluster) for event in events)
    assert found >= 90


def test_a_callback_may_query_but_not_update():
    sp, seen = Sparsifier(4, 4, Config(threshold=2)), []

    @sp.on_decision
    def react(event):
        seen.append((event.epoch, sp.epoch, sp.min_cut().value))
        sp.insert(2, 3)

    with pytest.raises(CutwatchError, match="not update"):
        sp.apply_many([(0, 1, 1), (1, 2, 1)])
    assert seen == [(1, 1, 1)]
    assert sp.graph_edges().tolist() == [[0, 1, 1]]
