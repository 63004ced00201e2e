"""Public data sets, against counts and cuts that were computed independently."""

from decimal import Decimal

import igraph
import numpy as np
import pytest

from cutwatch_agent.model.changes import RowKind
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.units import unscale
from readings import Reading, live_items

HOSPITAL = "detailed_list_of_contacts_Hospital.dat_.gz"
KNOWN = [
    (HOSPITAL, "last", (75, 1139, 1), "6"),
    (HOSPITAL, "sum", (75, 1139, 1), "12"),
    ("primaryschool.csv", "last", (242, 8317, 1), "20"),
    ("tij_WS16.dat", "last", (138, 7497, 1), "1"),
    ("out.sociopatterns-infectious", "last", (410, 2765, 1), "1"),
    ("grenoble.k7.gz", "last", (50, 243, 1), "0.21"),
    ("CollegeMsg.txt", "last", (1899, 13838, 4), "1"),
    ("facebook_combined.txt", "last", (4039, 88234, 1), "1"),
    ("flights-airport.csv", "sum", (305, 2834, 1), "2"),
    ("out.opsahl-usairport", "sum", (1574, 17215, 2), "1"),
    ("USAir97.mtx", "last", (332, 2126, 1), "0.0009"),
    ("power.graph", "last", (4941, 6594, 1), "1"),
    ("polblogs.graph", "last", (1490, 16715, 268), "1"),
    ("rome99.gr", "last", (3353, 4831, 1), "1"),
    ("Kdl.graphml", "last", (754, 895, 1), "1"),
    ("Cogentco.gml", "last", (197, 243, 1), "1"),
    ("ninux-roma-netjson.json", "last", (147, 191, 2), None),
]


def sizes(graph):
    return len(graph.labels), len(graph.edges), graph.components().max() + 1


def minimum_cut(graph):
    reference = igraph.Graph(len(graph.labels), graph.edges[:, :2].tolist())
    capacities = graph.edges[:, 2]
    if (capacities[reference.bridges()] == 1).any():  # No cut of a connected graph is lighter.
        return unscale(1, graph.decimals)
    return unscale(round(reference.mincut_value(capacity=capacities.tolist())), graph.decimals)


@pytest.mark.parametrize(("name", "repeats", "expected", "cut"), KNOWN)
def test_known_answers_whatever_the_name(data_dir, tmp_path, name, repeats, expected, cut):
    (tmp_path / "misnamed.csv").symlink_to((data_dir / name).resolve())
    graph = Reading(tmp_path / "misnamed.csv", repeats).graph
    assert sizes(graph) == expected
    if cut is not None:
        assert minimum_cut(graph.largest_component()) == Decimal(cut)


@pytest.mark.parametrize("name", [HOSPITAL, "grenoble.k7.gz", "CollegeMsg.txt"])
def test_a_stream_gives_the_rows_of_the_file(data_dir, name):
    whole = Reading(data_dir / name)
    report, items = live_items(data_dir / name)
    parts = list(items)
    scaled = [part.capacity * 10 ** (whole.rows.decimals - part.decimals) for part in parts]
    assert np.array_equal(np.concatenate(scaled), whole.rows.capacity)
    assert np.array_equal(np.concatenate([part.time for part in parts]), whole.rows.time)
    ends = [part.labels[u] for part in parts for u in part.u]
    assert ends == [whole.rows.labels[u] for u in whole.rows.u]
    assert report == whole.report


def test_ratings_are_no_capacities(data_dir):
    path = data_dir / "soc-sign-bitcoinotc.csv.gz"
    with pytest.raises(InputError, match=r":597: .* is negative.*--columns u,v,_,time"):
        Reading(path)
    assert sizes(Reading(path, columns="u,v,_,time").graph) == (5881, 21492, 4)


def test_inserts_and_deletes(data_dir):
    kinds = Reading(data_dir / "munmun_digg.undo.0.1.seq").rows.kind.tolist()
    assert (kinds.count(RowKind.SET), kinds.count(RowKind.DELETE)) == (85155, 8515)


def test_a_zigbee_map_inside_a_message(data_dir):
    graph = Reading(data_dir / "zigbee2mqtt-networkMapRequest.json").graph
    assert len(graph.labels) == 13
    assert "Coordinator" in graph.labels
