import random

import pytest

from cutwatch import Config, ConfigError, CutwatchError, Reach, Sparsifier, VertexError
from reach_world import IDS, ReachWorld
from support import Model, churn, clique

SLOW = pytest.mark.slow


@pytest.mark.parametrize("seeds", [range(6), pytest.param(range(6, 70), marks=SLOW)])
def test_states_and_groups_agree_with_flows(seeds):
    seen = set()
    for seed in seeds:
        world = ReachWorld(lambda config: Sparsifier(IDS, 120, config), seed)
        world.run(150)
        seen |= world.seen
    assert seen == {"ok", "weak", "cut_off", "pending"}


def test_a_change_is_told_at_its_epoch_and_an_instant_is_told_net():
    sp, events = Sparsifier(9, 9, Config(threshold=2), gateways=[0]), []
    sp.on_reach(lambda event: events.append((event.epoch, event.ok, event.weak, event.cut_off)))
    sp.apply_many([*clique(range(3)), (2, 3, 1)], together=True)
    sp.apply_many([(0, 1, 0), (0, 1, 1)], together=True)
    sp.apply_many([(0, 1, 0), (0, 2, 0)])
    assert events == [(4, (0, 1, 2), (3,), ()), (7, (), (1, 2), ()), (8, (), (), (0, 1, 2, 3))]


def test_gateways_change_neither_h_nor_the_verdict():
    both = [Sparsifier(30, 90, Config(threshold=9), gateways=each) for each in ([], [0, 1])]
    for row in churn(1, 30, 90, 500, max_capacity=9):
        for sp in both:
            sp.apply_many([row])
        assert len({(sp.digest, sp.decision) for sp in both}) == 1


def grid(side):
    across = [(v, v + 1, 1) for v in range(side * side) if (v + 1) % side]
    return across + [(v, v + side, 1) for v in range(side * (side - 1))]


def longest_wait(sp, vertex, rows):
    longest = wait = 0
    for row in rows:
        sp.apply_many([row])
        wait = wait + 1 if sp.state(vertex) is Reach.PENDING else 0
        longest = max(longest, wait)
    return longest


def test_pending_ends_while_links_keep_failing():
    """The first failure takes many budgets, and the others a part of one each."""
    chance, mesh = random.Random(1), grid(30)
    loop = [(v, v + 1, 1) for v in range(899, 1500)] + [(1500, 898, 1)]
    sp = Sparsifier(1501, 2400, Config(threshold=2, gate_budget=200), gateways=[465])
    sp.apply_many(mesh + loop, together=True)
    sp.settle()
    flapping = [(u, v, up) for u, v, _ in chance.choices(mesh[60:800], k=500) for up in (0, 1)]
    assert 10 < longest_wait(sp, 466, [(1200, 1201, 0), *flapping]) < 500
    assert sp.reach().weak == tuple(range(900, 1501))


def test_pending_ends_while_the_links_that_a_search_covers_waver():
    chance, ring = random.Random(1), [(v, (v + 1) % 1000, 12) for v in range(1000)]
    sp = Sparsifier(1000, 1000, Config(threshold=5, gate_budget=100), gateways=[0])
    sp.apply_many(ring, together=True)
    sp.settle()
    noise = [(u, v, chance.randint(9, 15)) for u, v, _ in chance.choices(ring[:-1], k=600)]
    assert (
        10 < longest_wait(sp, 1, [(999, 0, 0), (0, 1, 3), *(row for row in noise if row[0])]) < 400
    )
    assert sp.reach().weak == tuple(range(1, 1000))


def test_a_backlog_of_failures_drains_under_a_steady_stream():
    chance, mesh = random.Random(1), grid(20)
    sp = Sparsifier(400, 760, Config(threshold=2, gate_budget=300), gateways=[210])
    sp.apply_many(mesh, together=True)
    sp.settle()
    sp.set_threshold(3)  # Failures pile up behind the work that this makes.
    rows = [(u, v, up) for u, v, _ in chance.choices(mesh, k=1000) for up in (0, 1)]
    assert 50 < longest_wait(sp, 211, rows) < 1000
    sp.settle()
    truth = Model(mesh).states([210], 3)
    assert {v: sp.state(v).value for v in truth} == truth


def test_bad_calls_are_refused_and_change_nothing():
    sp = Sparsifier(4, 4)
    sp.insert(0, 1)
    for call in (sp.reach, lambda: sp.state(0)):
        with pytest.raises(ConfigError, match="reach needs gateways"):
            call()
    sp.set_gateways([0])
    for error, call, arguments in [
        (VertexError, sp.set_gateways, ([4],)),
        (VertexError, sp.set_gateways, ([-1],)),
        (CutwatchError, sp.set_gateways, (["roof"],)),
        (CutwatchError, sp.set_gateways, (1,)),
        (VertexError, sp.state, (2,)),
        (VertexError, sp.connected, (0, 4)),
        (ConfigError, sp.set_threshold, (-1,)),
        (ConfigError, sp.set_threshold, (1.5,)),
        (ConfigError, sp.set_threshold, (2**62 + 1,)),
    ]:
        with pytest.raises(error):
            call(*arguments)
    assert (sp.gateways, sp.config.threshold, sp.state(1)) == ((0,), 0, Reach.OK)


def test_a_callback_may_ask_for_states_but_not_change_the_gateways():
    sp, seen = Sparsifier(4, 4, gateways=[0]), []
    sp.on_reach(lambda event: seen.append(sp.state(1)) or sp.set_gateways([1]))
    with pytest.raises(CutwatchError, match="not update"):
        sp.insert(0, 1)
    assert (seen, sp.gateways) == ([Reach.OK], (0,))


def test_the_boundary_signal_works_beside_gateways():
    sp, spots = Sparsifier(9, 20, Config(threshold=2), gateways=[0]), []
    sp.apply_many([*clique(range(5)), *clique(range(5, 8)), (0, 5, 1), (1, 6, 1)])
    sp.on_boundary(spots.append)
    sp.delete(1, 6)
    assert [spot.side for spot in spots] == [(5, 6, 7)] == [g.side for g in sp.reach().groups]
