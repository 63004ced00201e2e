import numpy as np
import pytest
from siphash24 import siphash24

from cutwatch import Config, Sparsifier
from cutwatch_agent import read_graph
from cutwatch_agent.bench import cuts, graphs
from support import Model, churn, clique


@pytest.mark.parametrize("seed", [0, 7, 2**64 - 1])
def test_the_coin_is_siphash_of_the_edge_and_the_level(seed):
    """Each triangle's third edge meets a fair coin, since its ends have no balance yet."""
    sp = Sparsifier(600, 600, Config(k_forests=1, global_seed=seed, engine_version=1))
    outcomes = []
    for u in range(0, 600, 3):
        level = u % 40
        sp.apply_many([(u, u + 1, 2**level), (u, u + 2, 2**level)])
        message = ((u + 1) << 32 | u + 2).to_bytes(8, "little") + bytes([level])
        draw = siphash24(message, key=seed.to_bytes(16, "little")).digest()
        outcomes.append(draw[-1] < 128)
        expected = ((u + 1, u + 2, 2 * 2**level),) if outcomes[-1] else ()
        assert sp.insert(u + 1, u + 2, 2**level).h_changes == expected
    assert 70 < sum(outcomes) < 130


def test_h_depends_only_on_the_seed_and_the_stream():
    rows = np.array(churn(1, 80, 1500, 6000, max_capacity=50))
    config = Config(k_forests=2, global_seed=5, threshold=30, scan_budget_per_level=2)
    whole, pieces = Sparsifier(80, 1500, config), Sparsifier(5000, 90_000, config)
    whole.apply_many(rows)
    for at, part in enumerate(np.array_split(rows, 97)):
        pieces.apply_many(part, together=at % 3 == 0)
        pieces.min_cut(exact=at % 2 == 0)
        pieces.estimate_min_cut()
        pieces.cut_value(range(40))
    assert pieces.digest == whole.digest
    assert np.array_equal(pieces.export_edges(), whole.export_edges())
    reseeded = Sparsifier(80, 1500, Config(k_forests=2, global_seed=6, scan_budget_per_level=2))
    reseeded.apply_many(rows)
    assert reseeded.digest != whole.digest


@pytest.mark.parametrize(("version", "digest"), [(1, "16776754ff729135"), (2, "7e4d74870455682c")])
def test_each_engine_version_keeps_its_h(version, digest):
    """If this fails on purpose, raise CW_ENGINE_VERSION: boards and logs depend on it."""
    sp = Sparsifier(80, 1500, Config(k_forests=2, scan_budget_per_level=3, engine_version=version))
    sp.apply_many(
        [(7 * at % 80, (at * at // 11 % 79 + 1 + 7 * at) % 80, 1 + at % 5) for at in range(1500)]
    )
    for u, v, _ in sp.graph_edges()[::2]:
        sp.delete(u, v)
    assert f"{sp.digest:016x}" == digest


@pytest.mark.parametrize("k", [1, 3])
def test_small_cuts_are_exact_and_components_kept(k):
    rows = [row for start in range(0, 120, 30) for row in clique(range(start, start + 30))]
    bridges = [(at, 30 + at, 1 + 6 * at) for at in range(k)]
    sp = Sparsifier(120, 2000, Config(k_forests=k, scan_budget_per_level=1))
    sp.apply_many(rows + bridges + [(60, 90, 1), *((u, v, 0) for u, v, _ in rows[::3])])
    sp.settle()
    g, h = Model(sp.graph_edges().tolist()), Model(sp.export_edges().tolist())
    assert h.crossing(range(30)) == bridges
    assert list(h.as_igraph().components()) == list(g.as_igraph().components())
    assert len(h.edges) < 0.8 * len(g.edges)


@pytest.mark.parametrize("base", [2, 3, 8])
def test_churn_does_not_bias_the_weight_of_h(base):
    random, draw = np.random.default_rng(base), graphs.anywhere(400)
    rows = graphs.random_edges(random, draw, 24_000)
    sp = Sparsifier(400, 24_001, Config(sample_mod_base=base))
    sp.apply_many(np.vstack([rows, graphs.mixed_stream(random, rows, draw, 300_000)]))
    sp.settle()
    h = sp.export_edges()
    assert h[:, 2].sum() == pytest.approx(24_000, rel=0.02)
    assert len(h) < 0.3 * 24_000


def test_capacities_over_many_levels_stay_unbiased():
    """Levels eight apart share a balance."""
    random = np.random.default_rng(1)
    rows = graphs.random_edges(random, graphs.anywhere(400), 70_000)
    rows[:, 2] = 2 ** random.uniform(0, 18, len(rows))
    sp = Sparsifier(400, len(rows), Config(k_forests=2))
    sp.apply_many(rows)
    assert sp.export_edges()[:, 2].sum() == pytest.approx(rows[:, 2].sum(), rel=0.02)


def test_facebook_is_small_and_accurate(data_dir):
    edges = read_graph(data_dir / "facebook_combined.txt").edges
    sp = Sparsifier(4039, len(edges))
    sp.apply_many(edges)
    h = sp.export_edges()
    g_degrees, h_degrees = (cuts.strengths(rows, 4039) for rows in (edges, h))
    assert len(h) <= 0.45 * len(edges)
    assert np.median(np.abs(h_degrees - g_degrees) / g_degrees) < 0.05
    sides = [np.flatnonzero(row) for row in np.random.default_rng(1).random((41, 4039)) < 0.5]
    assert np.median([abs(sp.estimate_cut_value(s) / sp.cut_value(s) - 1) for s in sides]) < 0.02


def test_many_cuts_at_once_equal_each_alone():
    sp = Sparsifier(50, 900)
    sp.apply_many(churn(2, 50, 900, 2000, max_capacity=1000))
    masks = cuts.random_masks(np.random.default_rng(0), 50, 128)
    sides = [np.flatnonzero(masks[:, cut // 64] >> np.uint64(cut % 64) & 1) for cut in range(128)]
    expected = [abs(sp.estimate_cut_value(s) - sp.cut_value(s)) / sp.cut_value(s) for s in sides]
    assert cuts.errors_on(sp._engine, masks).tolist() == expected
