"""Labels, units and bad arguments, in Python and on the command line."""

from decimal import Decimal

import networkx
import numpy as np
import pytest

from cutwatch import Config, ConfigError, Sparsifier, TooFewVerticesError, VertexError
from cutwatch_agent import Graph, InputError, connect, read_graph
from cutwatch_agent.analysis import Analysis, benczur_karger, nagamochi_ibaraki
from support import clique, cutwatch, json_lines, write

LINKS = """from,to,capacity
a,b,2
b,c,2
a,c,2
c,x,0.25
a,"y,1",0.5
x,"y,1",2
"y,1",z,2
x,z,2
z,leaf,0.5
"""


@pytest.fixture
def file(tmp_path):
    return write(tmp_path / "links.csv", LINKS)


def test_a_graph_is_answered_in_its_own_terms(file):
    cut = Analysis(read_graph(file)).pair_cut("b", "z")
    assert (cut.value, cut.side) == (Decimal("0.75"), ("a", "b", "c"))
    assert cut.edges == (("a", "y,1", Decimal("0.5")), ("c", "x", Decimal("0.25")))


@pytest.mark.parametrize(
    ("call", "arguments", "error", "words"),
    [
        ("pair_cut", ("a", "a"), VertexError, "both ends of the pair are 'a'"),
        ("pair_cut", ("a", "Leaf"), VertexError, "'Leaf' is not in the graph. Did you mean 'leaf'"),
        ("pair_cut", ("a", []), VertexError, "is not in the graph"),
        ("multiway_cut", (["a", "q"],), VertexError, "'q' is not in the graph"),
        ("multiway_cut", (["a", "b", "a"],), VertexError, "'a' is given twice"),
        ("multiway_cut", (["a"],), InputError, "at least two terminals"),
        ("multiway_cut", ("abc",), InputError, "must be a list"),
        ("multicut", ([("a", "b"), ("c", "c")],), VertexError, "both ends"),
        ("multicut", ([("a", "b", "c")],), InputError, "a pair is two nodes"),
        ("multicut", ([],), InputError, "at least one pair"),
        ("clusters", (1.5,), ConfigError, "conductance must be above 0 and below 1"),
    ],
)
def test_bad_questions(file, call, arguments, error, words):
    with pytest.raises(error, match=words):
        getattr(Analysis(read_graph(file)), call)(*arguments)


@pytest.mark.parametrize("epsilon", [0, -0.1, 1, 7, float("nan"), float("inf"), "much", [0.5]])
def test_bad_epsilon(file, epsilon):
    with pytest.raises(ConfigError, match="epsilon must be above 0 and below 1"):
        benczur_karger(read_graph(file), epsilon)


def test_other_bad_settings(file):
    graph = read_graph(file)
    for k in (0, -1, "few"):
        with pytest.raises(ConfigError, match="k must be"):
            nagamochi_ibaraki(graph, k)
    for name, value in [("seed", -1), ("max_edges", 2.5)]:
        with pytest.raises(ConfigError, match=f"{name} must be a whole number"):
            benczur_karger(graph, **{name: value})


@pytest.mark.parametrize(
    "edges", [[[0, 2, 1]], [[-1, 1, 1]], [[1, 1, 1]], [[0, 1, 0]], [[0, 1, 0.5]], [[0, 1]]]
)
def test_a_malformed_graph_never_reaches_c(edges):
    for use in (Analysis, benczur_karger):
        with pytest.raises(InputError, match="Graph"):
            use(Graph(["a", "b"], np.array(edges)))


@pytest.mark.slow
def test_what_cannot_be_analysed():
    sp = Sparsifier(4, 4)
    sp.add_vertex(0)
    for call in (Analysis(sp).sparsest_cut, Analysis(sp).cut_tree):
        with pytest.raises(TooFewVerticesError):
            call()
    with pytest.raises(VertexError, match="vertex 1 is not in the graph"):
        Analysis(sp).pair_cut(0, 1)
    with pytest.raises(ConfigError, match="its own config"):
        Analysis(sp, Config())
    with pytest.raises(InputError, match=r"a networkx\.Graph cannot"):
        Analysis(networkx.path_graph(3))
    with connect("qemu:linux-armhf") as board, pytest.raises(InputError, match="on the host"):
        Analysis(board)


@pytest.mark.slow
def test_each_kind_as_json(file):
    (sparsest,) = json_lines("analyze", "sparsest", file)
    assert (sparsest["value"], sparsest["side"], sparsest["sparsity"]) == (0.75, list("abc"), 0.25)
    (multiway,) = json_lines(
        "analyze", "multiway", file, "--terminals", 'b, "y,1"', "--terminals", "leaf"
    )
    assert multiway["value"] == sum(edge[2] for edge in multiway["cut_edges"]) == 1.25
    (multicut,) = json_lines("analyze", "multicut", file, "--pair", "a,z", "--pair", "b,leaf")
    assert (multicut["value"], len(multicut["cut_edges"])) == (0.75, 2)
    tree = json_lines("analyze", "pairs", file)
    assert [branch["value"] for branch in tree] == [0.5, 0.75, 4, 4, 4.25, 4.25]
    clusters = json_lines("analyze", "clusters", file)
    assert [(each["size"], each["boundary"]) for each in clusters] == [(7, 0), (3, 0.75), (4, 0.75)]


@pytest.mark.slow
def test_pairs_and_clusters_as_text(file):
    shown = cutwatch("analyze", "pairs", file, "--pair", "a,leaf", "--approximate").stdout
    assert "z -- leaf (0.5)" in shown
    assert "splits into 1, 2" in cutwatch("analyze", "clusters", file).stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["analyze", "multiway"], "--terminals a,b,c"),
        (["analyze", "multiway", "--terminals", "a,nowhere"], "'nowhere' is not in the graph"),
        (["analyze", "multicut", "--pair", "a"], "must be two nodes"),
        (["analyze", "sparsest", "--pair", "a,b"], "--pair is for pairs and multicut"),
        (["sparsify", "-o", "-", "--max-edges", "5"], "needs --method benczur-karger"),
        (["sparsify", "-o", "-", "--method", "nagamochi-ibaraki", "--epsilon", "0.5"], "needs --m"),
        (["sparsify", "-o", "-", "--method", "benczur-karger", "--epsilon", "0"], "above 0"),
    ],
)
def test_bad_usage(file, arguments, words):
    assert words in cutwatch(*arguments, file, status=2).stderr


def test_a_node_outside_the_largest_component(tmp_path):
    arguments = (
        "analyze",
        "pairs",
        write(tmp_path / "links.csv", LINKS + "p,q,1\n"),
        "--pair",
        "a,p",
    )
    refusal = cutwatch(*arguments, "--largest-component", status=2).stderr
    assert '"p" is outside the largest component' in refusal


@pytest.mark.slow
def test_sparsify_by_each_method(tmp_path):
    text = "".join(f"n{u} n{v}\n" for u, v, _ in clique(range(40)))
    file, out = write(tmp_path / "clique.txt", text), tmp_path / "h.txt"
    graph = read_graph(file)
    for options, expected in [
        (["nagamochi-ibaraki", "-k", 2], nagamochi_ibaraki(graph, 2)),
        (["nagamochi-ibaraki", "--up-to", 0.5], nagamochi_ibaraki(graph, 1)),
        (
            ["benczur-karger", "--max-edges", 200, "--seed", 4],
            benczur_karger(graph, seed=4, max_edges=200),
        ),
    ]:
        (told,) = json_lines("sparsify", file, "-o", out, "--method", *options)
        assert told["h_edges"] == len(expected.edges) <= 200
        written = read_graph(out).to_networkx()
        assert dict(written.adjacency()) == dict(expected.to_networkx().adjacency())
