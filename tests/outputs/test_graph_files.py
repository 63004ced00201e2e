import csv
import os

import networkx as nx
import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from cutwatch_agent.final_graph import read_graph
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.graph import Graph
from cutwatch_agent.model.options import WRITE_FORMATS
from cutwatch_agent.outputs.graph_files import write_graph
from readings import links

AWKWARD = [
    *("New York", "a,b", "a;b", 'say "hi"', "#1", "%", "//", "=1+1", "'=x", "@x", "+", "-", "-5"),
    *(" a", "a ", "a\tb", "a\nb", "Zürich", "北京", "source", "target", "weight", "p", "c", "{}"),
    *("<a&b>", "1", "2", "007", "1700000020", "2024-01-02", "graph", "[", "x\ngraph [", "a|b"),
]
GRAPH = Graph(["a", "b", "c", "alone"], np.array([[0, 1, 25], [1, 2, 300]]), 2)


@st.composite
def graphs(draw):
    label = st.sampled_from(AWKWARD) | st.text("a1 ,;\"'#=-\t\né{}", min_size=1, max_size=4)
    labels = draw(st.lists(label, unique=True, max_size=6))
    pairs = [(u, v) for v in range(len(labels)) for u in range(v)]
    capacity = st.integers(1, 2000) | st.just(1700000020)
    edges = [(u, v, draw(capacity)) for u, v in sorted(pairs) if draw(st.booleans())]
    return Graph(labels, np.array(edges, np.int64).reshape(-1, 3), draw(st.integers(0, 4)))


@pytest.mark.parametrize("format", WRITE_FORMATS)
@settings(derandomize=True, deadline=None, max_examples=100)
@given(graph=graphs())
def test_any_graph_survives_a_round_trip(tmp_path_factory, format, graph):
    path = tmp_path_factory.getbasetemp() / "round-trip"
    write_graph(graph, path, format)
    again = read_graph(path)
    assert (sorted(again.labels), links(again)) == (sorted(graph.labels), links(graph))


def test_other_programs_read_what_the_extension_promises(tmp_path):
    for name in ("h.txt.gz", "h.graphml", "h.mtx"):
        write_graph(GRAPH, tmp_path / name)
    expected = GRAPH.to_networkx()
    assert nx.read_graphml(tmp_path / "h.graphml").adj == expected.adj
    assert (scipy.io.mmread(tmp_path / "h.mtx") != GRAPH.to_scipy()).nnz == 0
    expected.add_edge("alone", "alone", weight=0)
    assert nx.read_weighted_edgelist(tmp_path / "h.txt.gz").adj == expected.adj


def test_a_spreadsheet_sees_no_formula(tmp_path):
    labels = ["=A1", "@x", "+cmd", "-1+1", "é"]
    write_graph(Graph(labels, np.empty((0, 3), np.int64)), tmp_path / "h.csv")
    header, *rows = csv.reader((tmp_path / "h.csv").read_text("utf-8").splitlines())
    assert header[0] == "\ufeffsource"
    assert [row[0] for row in rows] == ["'=A1", "'@x", "'+cmd", "'-1+1", "é"]


def test_standard_output(capsys):
    write_graph(GRAPH, "-", "csv")
    assert capsys.readouterr().out == "source,target,weight\na,b,0.25\nb,c,3\nalone,alone,0\n"


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "h.txt").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError, match="no space left"):
        write_graph(GRAPH, tmp_path / "h.txt")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_link_and_permissions_survive(tmp_path):
    (tmp_path / "real").touch(0o600)
    (tmp_path / "link").symlink_to("real")
    write_graph(GRAPH, tmp_path / "link")
    assert read_graph(tmp_path / "real") == GRAPH
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("labels", "name", "message"),
    [
        (["a"], "h.gml", "cannot write .gml"),
        (["a"], "absent/h.txt", "no such file"),
        ([1, "1"], "h.txt", "2 vertices would be written"),
        (["a\0"], "h.txt", "control codes"),
    ],
)
def test_refusals(tmp_path, labels, name, message):
    with pytest.raises(InputError, match=message):
        write_graph(Graph(labels, np.empty((0, 3), np.int64)), tmp_path / name)
    assert not list(tmp_path.iterdir())
