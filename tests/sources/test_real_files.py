"""Public data sets, against counts and cuts that were computed independently."""

import csv
import gzip
from collections import defaultdict
from decimal import Decimal

import igraph
import numpy as np
import pytest

from cutwatch import Config, Sparsifier
from cutwatch_agent import read_graph
from cutwatch_agent.model.changes import RowKind
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.gateways import automatic_gateways
from cutwatch_agent.model.graph import counting_links
from cutwatch_agent.model.units import unscale
from readings import Reading, live_items
from support import json_lines

HOSPITAL = "detailed_list_of_contacts_Hospital.dat_.gz"
KNOWN = [
    (HOSPITAL, None, (75, 1139, 1), "6"),
    (HOSPITAL, "sum", (75, 1139, 1), "12"),
    ("primaryschool.csv", None, (242, 8317, 1), "20"),
    ("tij_WS16.dat", None, (138, 7497, 1), "1"),
    ("out.sociopatterns-infectious", None, (410, 2765, 1), "1"),
    ("grenoble.k7.gz", "last", (50, 243, 1), "0.21"),
    ("CollegeMsg.txt", None, (1899, 13838, 4), "1"),
    ("facebook_combined.txt", None, (4039, 88234, 1), "1"),
    ("flights-airport.csv", "sum", (305, 2834, 1), "2"),
    ("out.opsahl-usairport", "sum", (1574, 17215, 2), "1"),
    ("USAir97.mtx", None, (332, 2126, 1), "0.0009"),
    ("power.graph", None, (4941, 6594, 1), "1"),
    ("polblogs.graph", None, (1490, 16715, 268), "1"),
    ("rome99.gr", None, (3353, 4831, 1), "1"),
    ("Kdl.graphml", None, (754, 895, 1), "1"),
    ("Cogentco.gml", None, (197, 243, 1), "1"),
    ("rts-gmlc-branch.csv", None, (73, 108, 1), "175"),
    ("orchard-paths.csv", None, (22, 85, 1), "2"),
    ("ninux-roma-netjson.json", None, (147, 191, 2), None),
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


MARCH, APRIL = "ospf_state_output_mar_29_2023.txt", "ospf_state_output_apr_16_2023.txt"


def states(path):
    """For two paths: the labels that are ok, weak and cut off."""
    graph = counting_links(read_graph(path))
    gateways = [graph.labels.index(node) for node in automatic_gateways(graph)[0]]
    count = len(graph.labels)
    sparsifier = Sparsifier(count, len(graph.edges), Config(threshold=2), gateways=gateways)
    for vertex in range(count):
        sparsifier.add_vertex(vertex)
    sparsifier.apply_many(graph.edges.tolist())
    reach = sparsifier.reach()
    weak, cut_off = ({graph.labels[v] for v in found} for found in (reach.weak, reach.cut_off))
    return set(graph.labels) - weak - cut_off, weak, cut_off


@pytest.mark.parametrize(
    ("name", "size", "counts", "worst"),
    [
        (MARCH, (590, 1127, 4), [377, 211, 2], [75, 12]),
        (APRIL, (595, 1182, 4), [387, 208, 0], [74, 12]),
        ("freifunk-munich-meshviewer.json", (1808, 2228, 39), [417, 1255, 136], [10, 11]),
        ("freifunk-leipzig-meshviewer.json", (279, 347, 21), [89, 55, 135], [31, 31]),
    ],
)
def test_maps_with_gateways(data_dir, name, size, counts, worst):
    path = data_dir / name
    *risks, summary = json_lines("analyze", "risks", path, "--gateway", "auto", "--top", 50)
    graph, gateways = counting_links(read_graph(path)), summary["gateways"]
    assert (len(graph.labels), graph.edges[:, 2].sum(), len(gateways)) == size
    assert [summary[state] for state in ("ok", "weak", "cut_off")] == counts
    others = [risk for risk in risks if risk.get("node") not in gateways]
    assert [
        max(risk["loses"] for risk in others if risk["kind"] == kind) for kind in ("node", "link")
    ] == worst


def test_the_double_circuits_of_a_grid_are_separate_paths(data_dir):
    assert counting_links(read_graph(data_dir / "rts-gmlc-branch.csv")).edges[:, 2].sum() == 120


def test_a_hopping_radio_has_the_mean_of_its_channels(data_dir):
    latest = defaultdict(dict)
    with gzip.open(data_dir / "grenoble.k7.gz", "rt") as trace:
        for _, u, v, channel, _, pdr, _ in list(csv.reader(trace))[2:]:
            latest["-".join(sorted((u, v)))][channel] = float(pdr)
    found = {ends: float(pdr) for ends, pdr in Reading(data_dir / "grenoble.k7.gz").links.items()}
    means = {ends: np.mean(list(channels.values())) for ends, channels in latest.items()}
    assert found == pytest.approx(means, abs=1e-6)


def test_what_changed_from_march_to_april(data_dir):
    (ok, weak, _), april = (states(data_dir / name) for name in (MARCH, APRIL))
    assert (len(ok & april[1]), len((ok | weak) - set().union(*april))) == (5, 7)


def test_half_a_bird_dump_is_refused(data_dir, refusal):
    lines = (data_dir / MARCH).read_text().splitlines(keepends=True)
    for count in range(1, len(lines) - 100, 97):
        assert "show ospf state again" in refusal("".join(lines[:count]))


def test_the_advice_on_link_speeds_leads_to_the_right_cut(data_dir):
    path = data_dir / "Rediris.graphml"
    assert "(--columns cap=LinkSpeedRaw uses it)" in Reading(path).note
    assert minimum_cut(Reading(path, columns="cap=LinkSpeedRaw").graph) == 310_000_000
    assert (
        "mixes units (try --columns cap=LinkSpeedRaw)"
        in Reading(path, columns="cap=LinkSpeed").note
    )
