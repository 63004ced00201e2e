"""`Monitor.replace`, and the two ways from rows to a graph."""

import itertools
import random
from decimal import Decimal

import networkx as nx
import numpy as np
import pytest

from cutwatch import Decision, GraphFullError
from cutwatch_agent import Graph, InputError, Monitor
from cutwatch_agent.model.options import ReadOptions, Repeats, Rules
from cutwatch_agent.network.intake import Intake
from cutwatch_agent.network.network import Network
from cutwatch_agent.sources.files import read_file
from support import Model, json_lines, of_kind, write


def graph_of(links, nodes=()):
    graph = nx.Graph()
    graph.add_nodes_from(nodes)
    graph.add_weighted_edges_from(links)
    return Graph.from_networkx(graph)


def links_of(graph):
    return Model(graph.to_networkx().edges(data="weight")).edges


@pytest.mark.parametrize("forget", [False, True])
def test_the_network_is_each_map_and_only_the_difference_takes_epochs(forget, tmp_path):
    chance, before, epoch, events = random.Random(1), Model(), 0, []
    room = {"max_vertices": 6 if forget else 9, "max_edges": 9}
    with Monitor(3, forget_isolated=forget, log=tmp_path / "log", **room) as monitor:
        monitor.on_event(events.append)
        for _ in range(200):
            nodes = chance.sample(range(9), 6)
            pairs = chance.sample(list(itertools.combinations(nodes, 2)), 9)
            now = Model((u, v, chance.randint(1, 3)) for u, v in pairs)
            events.clear()
            monitor.replace(graph_of(now.rows(), nodes))
            now.vertices |= set() if forget else before.vertices | set(nodes)
            assert (links_of(monitor.graph()), set(monitor.graph().labels)) == (
                now.edges,
                now.vertices,
            )
            assert (monitor.decision is Decision.PERMIT) == (now.min_cut() >= 3)
            epoch += sum(
                now.edges.get(link) != before.edges.get(link) for link in now.edges | before.edges
            )
            epoch += len(
                before.vertices - now.vertices if forget else now.vertices - before.vertices
            )
            assert [event["epoch"] for event in of_kind(events, "decision")] in ([], [epoch])
            before = now
    (found,) = json_lines("verify", tmp_path / "log", "--rerun")
    assert (found["valid"], found["epochs"]) == (True, epoch)


def test_a_map_renews_the_links_that_it_leaves_unchanged(tmp_path):
    graph, options = graph_of([("a", "b", 1)]), {"window": 60, "log": tmp_path / "log"}
    with Monitor(**options) as monitor:
        monitor.replace(graph, time=0)
        monitor.replace(graph, time=500)
    with Monitor(**options, resume=True) as monitor:
        monitor.advance(559)
        assert monitor.decision is Decision.PERMIT
        monitor.advance(560)
        assert monitor.decision is Decision.DENY


def test_maps_may_have_any_scale(tmp_path):
    events = []
    with Monitor(1e-7, log=tmp_path / "log") as monitor:
        monitor.on_event(events.append)
        for capacity in ["0.123456789", "1e15", "2", "0.000001"]:
            monitor.replace(graph_of([("a", "b", Decimal(capacity))]))
            assert monitor.min_cut().value == Decimal(capacity)
    assert len(of_kind(events, "decision")) == 1
    assert json_lines("verify", tmp_path / "log", "--rerun")[0]["valid"]


def test_a_refused_map_changes_no_link():
    monitor = Monitor(max_vertices=3, max_edges=2)
    monitor.replace(kept := graph_of([("a", "b", 1)]))
    for error, graph in [
        (GraphFullError, graph_of([("a", "b", 2), ("b", "c", 1), ("c", "a", 1)])),
        (GraphFullError, graph_of([("c", "d", 1)])),
        (InputError, Graph(["a", "b"], np.array([[0, 0, 1]]))),
        (InputError, Graph(["a", "a"], np.array([[0, 1, 1]]))),
        (InputError, nx.path_graph(2)),
    ]:
        with pytest.raises(error):
            monitor.replace(graph)
        assert monitor.graph() == kept


@pytest.mark.parametrize("repeats", Repeats)
def test_netting_rows_at_once_gives_the_network_of_taking_them_one_by_one(tmp_path, repeats):
    chance = random.Random(2)
    for _ in range(30):
        lines = (
            "{} n{} n{} {}\n".format(
                chance.choice("++-"), *chance.choices(range(5), k=2), chance.randrange(4)
            )
            for _ in range(40)
        )
        rows, _ = read_file(write(tmp_path / "in", "".join(lines)), ReadOptions(repeats=repeats))
        network = Network(Rules(repeats=repeats))
        Intake(network, apply=lambda batch: None).take_rows(rows)
        graph, absent_deletes = rows.fold(repeats)
        assert (links_of(graph), absent_deletes) == (
            links_of(network.graph()),
            network.absent_deletes,
        )
        assert set(graph.labels) == set(network.graph().labels)
