"""Cuts between pairs, against igraph."""

import itertools

import numpy as np
import pytest

from cut_oracles import as_graph, as_igraph, pair_value, rewiring, seeded_graph
from cutwatch import Config, Decision, Sparsifier, Tier, VertexError
from cutwatch.engine import FlowNetwork
from cutwatch_agent import read_graph
from cutwatch_agent.analysis import Analysis
from cutwatch_agent.bench.graphs import planted_clusters
from support import Model, churn, clique


def check_pair_cut(model, cut, u, v, least):
    assert (u in cut.side) != (v in cut.side)
    assert list(cut.side) == sorted(cut.side)
    assert 2 * len(cut.side) <= len(model.vertices)
    assert list(cut.edges) == model.crossing(cut.side)
    assert cut.lower <= least <= cut.value == model.cut(cut.side)


def holding(rows, **settings):
    sp = Sparsifier(int(np.max(np.array(rows)[:, :2])) + 1, len(rows) + 1, Config(**settings))
    sp.apply_many(rows)
    return sp


@pytest.mark.parametrize("seed", range(12))
def test_every_pair_of_a_small_graph(seed):
    rows = seeded_graph(seed, 14, 14 + 4 * seed, [1, 30, 2**40][seed % 3])
    rows = rows[np.random.default_rng(seed).random(len(rows)) < 0.8]  # Some fall apart.
    rows[:, :2] *= 3  # Ids that are not in use are no vertices.
    model, peer, sp = Model(rows.tolist()), as_igraph(rows), holding(rows)
    rough, exact = Analysis(sp), Analysis(sp)
    rough_tree, exact_tree = rough.cut_tree(exact=False), exact.cut_tree()
    assert len(rough_tree.edges) == len(exact_tree.edges) == len(model.vertices) - 1
    for u, v in itertools.combinations(model.vertices, 2):
        least = pair_value(peer, u, v)
        cuts = exact.pair_cut(u, v), exact_tree.cut(v, u), rough_tree.cut(u, v)
        for cut in (*cuts, rough.pair_cut(v, u, exact=False)):
            check_pair_cut(model, cut, u, v, least)
        assert cuts[0].lower == cuts[1].lower == exact_tree.value(u, v) == least
        assert cuts[2].value == rough_tree.value(u, v)


def test_answers_follow_the_updates_and_leave_the_gate_alone():
    config = Config(k_forests=2, threshold=6, gate_budget=5)
    sp, twin, model = Sparsifier(41, 300, config), Sparsifier(41, 300, config), Model()
    analysis, random = Analysis(sp), np.random.default_rng(1)
    for at, row in enumerate(churn(1, 40, 300, 1500, max_capacity=9)):
        sp.apply_many([row]), twin.apply_many([row]), model.set(*row)
        if at % 7 == 6:
            u, v = random.choice(sorted(model.vertices), 2, replace=False).tolist()
            least = pair_value(as_igraph(np.array(model.rows()), 41), u, v)
            check_pair_cut(model, analysis.pair_cut(u, v, exact=False), u, v, least)
            assert analysis.pair_cut(u, v).value == least
    assert sp.read_witness().head == twin.read_witness().head
    sp.split_vertex(0, 40, model.neighbours(0)[:1])
    assert analysis.pair_cut(0, 40, exact=False).side == (40,)


def test_a_callback_may_ask():
    sp, found = holding([*clique(range(4)), *clique(range(4, 8)), (0, 4, 1)], threshold=2), []
    analysis = Analysis(sp)
    sp.on_decision(lambda event: found.append((event.decision, analysis.pair_cut(1, 5))))
    assert analysis.pair_cut(1, 5, exact=False).value == 1
    sp.insert(3, 7)
    assert [(decision, cut.value) for decision, cut in found] == [(Decision.PERMIT, 2)]


@pytest.mark.parametrize(
    ("settings", "escalates"),
    [
        ({}, False),
        ({"escalation_percent": 150}, True),
        ({"escalation_percent": 2000}, False),
        ({"threshold": 10}, True),
        ({"threshold": 12}, False),
    ],
)
def test_escalation_is_the_gates(settings, escalates):
    """One forest proves little of a clique's cut of 11."""
    analysis = Analysis(as_graph(clique(range(12))), Config(k_forests=1, **settings))
    cut, tree = analysis.pair_cut(3, 4, exact=False), analysis.cut_tree(exact=False)
    assert (cut.value, cut.lower == 11) == (11, escalates)
    assert cut.tier is tree.tier is (Tier.EXACT if escalates else Tier.SPARSE)
    assert analysis.stats().escalations == 2 * escalates


def test_answers_are_kept_until_an_update():
    sp = holding(clique(range(12)), k_forests=1)
    analysis = Analysis(sp)
    rough, exact = analysis.pair_cut(3, 4, exact=False), analysis.pair_cut(3, 4)
    tree = analysis.cut_tree()
    assert (rough.tier, analysis.stats().cache_hits) == (Tier.SPARSE, 0)
    assert analysis.pair_cut(4, 3, exact=False) is exact
    assert analysis.cut_tree(exact=False) is tree
    assert analysis.stats().cache_hits == 2
    sp.delete(3, 4)
    assert analysis.pair_cut(3, 4).value == analysis.cut_tree().value(3, 4) == 10
    assert tree.cut(3, 4).value == 11


def ratios(sp, analysis, count=200):
    random = np.random.default_rng(2)
    pairs = [random.choice(sp.vertices(), 2, replace=False).tolist() for _ in range(count)]
    rough = np.array([analysis.pair_cut(u, v, exact=False).value for u, v in pairs])
    exact = np.array([analysis.pair_cut(u, v).value for u, v in pairs])
    peer = as_igraph(sp.graph_edges(), sp.max_vertices)
    assert exact[:5].tolist() == [pair_value(peer, u, v) for u, v in pairs[:5]]
    return np.where(rough == exact, 1, rough / np.maximum(exact, 0.01))


def check_quality(rows):
    analysis = Analysis(sp := holding(rows))
    before = ratios(sp, analysis)
    for batch in np.array_split(rewiring(np.random.default_rng(1), rows, locally=True), 40):
        analysis.pair_cut(0, 1, exact=False)
        sp.apply_many(batch)
    for found in (before, ratios(sp, analysis)):
        assert np.median(found) <= 1.1
        assert np.quantile(found, 0.95) <= 2


def test_quality_on_planted_clusters():
    check_quality(planted_clusters(np.random.default_rng(1), 12, 80, 10_000, 24))


@pytest.mark.parametrize("name", ["facebook_combined.txt", "power.graph", "flights-airport.csv"])
def test_quality_on_real_files(data_dir, name):
    check_quality(read_graph(data_dir / name, repeats="sum").edges)


@pytest.mark.parametrize("name", ["flights-airport.csv", "Cogentco.gml", "USAir97.mtx"])
def test_gomory_hu_on_real_files(data_dir, name):
    graph = read_graph(data_dir / name, repeats="sum")
    found = [value * 10**graph.decimals for _, _, value in Analysis(graph).cut_tree().edges]
    peer = as_igraph(graph.edges).gomory_hu_tree("capacity")
    assert found == sorted(map(round, peer.es["flow"]))


@pytest.mark.parametrize("seed", range(10))
def test_gomory_hu_of_a_listed_network(seed):
    rows = seeded_graph(seed, 30, 50, 30)
    peer = as_igraph(rows, 30)
    tree = FlowNetwork.of_rows(30, rows).gomory_hu(0, list(range(1, 30)))
    expected = peer.gomory_hu_tree("capacity").es["flow"]
    assert sorted(value for _, _, value in tree) == sorted(expected)
    assert all(value == pair_value(peer, u, v) for u, v, value in tree)


def test_a_level_is_rebuilt_only_once_its_core_is_full():
    sp = holding(seeded_graph(1, 2000, 16_000, 1))
    analysis = Analysis(sp)
    builds, last = [], None
    for u, v, _ in sp.graph_edges()[::13].tolist():
        sp.delete(u, v)
        analysis.pair_cut(u, v, exact=False)
        level = sp._engine.hierarchy.shapes()[0][0]
        if last and level.builds > last.builds:
            builds.append(last.core_limit - last.core)
        last = level
    assert 1 <= len(builds) <= 3
    assert max(builds) < 10


def test_the_chains_rebuild_their_first_levels_in_turn():
    sp = holding(seeded_graph(1, 3000, 30_000, 1))
    analysis, builds = Analysis(sp), []
    updates = rewiring(np.random.default_rng(1), sp.graph_edges(), locally=False)
    for batch in np.array_split(updates[:6000], 50):
        analysis.pair_cut(0, 1, exact=False)
        builds.append([levels[0].builds for levels in sp._engine.hierarchy.shapes()])
        sp.apply_many(batch)
    rebuilt = np.diff(builds, axis=0)
    assert rebuilt.sum(0).min() >= 2
    assert rebuilt.sum(1).max() == 1


def test_an_end_stays_in_its_tree_only_while_its_gains_are_slight():
    """Each vertex of the ring has a strength of 200, all of it in H."""
    sp = Sparsifier(400, 802)
    sp.apply_many([(v, (v + step) % 400, 50) for v in range(400) for step in (1, 2)])
    analysis = Analysis(sp)

    def first_level():
        analysis.pair_cut(0, 1, exact=False)
        level = sp._engine.hierarchy.shapes()[0][0]
        return np.array([level.nodes, level.core, level.builds])

    fresh = first_level()
    sp.insert(10, 200, 15)
    assert (first_level() - fresh).tolist() == [0, 2, 0]
    sp.insert(10, 300, 15)
    assert (first_level() - fresh).tolist() == [1, 4, 0]
    sp.apply_many([(100, 101, 49)])
    assert (first_level() - fresh).tolist() == [3, 6, 0]


def test_a_tree_names_a_node_that_it_lacks():
    sp = holding([(0, 1, 1), (1, 3, 1)])
    tree = Analysis(sp).cut_tree()
    sp.add_vertex(2)
    for u, v, words in [(0, 0, "both ends"), (0, 9, "out of range"), (0, 2, "joined after")]:
        with pytest.raises(VertexError, match=words):
            tree.value(u, v)
