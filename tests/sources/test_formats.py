"""The formats with rules of their own. Every file is called in.txt, so content must tell."""

import io
import json

import igraph
import networkx as nx
import pytest
import scipy.io

PATH = {"1-2": "5", "2-3": "7"}
UNIT_PATH = {"1-2": "1", "2-3": "1"}
BANNER = "%%MatrixMarket matrix "
GRAPHML = """<graphml><key id="k" for="edge" attr.name="{}"><default>7</default></key><graph>
<node id="1"/><node id="2"/><node id="3"/>
<edge source="1" target="2"><data key="k">2</data></edge>
<edge source="2" target="1"><data key="k">3</data></edge>
<edge source="2" target="3"/></graph></graphml>"""


@pytest.mark.parametrize(
    ("format", "text", "links"),
    [
        ("stream", "# c\n+ 1 2 5\n+ 1 3\n+ 3 2 7 # c\n- 3 1\n", PATH),
        ("dyngraphlab", "# 3 9\n1 1 2\n1 1 3\n1 2 3\n0 1 3\n", UNIT_PATH),
        ("konect", "% sym positive\n% 2 3 3\n1 2 5\n2\t3 7\n", PATH),
        ("konect", "% sym unweighted\n1 3 -1 9\n1 2 +1 1\n1 3 +1 2\n2 3 +1 3\n", UNIT_PATH),
        ("konect", "% bip unweighted\n1 1\n", {"left:1-right:1": "1"}),
        (
            "k7",
            '{"a": 1}\ndatetime,src,dst,pdr,tx_count\n2018-01-11T16:32:22.0,1,2,.5,9\n',
            {"1-2": "0.5"},
        ),
        ("mtx", "%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n", UNIT_PATH),
        ("mtx", BANNER + "coordinate real general\n3 3 4\n1 2 5\n2 1 5.0\n3 2 7\n1 1 -4\n", PATH),
        ("mtx", BANNER + "array real symmetric\n3 3\n0\n5\n0.0e0\n0\n7\n0\n", PATH),
        ("mtx", BANNER + "array real general\n3 3\n0\n5\n0\n5\n0\n7\n0\n7\n0\n", PATH),
        ("metis", "% c\n3 2\n2\n1 3\n2\n", UNIT_PATH),
        ("metis", "3 3\n2 3\n1 3\n1 2\n", UNIT_PATH | {"1-3": "1"}),
        ("metis", "3 2 1\n2 5\n1 5 3 7\n2 7\n", PATH),
        ("metis", "3 2 10\n9 2\n9 1 3\n9 2\n", UNIT_PATH),
        ("metis", "3 2 011 2\n9 9 2 5\n9 9 1 5 3 7\n9 9 2 7\n", PATH),
        ("metis", "3 2 100\n9 2\n9 1 3\n9 2\n", UNIT_PATH),
        ("metis", "3 2 111\n8 9 2 5\n8 9 1 5 3 7\n8 9 2 7\n", PATH),
        ("dimacs", "c a road\np max 3 2\nn 1 s\na 1 2 5\na 2 3 7\n", PATH),
        ("dimacs", "p min 3 2\na 1 2 0 5 9\na 2 3 0 7 9\n", PATH),
        ("dimacs", "p edge 3 4\ne 1 2\ne 2 3\n", UNIT_PATH),
        ("dimacs", "p tw 3 2\n1 2\n2 3\n", UNIT_PATH),
        ("graphml", GRAPHML.format("weight"), PATH),
        ("edgelist", "c d\nd p\n", {"c-d": "1", "d-p": "1"}),
        ("edgelist", "3 2\n1 2\n1 3\n", UNIT_PATH | {"1-3": "1"}),
        ("edgelist", "# 3 2\n0 1 5\n1 2 7\n", {"0-1": "5", "1-2": "7"}),
    ],
)
@pytest.mark.parametrize("repeats", [None, "sum"])
def test_a_format_is_told_by_its_content(read, format, text, links, repeats):
    reading = read(text, repeats=repeats)
    assert (reading.report.format, reading.links) == (format, links)
    assert read(text, format=format, repeats=repeats).links == links


@pytest.mark.parametrize(
    "text",
    [
        "3 1\n2\n1\n\n",
        "3 1\n2\n1",
        "p edge 3 1\ne 1 2\n",
        BANNER + "coordinate pattern general\n3 3 1\n1 2\n",
        "graph [ node [ id 1 ] node [ id 2 ] node [ id 3 ] edge [ source 1 target 2 ] ]",
        "1 2 1\n3 3 0\n",
    ],
)
def test_a_declared_vertex_exists_without_edges(read, text):
    assert read(text).graph.labels == ["1", "2", "3"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BANNER + "coordinate real general\n3 3 2\n1 2 5\n", ":2: the header declares 2 entries"),
        (BANNER + "coordinate real general\n3 3 1\n1 4 5\n", ':3: vertex "4" is not a number from'),
        (BANNER + "coordinate real general\n3 3 1\n1 2 -5\n", ':3: capacity "-5" is negative'),
        (BANNER + "coordinate real general\n3 4 0\n", ":2: the matrix is not square"),
        (BANNER + "coordinate complex general\n3 3 0\n", '"complex" data holds no capacities'),
        (BANNER + "coordinate real general\n", "expected the sizes"),
        ("3 2\n2\n1 3\n\n", ":3: vertex 2 lists 3, but 3 does not list 2"),
        ("3 2 1\n2 5\n1 5 3\n2 7\n", ":3: a weight is missing"),
        ("3 2\n2\n1 3\n", ":1: the header declares 3 vertices"),
        ("p sp 3 2\na 1 2 5\n", ":1: the header declares 2 edges"),
        ("% sym signed\n1 2 -1\n", ':2: capacity "-1" is negative'),
        (GRAPHML.format("weight").replace(">3<", ">-3<"), ':4: link "2" to "1": capacity "-3"'),
        (GRAPHML[:-20], ":5: bad XML"),
        ("<!DOCTYPE html><html></html>", "not GraphML"),
        ("graph [\n node [ id 1 ]\n edge [ source 1 ]\n]", ":3: this object has no target"),
        ("graph [\n node [ id 1\n", ":2: this [ is never closed"),
        ('{"links": [\n{"source": 1,', ":2: bad JSON"),
        ('// map\n{"links": []}', ":1: bad JSON"),
        ('{"name": "x"}', 'has no "links"'),
        ('{"links": [{"source": "a"}]}', "link 1 lacks"),
        ('{"links": [{"source": "a", "target": "b", "weight": NaN}]}', "is not a number"),
        ("*Vertices 2\n1 a\n", "this is Pajek"),
        ("graph {\n a -- b\n}\n", "this is DOT"),
    ],
)
def test_damage_is_named(refusal, text, message):
    assert message in refusal(text, "in.graph")


def test_the_capacity_attribute_can_be_chosen(read, refusal):
    text = GRAPHML.format("Mbps")
    assert '"Mbps" is not used' in read(text).note
    assert read(text, columns="cap=Mbps").links == PATH
    assert read(text, columns="cap=Mbps", repeats="max").links == {"1-2": "3", "2-3": "7"}
    assert read(GRAPHML.format("weight"), columns="u,v,_").links == {"1-2": "2", "2-3": "1"}
    assert 'Their numbers are: "Mbps"' in refusal(text, columns="cap=speed")


def test_repeated_names_stay_different_vertices(read):
    text = """Creator "x"\ngraph\n[ # a comment
      node [ id 0 label "Z&#252;rich" graphics [ id 9 ] ]
      node [ id 1 label "None" ] node [ id 2 label "None" ]
      edge [ source 0 target 1 ] edge [ source 1 target 0 ] edge [ source 1 target 2 ] ]"""
    assert read(text).links == {"None (1)-Zürich": "2", "None (1)-None (2)": "1"}


def test_xml_may_declare_its_encoding(read):
    text = '<?xml version="1.0" encoding="koi8-r"?><graphml><graph><node id="Ж"/></graph></graphml>'
    assert read(text.encode("koi8-r")).graph.labels == ["Ж"]


def test_netjson_cost_is_inverted(read):
    costs = [("a", "b", 3), ("b", "c", 1.25), ("c", "b", 1), ("c", "d", 1e9)]
    links = [{"source": u, "target": v, "cost": cost} for u, v, cost in costs]
    reading = read(json.dumps({"type": "NetworkGraph", "metric": "ETX", "links": links}))
    assert reading.links == {"a-b": "0.333333", "b-c": "0.8", "c-d": "0.000000001"}


def test_meshviewer_takes_the_weaker_direction(read):
    nodes = [{"node_id": "01", "hostname": "roof"}, {"node_id": "02", "hostname": "cafe"}]
    link = {"source": "01", "target": "02", "source_tq": 0.9, "target_tq": 0.25}
    reading = read(json.dumps({"nodes": nodes, "links": [link, link]}))
    assert (reading.report.format, reading.links) == ("meshviewer", {"cafe-roof": "0.5"})


def test_zigbee_links_are_readings(read):
    nodes = [{"ieeeAddr": f"0x{n}", "friendlyName": name} for n, name in enumerate("abc")]
    readings = [(0, 1, 80), (1, 0, 60), (1, 2, 0)]
    links = [{"source": nodes[u], "target": nodes[v], "lqi": lqi} for u, v, lqi in readings]
    payload = json.dumps({"data": {"value": {"nodes": nodes, "links": links}}})
    reading = read(json.dumps({"topic": "map", "payload": payload}))
    assert (reading.graph.labels, reading.links) == (["a", "b", "c"], {"a-b": "60"})


def write_node_link(graph, file):
    file.write(json.dumps(nx.node_link_data(graph)).encode())


@pytest.mark.parametrize(
    "write",
    [
        nx.write_edgelist,
        nx.write_weighted_edgelist,
        nx.write_gml,
        nx.write_graphml,
        write_node_link,
    ],
)
def test_what_networkx_writes(read, write):
    graph, file = nx.les_miserables_graph(), io.BytesIO()
    write(graph, file)
    assert nx.utils.graphs_equal(read(file.getvalue()).graph.to_networkx(), graph)


@pytest.mark.parametrize("format", ["graphml", "gml", "ncol"])
def test_what_igraph_writes(read, tmp_path, format):
    graph = igraph.Graph.TupleList([("a", "b", 0.5), ("b", "c", 7)], weights=True)
    graph.write(str(tmp_path / "out"), format)
    assert read((tmp_path / "out").read_bytes()).links == {"a-b": "0.5", "b-c": "7"}


@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
def test_what_scipy_writes(read, symmetry):
    matrix, file = nx.to_scipy_sparse_array(nx.karate_club_graph()) / 4, io.BytesIO()
    scipy.io.mmwrite(file, matrix, symmetry=symmetry)
    assert (read(file.getvalue(), repeats="sum").graph.to_scipy() != matrix).nnz == 0


@pytest.mark.parametrize("degree", [2, 3])
def test_a_long_regular_metis_file_is_no_edge_list(read, degree):
    graph = nx.random_regular_graph(degree, 30_000, seed=1)
    lines = [" ".join(str(v + 1) for v in graph[u]) for u in range(len(graph))]
    reading = read("\n".join([f"{len(graph)} {graph.size()}", *lines]))
    assert (reading.report.format, len(reading.links)) == ("metis", graph.size())
