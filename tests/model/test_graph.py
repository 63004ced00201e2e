import operator
import sys

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cutwatch import CutwatchError, Sparsifier
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.graph import Graph
from cutwatch_agent.model.units import format_amount
from readings import Reading, links

seeded = settings(derandomize=True, deadline=None, max_examples=60)
FOLDS = {"last": lambda _, new: new, "sum": operator.add, "max": max, "min": min}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 2\n1 3\n1 4\n1 5\n2 6\n3 4\n3 6\n4 6\n5 6\n", "2"),
        ("1 2\n2 3\n3 1\n", "2"),
        ("a b 0.5\nb c 0.5\nc a 0.5\n", "1"),
        ("a b 0.1\nb c 0.2\na c 0.3\n", "0.3"),
        ("0 0 9\n0 1 1\n", "1"),
        ("0 1 5\n1 2 1\n", "1"),
        ("0 1 1\n2 2 0\n", "0"),
    ],
)
def test_cuts_of_small_files(read, text, value):
    graph = read(text).graph
    sparsifier = Sparsifier(max_vertices=len(graph.labels), max_edges=len(graph.edges))
    for vertex in range(len(graph.labels)):
        sparsifier.add_vertex(vertex)
    sparsifier.apply_many(graph.edges)
    assert format_amount(sparsifier.min_cut().value, graph.decimals) == value


@seeded
@given(
    st.lists(st.tuples(*[st.sampled_from("abc")] * 2, st.integers(-1, 3)), min_size=1, max_size=30),
    st.sampled_from(list(FOLDS)),
)
def test_the_final_graph_matches_a_plain_model(tmp_path_factory, updates, repeats):
    updates = [(u, v, capacity) for u, v, capacity in updates if u != v]
    model, vertices, absent_deletes = {}, set(), 0
    for u, v, capacity in updates:
        key = "-".join(sorted((u, v)))
        before = model.pop(key, None)
        absent_deletes += capacity < 0 and before is None
        if capacity >= 0 and (after := FOLDS[repeats](before, capacity) if before else capacity):
            model[key] = after
            vertices |= {u, v}
    path = tmp_path_factory.getbasetemp() / "updates"
    path.write_text(
        "".join(f"+ {u} {v} {c}\n" if c >= 0 else f"- {u} {v}\n" for u, v, c in updates)
    )
    reading = Reading(path, repeats)
    assert reading.links == {key: str(capacity) for key, capacity in model.items()}
    assert (set(reading.graph.labels), reading.report.absent_deletes) == (vertices, absent_deletes)


@seeded
@given(st.integers(1, 40), st.integers(0, 40), st.integers(0, 99))
def test_components_match_networkx(vertices, edges, seed):
    reference = nx.gnm_random_graph(vertices, edges, seed)
    graph = Graph.from_networkx(reference)
    expected = sorted(nx.connected_components(reference), key=min)
    numbers = graph.components()
    assert [set(np.flatnonzero(numbers == n)) for n in range(numbers.max() + 1)] == expected
    largest = reference.subgraph(max(expected, key=len))
    assert links(graph.largest_component()) == links(Graph.from_networkx(largest))


def test_a_long_shuffled_path_is_one_component():
    order = np.random.default_rng(1).permutation(100_000)
    ends = np.sort(np.column_stack((order[:-1], order[1:])))
    graph = Graph(list(range(len(order))), np.column_stack((ends, np.ones(len(ends), np.int64))))
    assert not graph.components().any()


def test_networkx_keeps_its_nodes_and_parallel_edges_add_up():
    source = nx.MultiDiGraph([((0, 1), "b", {"mbps": 0.1}), ("b", (0, 1), {"mbps": 0.2}), (7, 7)])
    source.add_edge("b", 8)
    result = Graph.from_networkx(source, capacity="mbps").to_networkx()
    assert list(result) == [(0, 1), "b", 7, 8]
    assert list(result.edges(data="weight")) == [((0, 1), "b", 0.3), ("b", 8, 1)]
    with pytest.raises(InputError, match=r"edge \(1, 2\): .* negative"):
        Graph.from_networkx(nx.Graph([(1, 2, {"weight": -1})]))


@pytest.mark.parametrize("part", [np.asarray, np.triu, np.tril])
def test_a_matrix_gives_each_edge_once(part):
    matrix = np.array([[0, 0.1, 0], [0.1, 0, 2], [0, 2, 0]])
    graph = Graph.from_scipy(part(matrix))
    assert links(graph) == {"0-1": "0.1", "1-2": "2"}
    assert np.array_equal(graph.to_scipy().toarray(), matrix)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [([[0, 1], [2, 0]], "differ"), ([[0, 1]], "square"), ([[0, -1], [0, 0]], "negative")],
)
def test_bad_matrices(matrix, message):
    with pytest.raises(InputError, match=message):
        Graph.from_scipy(np.array(matrix))


def test_a_missing_extra_is_named(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "networkx", None)
    with pytest.raises(CutwatchError, match=r"pip install 'cutwatch\[networkx\]'"):
        read("a b\n").graph.to_networkx()
