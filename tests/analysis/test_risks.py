"""The assessment of risks, against brute force."""

import itertools
import json
import random
from collections import Counter
from decimal import Decimal

import networkx
import numpy as np
import pytest

from cutwatch_agent import read_graph
from cutwatch_agent.analysis.risks import candidates
from cutwatch_agent.analysis.risks.assessment import Listed, assess
from cutwatch_agent.model.gateways import Demand, choose_gateways
from cutwatch_agent.model.graph import Graph, MapDetails, counting_links, with_details
from cutwatch_agent.model.normals import Rank
from cutwatch_agent.model.risks import Origin
from risk_oracles import Mesh, pair

TWO_PATHS = Demand(Decimal(2), counts_links=True)
DEMANDS = [(1, True), (2, True), (3, True), (2, False), (6, False)]


def graph_of(nodes, rows):
    graph = networkx.MultiGraph()
    graph.add_nodes_from(nodes)
    graph.add_weighted_edges_from(rows)
    return Graph.from_networkx(graph)


def mesh_of(nodes, rows, gateways, counts_links=True):
    links = Counter()
    for u, v, capacity in rows:
        links[pair(u, v)] += 1 if counts_links else capacity
    return Mesh(nodes, links, gateways)


def drawn(seed):
    chance = random.Random(seed)
    nodes = [f"n{at}" for at in range(chance.randint(2, 12))]

    def links(count):
        return [(*chance.sample(nodes, 2), chance.randint(1, 5)) for _ in range(count)]

    gateways = chance.sample(nodes, chance.randint(1, min(3, len(nodes))))
    return chance, nodes, gateways, links(chance.randint(0, 2 * len(nodes))), links(8)


def named(risks, nodes):
    return frozenset(risks.labels(np.array(nodes, np.int64)))


def check_states(risks, mesh, threshold):
    assert named(risks, np.flatnonzero(risks.states == Rank.OK)) == mesh.ok(threshold)
    assert named(risks, np.flatnonzero(risks.states == Rank.CUT_OFF)) == mesh.cut_off()
    assert risks.graph.labels == mesh.nodes


def check_rankings(risks, mesh, top):
    for failures, losses in zip((risks.links, risks.nodes), mesh.losses(), strict=True):
        found = {named(risks, ends): named(risks, lost) for ends, lost in failures}
        assert len(found) == len(failures)
        assert found.items() <= losses.items()
        worst = sorted(map(len, losses.values()), reverse=True)[:top]
        assert [len(lost) for _, lost in failures] == worst


def check_fixes(risks, mesh, threshold, top, offered=None):
    """Each does what it says. Of `offered`, a capacity by pair, none would have done more."""
    for fix in [*risks.fixes, None][:top]:
        ok = mesh.ok(threshold)
        gains = [len(mesh.changed(*link).ok(threshold) - ok) for link in (offered or {}).items()]
        assert (len(fix.protected) if fix else 0) >= max(gains, default=0)
        if fix:
            ends = named(risks, fix.ends)
            assert offered is None or offered.pop(ends) == fix.capacity
            mesh = mesh.changed(ends, int(fix.capacity))
            assert named(risks, fix.protected) == mesh.ok(threshold) - ok != set()


@pytest.mark.parametrize(("threshold", "counts_links"), DEMANDS)
@pytest.mark.parametrize("seeds", [range(60), pytest.param(range(60, 500), marks=pytest.mark.slow)])
def test_every_figure_is_exact(seeds, threshold, counts_links):
    for seed in seeds:
        chance, nodes, gateways, rows, offers = drawn(seed)
        top, without = chance.choice([1, 3, 99]), chance.sample(nodes, chance.choice([0, 0, 1, 2]))
        out = [(u, v) for u, v, _ in rows[: chance.randint(0, 1)]]
        left = [r for r in rows[len(out) :] if counts_links or pair(*r[:2]) not in map(set, out)]
        graph, demand = graph_of(nodes, rows), Demand(Decimal(threshold), counts_links)
        mesh = mesh_of(nodes, left, gateways, counts_links).without(*without)

        listed = Listed(graph_of(nodes[::-1], offers), has_capacities=True)
        risks = assess(graph, gateways, demand, top, without=without, links_out=out, listed=listed)
        check_states(risks, mesh, threshold)
        check_rankings(risks, mesh_of(nodes, left, gateways).without(*without), top)
        offered = mesh_of(nodes, offers, []).without(*without).links
        summed = mesh_of(nodes, offers, [], counts_links=False).links
        offered = {ends: 1 if counts_links else summed[ends] for ends in offered}
        check_fixes(risks, mesh, threshold, top, offered)

        was_cut_off = mesh_of(nodes, rows, gateways).cut_off()
        assert named(risks, risks.fallen_to(Rank.CUT_OFF)) == mesh.cut_off() - was_cut_off
        risks = assess(graph, gateways, demand, top, without=without, links_out=out)
        check_fixes(risks, mesh, threshold, top)


@pytest.mark.parametrize("max_pairs", [1, 10**6])
def test_by_hops_a_link_is_short_and_none_of_two_hops_is_better(monkeypatch, max_pairs):
    monkeypatch.setattr(candidates, "_MAX_PAIRS", max_pairs)
    for seed in range(80):
        _, nodes, gateways, rows, _ = drawn(seed)
        risks = assess(graph_of(nodes, rows), gateways, TWO_PATHS, 5)
        hops = dict(networkx.shortest_path_length(networkx.Graph([row[:2] for row in rows])))
        assert all(hops[nodes[u]][nodes[v]] in (2, 3) for (u, v), *_ in risks.fixes)
        mesh = mesh_of(nodes, rows, gateways)
        near = [pair(u, v) for u in hops for v in hops[u] if hops[u][v] == 2 and u < v]
        best = max((len(mesh.changed(ends, 1).ok(2) - mesh.ok(2)) for ends in near), default=0)
        assert sum(len(fix.protected) for fix in risks.fixes[:1]) >= best


def test_by_hops_a_link_spans_a_chain_of_three():
    rows = [(u, v, 1) for u, v in [*itertools.pairwise("gabc"), *itertools.pairwise("cdefc")]]
    risks = assess(graph_of("gabcdef", rows), ["g"], TWO_PATHS, 5)
    assert [(named(risks, fix.ends), len(fix.protected)) for fix in risks.fixes] == [
        ({"g", "c"}, 6)
    ]


def placed(rows, coordinates, in_degrees=False):
    details = MapDetails(coordinates=coordinates, in_degrees=in_degrees)
    return with_details(graph_of(coordinates, [(u, v, 1) for u, v in rows]), details)


def test_a_village_behind_one_link_gets_the_shortest_second():
    places = {"g": (0, 0), **{at: (100 + at, 0) for at in range(30)}}
    rows = [("g", 0), *((at, (at + 1) % 30) for at in range(30))]
    risks = assess(placed(rows, places), ["g"], TWO_PATHS, 5)
    assert risks.origin is Origin.COORDINATES
    assert [(named(risks, fix.ends), len(fix.protected)) for fix in risks.fixes] == [({"g", 1}, 30)]


def test_no_link_is_far_longer_than_the_longest_there_is():
    places = {"g": (0, 0), "a": (1, 0), "h": (50, 0), "b": (51, 0)}
    assert not assess(placed(["ga", "hb"], places), ["g", "h"], TWO_PATHS, 5).fixes


def test_nodes_are_near_across_the_date_line():
    places = {"g": (179, 0), "a": (179.5, 0), "h": (-179, 0), "b": (-179.5, 0)}
    risks = assess(placed(["ga", "hb"], places, in_degrees=True), ["g", "h"], TWO_PATHS, 5)
    (fix,) = risks.fixes
    assert (named(risks, fix.ends), fix.metres) == ({"a", "b"}, pytest.approx(111_195, abs=1))


def test_a_long_chain_needs_no_deep_stack():
    count = 200_000
    edges = np.column_stack([np.arange(count), np.arange(count) + 1, np.ones(count, np.int64)])
    risks = assess(Graph(list(map(str, range(count + 1))), edges), ["0"], TWO_PATHS, 2)
    # The first link takes the gateway with it, which has no other.
    assert [len(lost) for _, lost in risks.links] == [count + 1, count - 1]


@pytest.mark.parametrize(
    "name",
    [
        "Cogentco.gml",
        "Kdl.graphml",
        "ninux-roma-netjson.json",
        "zigbee2mqtt-networkMapRequest.json",
        "freifunk-leipzig-meshviewer.json",
    ],
)
def test_real_maps(data_dir, name):
    graph = read_graph(data_dir / name)
    labels, gateways = graph.labels, choose_gateways(["auto"], graph)
    links = {pair(labels[u], labels[v]): n for u, v, n in counting_links(graph).edges.tolist()}
    mesh = Mesh(labels, links, gateways)
    for paths in (3, 2):
        risks = assess(graph, gateways, Demand(Decimal(paths), counts_links=True), 5)
        check_states(risks, mesh, paths)
        check_fixes(risks, mesh, paths, 5)
    assert risks.fixes
    check_rankings(assess(graph, gateways, TWO_PATHS, 1000), mesh, 1000)


@pytest.mark.parametrize(
    ("city", "counts", "worst"),
    [("munich", [417, 1255, 136], (10, 11)), ("leipzig", [89, 55, 135], (31, 31))],
)
def test_known_answers(data_dir, city, counts, worst):
    document = json.loads((data_dir / f"freifunk-{city}-meshviewer.json").read_text())
    nodes = {node["node_id"]: node.get("is_gateway") for node in document["nodes"]}
    graph = graph_of(nodes, [(link["source"], link["target"], 1) for link in document["links"]])
    risks = assess(graph, list(filter(nodes.get, nodes)), TWO_PATHS, 50)
    assert [risks.count(state) for state in reversed(Rank)] == counts
    node = next(lost for (node,), lost in risks.nodes if not risks.is_gateway[node])
    assert (len(node), len(risks.links[0].lost)) == worst
