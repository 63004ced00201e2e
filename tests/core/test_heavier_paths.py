"""Engine 2: an edge skips a level when k paths of that weight or more join its ends."""

from collections import Counter

import igraph
import numpy as np
import pytest

from cutwatch import Config, ConfigError, Sparsifier
from cutwatch_agent import read_graph
from cutwatch_agent.bench import cuts, graphs
from support import churn, clique

HEAVY = 2**20


def pairs_of(rows):
    return {(u, v): weight for u, v, weight in np.asarray(rows).tolist()}


def widely_spread(seed, vertices, edges, bits):
    random = np.random.default_rng(seed)
    rows = graphs.random_edges(random, graphs.anywhere(vertices), edges)
    rows[:, 2] = 2 ** random.uniform(0, bits, len(rows))
    return rows


def assert_guarantees(sp):
    """By igraph's flows on the exported H, without a look at the forests."""
    sp.settle()
    sp.check()
    k, g, h = sp.config.k_forests, pairs_of(sp.graph_edges()), pairs_of(sp.export_edges())
    on_level = Counter(weight.bit_length() for weight in h.values())
    assert max(on_level.values()) <= k * (sp.stats().vertices - 1)
    sampled = [pair for pair in g if h.get(pair) != g[pair]]
    for pair in sampled:
        passed = max(g[pair].bit_length(), h.get(pair, 0).bit_length() - 1)
        others = [each for each in h if each != pair and h[each].bit_length() >= passed]
        assert igraph.Graph(sp.max_vertices, others).maxflow_value(*pair) >= k
    return len(sampled)


def random_step(sp, random, bits):
    edges, choice = sp.graph_edges(), random.random()
    u, v, capacity = random.choice(edges).tolist()
    if choice < 0.04:
        part = sp.max_vertices - 1
        neighbours = [x for x in range(part) if x != u and sp.capacity(u, x)]
        sp.split_vertex(u, part, neighbours[::2])
        yield
        sp.merge_vertices(part, v)
    elif choice < 0.35:
        sp.delete(u, v)
    elif choice < 0.65:
        sp.insert(u, v, max(1, int(capacity * 2 ** random.uniform(-3, 3))))
    else:
        u, v = random.choice(sp.max_vertices - 1, 2, replace=False).tolist()
        sp.insert(u, v, int(2 ** random.uniform(0, bits)))
    yield


@pytest.mark.parametrize("seed", range(12))
def test_every_sampled_edge_keeps_k_paths_under_any_update(seed):
    random, bits, budget = np.random.default_rng(seed), 3 + seed % 4 * 3, [128, 2, 9][seed % 3]
    config = Config(
        k_forests=1 + seed // 4, scan_budget_per_level=budget, rebuild_component_budget=budget
    )
    sp, sampled = Sparsifier(25, 300, config), 0
    sp.apply_many(widely_spread(seed, 24, 260, bits))
    for step in range(300):
        for at, _ in enumerate(random_step(sp, random, bits)):
            if step % 30 == 0 or (at and step % 3 == 0):
                sampled += assert_guarantees(sp)
    worst = sp.recourse_stats().worst
    assert (sampled > 100, worst.h_edge_changes <= 17, worst.forest_swaps <= 16) == (True,) * 3


@pytest.mark.parametrize(("away", "back"), [(0, HEAVY), (1, HEAVY)])
def test_a_heavy_path_pushes_light_edges_out_and_its_loss_brings_them_back(away, back):
    """Vertex 0 hangs on light edges to a heavy ring, until one of them grows."""
    sp = Sparsifier(9, 30, Config(k_forests=1))
    sp.apply_many([(v, v % 8 + 1, HEAVY) for v in range(1, 9)] + [(0, v, 1) for v in range(1, 9)])

    def light_part():
        return [weight for u, v, weight in sp.export_edges().tolist() if u == 0 and v > 1]

    assert light_part() == [1] * 7
    sp.insert(0, 1, back)
    assert light_part() == []
    sp.apply_many([(0, 1, away)])
    assert (light_part(), sp.settled) == ([1] * 7, True)


def test_sampled_edges_alone_do_not_wear_away_the_level_below():
    rows = [*clique(range(60)), (60, 61, HEAVY)]
    sp = Sparsifier(62, len(rows))
    sp.apply_many(rows)
    for _ in range(5):
        sp.apply_many([step for u, v, c in rows[:-1] for step in ((u, v, 0), (u, v, c))])
    sp.settle()
    assert (sp.export_edges()[:, 2] == 1).sum() == 4 * 59


def test_equal_capacities_give_the_h_of_engine_1():
    rows = np.array(churn(1, 60, 900, 5000, max_capacity=1)) * [1, 1, 37]
    heads = set()
    for version in (1, 2):
        sp = Sparsifier(60, 900, Config(scan_budget_per_level=5, engine_version=version))
        sp.apply_many(rows)
        heads.add((sp.digest, sp.read_witness().head))
    assert len(heads) == 1


def test_a_light_cut_stays_unbiased_while_heavy_paths_come_and_go():
    rows = widely_spread(1, 40, 600, 8)
    heavy = rows[rows[:, 2] >= 32]
    stream = np.vstack([rows, *(part for _ in range(3) for part in (heavy * [1, 1, 0], heavy))])
    light, estimates = pairs_of(rows[rows[:, 2] < 32]), []
    for seed in range(60):
        sp = Sparsifier(40, 600, Config(k_forests=2, global_seed=seed))
        sp.apply_many(stream)
        sp.settle()
        estimates.append(sum(w for pair, w in pairs_of(sp.export_edges()).items() if pair in light))
    assert np.mean(estimates) == pytest.approx(sum(light.values()), rel=0.05)


@pytest.mark.parametrize(
    ("name", "share"),
    [
        ("out.opsahl-usairport", 0.58),
        ("flights-airport.csv", 0.68),
        ("primaryschool.csv", 0.38),
        ("tij_WS16.dat", 0.30),
    ],
)
def test_real_graphs_are_small_and_accurate(data_dir, name, share):
    rows = read_graph(data_dir / name, repeats="sum").edges
    sp = Sparsifier(int(rows[:, :2].max()) + 1, len(rows))
    sp.apply_many(rows)
    masks = cuts.random_masks(np.random.default_rng(0), sp.max_vertices, 256)
    assert sp.stats().h_edges <= share * len(rows)
    assert np.median(cuts.errors_on(sp._engine, masks)) < 0.02
    assert np.median(cuts.one_vertex_errors(sp._engine)) < 0.05
    assert sp.recourse_stats().total.h_edge_changes < 2 * len(rows)


@pytest.mark.parametrize("version", [0, 3])
def test_an_unknown_engine_is_refused(version):
    with pytest.raises(ConfigError, match=f"engine_version must be 1 or 2, not {version}"):
        Config(engine_version=version)


def test_a_split_brings_back_fewer_edges_than_there_are_forests():
    """Heavier forests are repaired first, or the hub's light edges would all seem to lack paths."""
    others, spokes = widely_spread(1, 600, 12_000, 5), widely_spread(2, 600, 400, 5)
    spokes[:, 0], spokes[:, 1] = 600, np.arange(400)
    sp = Sparsifier(602, 12_400)
    sp.apply_many(np.random.default_rng(3).permutation(np.vstack([others, spokes])))
    sp.settle()
    deltas = sp.split_vertex(600, 601, range(200)), sp.settle()
    assert sum(delta.recourse.h_edge_changes for delta in deltas) <= 4 * 6
