import random

import networkx as nx
import pytest

from cutwatch import Config, Sparsifier, Tier
from cutwatch_agent import connect
from support import Model, churn, clique

SHAPES = {
    "torus": lambda seed: nx.grid_2d_graph(9, 11, periodic=True),
    "cycle": lambda seed: nx.cycle_graph(150),
    "regular": lambda seed: nx.random_regular_graph(7, 120, seed=seed),
    "caves": lambda seed: nx.connected_caveman_graph(8, 9),
    "planted": lambda seed: nx.planted_partition_graph(4, 30, 0.6, 0.004, seed=seed),
    "geometric": lambda seed: nx.random_geometric_graph(150, 0.2, seed=seed),
    "pieces": lambda seed: nx.disjoint_union_all([nx.complete_graph(n) for n in (9, 5, 7)]),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("max_capacity", [1, 3, 10**9])
def test_recomputing_agrees_with_igraph(shape, max_capacity):
    for seed in range(8):
        chance = random.Random(seed)
        edges = list(nx.convert_node_labels_to_integers(SHAPES[shape](seed)).edges)
        chance.shuffle(edges)
        rows = [(u, v, chance.randint(1, max_capacity)) for u, v in edges]
        # Without a backlog, no flow can spare the recomputation.
        sp = Sparsifier(150, len(rows), Config(k_forests=1, gate_backlog=1))
        sp.apply_many(rows)
        model, rough, cut = Model(rows), sp.min_cut(exact=False), sp.min_cut()
        model.check_cut(rough)
        model.check_cut(cut)
        assert rough.lower <= cut.value == model.min_cut() <= rough.upper
        assert sp.estimate_min_cut() == Model(sp.export_edges().tolist()).min_cut()


@pytest.mark.slow
@pytest.mark.parametrize("max_capacity", [1, 100])
def test_the_cut_stays_exact_while_it_is_attacked(max_capacity):
    chance, rows = random.Random(3), churn(3, 120, 900, 1500, max_capacity)
    sp, model = Sparsifier(120, 2000), Model(rows)
    sp.apply_many(rows)
    for _ in range(600):
        cut = sp.min_cut()
        model.check_cut(cut)
        assert cut.value == model.min_cut()
        if cut.edges and chance.random() < 0.4:
            row = (*chance.choice(cut.edges)[:2], 0)
        else:
            far = chance.choice(sorted(model.vertices - set(cut.side)))
            row = (chance.choice(cut.side), far, chance.randint(1, max_capacity))
        sp.apply_many([row])
        model.set(*row)


def test_an_untouched_cut_is_cached():
    sp = Sparsifier(40, 400)
    sp.apply_many(clique(range(20)) + clique(range(20, 40)) + [(0, 20, 1), (1, 21, 1)])
    first, before = sp.min_cut(), sp.stats()
    sp.delete(5, 6)
    sp.insert(5, 6, 3)
    assert sp.min_cut().edges == first.edges == ((0, 20, 1), (1, 21, 1))
    after = sp.stats()
    assert (after.cache_hits, after.recomputations) == (
        before.cache_hits + 1,
        before.recomputations,
    )


def dense(**settings):
    """H is far weaker than G here, so bounds from H stay apart."""
    sp = Sparsifier(60, 1800, Config(k_forests=1, gate_backlog=1, gate_budget=1, **settings))
    sp.apply_many(clique(range(60)), together=True)
    return sp


def test_tier_one_answers_from_h_and_escalates_on_request():
    sp = dense()
    rough = sp.min_cut(exact=False)
    assert (rough.tier, sp.stats().escalations) == (Tier.SPARSE, 0)
    assert 0 < rough.lower < rough.upper == 59
    exact = sp.min_cut()
    assert (exact.tier, exact.lower, sp.stats().escalations) == (Tier.EXACT, 59, 1)


@pytest.mark.parametrize("policy", [{"threshold": 50}, {"escalation_percent": 150}])
def test_tier_one_escalates_by_policy(policy):
    cut = dense(**policy).min_cut(exact=False)
    assert (cut.tier, cut.lower, cut.upper) == (Tier.EXACT, 59, 59)


@pytest.mark.parametrize("policy", [{"threshold": 1}, {"escalation_percent": 100_000}])
def test_tier_one_suffices_for_a_loose_policy(policy):
    assert dense(**policy).min_cut(exact=False).tier is Tier.SPARSE


@pytest.mark.parametrize("bridges", [2, 3, 5])
@pytest.mark.parametrize("capacity", [1, 7])
def test_meshes_on_which_contraction_crawls(bridges, capacity):
    torus = nx.convert_node_labels_to_integers(nx.grid_2d_graph(24, 24, periodic=True))
    rows = [(u + start, v + start, capacity) for start in (0, 576) for u, v in torus.edges]
    rows += [(100 * at, 576 + 110 * at, capacity) for at in range(bridges)]
    sp = Sparsifier(1152, len(rows), Config(gate_backlog=1))
    sp.apply_many(rows)
    Model(rows).check_cut(cut := sp.min_cut())
    assert cut.value == cut.lower == capacity * min(bridges, 4)


def clusters(seed):
    return nx.planted_partition_graph(5, 64, 0.4, 0.0002 * (seed + 1), seed=seed)


def chain_of_cliques(seed):
    """Every cut between two cliques is a minimum one."""
    graph = nx.disjoint_union_all([nx.complete_graph(20)] * 15)
    graph.add_edges_from((v, v + 20) for v in range(280) if v % 20 <= seed)
    return graph


def dense_halves(seed):
    """The cut between them is about as weak as the weakest vertex."""
    return nx.planted_partition_graph(2, 200, 0.85, 0.0039, seed=seed)


# Engine 2 takes shortcuts only on more than 256 vertices, and some only on more than 32,766 edges.
LARGE_SHAPES = {
    "clusters": clusters,
    "dense": dense_halves,
    "cliques": chain_of_cliques,
    "mesh": lambda seed: nx.random_geometric_graph(400, 0.11 + 0.02 * seed, seed=seed),
    "random": lambda seed: nx.gnm_random_graph(300, 1500 << seed, seed=seed),
    "hubs": lambda seed: nx.barabasi_albert_graph(300, 2 + 3 * seed, seed=seed),
    "pieces": lambda seed: nx.disjoint_union_all([nx.gnm_random_graph(99, 999, seed=seed)] * 3),
}
CAPACITIES = {
    "unit": lambda chance, at: 1,
    "small": lambda chance, at: chance.randint(1, 100),
    "rising": lambda chance, at: 1 + at,
    "spread": lambda chance, at: 1 << chance.randrange(40),
    "huge": lambda chance, at: chance.randint(1, 3) * 10**11 + chance.randint(0, 2),
}


def large_graph(shape, capacities, seed):
    chance, edges = random.Random(seed), list(LARGE_SHAPES[shape](seed).edges)
    if seed % 2:
        chance.shuffle(edges)
    return [(u, v, CAPACITIES[capacities](chance, at)) for at, (u, v) in enumerate(edges)]


@pytest.mark.parametrize("shape", sorted(LARGE_SHAPES.keys() - {"dense"}))
@pytest.mark.parametrize("capacities", CAPACITIES)
def test_recomputing_a_large_graph_agrees_with_igraph(shape, capacities):
    for seed in range(3):
        rows = large_graph(shape, capacities, seed)
        sp = Sparsifier(400, len(rows), Config(k_forests=1 + seed, gate_backlog=1))
        sp.apply_many(rows)
        model, cut = Model(rows), sp.min_cut()
        model.check_cut(cut)
        assert cut.lower == cut.value == model.min_cut()


def attacked(model, cut, chance):
    """Makes and returns an update that weakens or heals the cut, or else removes any edge."""
    roll, edge = chance.random(), chance.choice(list(model.edges))
    if roll < 0.2 and (crossing := [row[:2] for row in cut.edges if row[:2] in model.edges]):
        row = (*chance.choice(crossing), 0)
    elif roll < 0.5:
        far = chance.choice(sorted(model.vertices - set(cut.side)))
        row = (chance.choice(cut.side), far, model.edges[edge])
    else:
        row = (*edge, 0)
    model.set(*row)
    return row


def keeping_exact(budget):
    return Config(gate_budget=budget, escalation_percent=100 if budget else 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "capacities", "budget"),
    [
        ("clusters", "unit", 0),
        ("random", "small", 0),
        ("random", "small", 150),
        ("dense", "unit", 0),
        ("dense", "huge", 0),
    ],
)
def test_the_cut_of_a_large_graph_stays_exact(shape, capacities, budget):
    chance, rows = random.Random(4), large_graph(shape, capacities, 1)
    sp, model = Sparsifier(400, len(rows) + 200, keeping_exact(budget)), Model(rows)
    sp.apply_many(rows, together=True)
    cut = sp.min_cut()
    for _ in range(2 if shape == "dense" else 10):  # igraph is slow on it.
        for _ in range(10):
            sp.apply_many([attacked(model, cut, chance) for _ in range(2)])
            cut = sp.min_cut()
        model.check_cut(cut)
        assert cut.lower == cut.value == model.min_cut()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "capacities", "budget"),
    [("cliques", "unit", 0), ("mesh", "huge", 0), ("dense", "small", 0), ("random", "small", 900)],
)
def test_a_board_takes_the_same_steps_on_a_large_graph(shape, capacities, budget):
    """A host reads many arcs at once where a board reads one."""
    chance, rows = random.Random(5), large_graph(shape, capacities, 1)
    host, model = Sparsifier(400, len(rows) + 200, keeping_exact(budget)), Model(rows)
    with connect("qemu:linux-armhf", host.config, max_vertices=400) as board:
        for each in (host, board):
            each.apply_many(rows, together=True)
        for step in range(120):
            if step % (40 if budget else 1) == 0:
                cut = host.min_cut()
                assert cut == board.min_cut()
            row = attacked(model, cut, chance)
            for each in (host, board):
                each.apply_many([row])
            assert host.settled == board.settled
        for counter in ("escalations", "recomputations", "cache_hits"):
            assert getattr(host.stats(), counter) == getattr(board.stats(), counter)


@pytest.mark.parametrize("heaviest", [1, 100])
def test_a_graph_in_pieces_keeps_a_small_one_on_record(heaviest):
    """The cut around a large piece heals at once, and each healing costs a recomputation."""
    chance, sp = random.Random(1), Sparsifier(3000, 15_000)
    sp.on_min_cut(lambda event: None)
    sp.apply_many(
        [(*chance.sample(range(3000), 2), chance.randint(1, heaviest)) for _ in range(15_000)]
    )
    assert sp.stats().recomputations < 60
