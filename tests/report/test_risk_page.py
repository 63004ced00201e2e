"""The page of `analyze risks`, and the map on it."""

import random

import networkx
import numpy as np
import pytest
from scipy.spatial.distance import pdist

from browser import probed
from cutwatch_agent.model.graph import Graph, MapDetails, with_details
from cutwatch_agent.model.normals import Rank
from cutwatch_agent.report.maps import picture
from cutwatch_agent.report.maps.layout import lay_out
from support import HOSTILE, json_lines

PROBE = """
    const isShown = (element) => element.getBoundingClientRect().width > 0;
    const boxes = (query) => all(query).filter(isShown).map((each) => each.getBoundingClientRect());
    const names = boxes('.names text'), frame = boxes('.window')[0], nodes = boxes('.nodes use');
    const meet = (a, b) => a.left < b.right && b.left < a.right
        && Math.abs(a.top - b.top) < a.height / 2;
    const shapes = all('.nodes use').map((node) => page.querySelector(node.href.baseVal));
    const found = {
        nodes: nodes.length, names: names.length,
        outside: [...nodes, ...names].filter((box) => box.left < frame.left
            || box.right > frame.right || box.top < frame.top || box.bottom > frame.bottom).length,
        clashes: names.filter((a) => names.some((b) => a != b && meet(a, b))).length,
        looks: shapes.filter((shape) => shape.tagName == 'path')
            .map((shape) => [shape.getAttribute('d'), getComputedStyle(shape).fill]),
        rows: ['links', 'nodes', 'fixes']
            .map((id) => all(`#${id} summary`).map((s) => s.textContent)),
        marks: boxes('.mark').length};
    page.querySelector('#zoom-4').click();
    page.querySelector('#links a').click();
    return {...found, zoomed: boxes('.names text').length,
        chosen: all('.mark').filter(isShown).map((mark) =>
            mark.querySelector('.affected').getAttribute('d').split('M').length - 1)}"""


@pytest.fixture
def browse(tmp_path):
    def browse(links):
        text, page = "".join(f"+ {u} {v} 1\n" for u, v in links), tmp_path / "page.html"
        lines = json_lines("analyze", "risks", "-", "--gateway", "n0", "-o", page, input=text)
        found = probed(page, PROBE)
        figures = [
            [f"{line[key]:,}" for line in lines if line["kind"] == kind]
            for kind, key in (("link", "loses"), ("node", "loses"), ("fix", "protects"))
        ]
        assert found["rows"] == figures
        assert (found["marks"], found["chosen"]) == (0, [lines[0]["loses"]])
        assert not any(found[key] for key in ("scripts", "fetched", "overflows"))
        assert (found["outside"], found["clashes"]) == (0, 0)
        return found

    return browse


def test_states_differ_in_shape_and_colour_and_labels_stay_text(browse):
    ring = [("n0", "a"), ("a", "b"), ("b", "n0")]
    page = browse([*ring, ("x", "y"), *(("a", label) for label in HOSTILE)])
    assert (page["nodes"], page["names"]) == (8, 8)
    assert [len(set(each)) for each in zip(*page["looks"], strict=True)] == [3, 3]
    assert HOSTILE[0] in page["text"]
    assert page["title"].startswith("cutwatch: risks in")


def test_two_thousand_nodes(browse):
    chance = random.Random(1)
    links = [(v, int(v * chance.random() ** 3)) for v in [*range(1, 2000), *range(1, 2000, 5)]]
    page = browse([(f"n{u}", f"n{v}") for u, v in links])
    assert page["nodes"] == 2000
    assert 10 < page["names"] < page["zoomed"] / 4


@pytest.mark.parametrize(
    "shape",
    [
        networkx.empty_graph(30),
        networkx.path_graph(3),
        networkx.star_graph(300),
        networkx.complete_graph(30),
        networkx.complete_bipartite_graph(2, 100),
        networkx.balanced_tree(4, 4),
        networkx.gnm_random_graph(200, 180, seed=1),
    ],
    ids=str,
)
@pytest.mark.parametrize("shares_a_spot", [False, True])
def test_no_node_hides_another(shape, shares_a_spot):
    details = MapDetails(coordinates=dict.fromkeys(shape, (7, 7)) if shares_a_spot else {})
    assert pdist(lay_out(with_details(Graph.from_networkx(shape), details)).points).min() > 0.7


def test_a_grid_is_untangled():
    grid = networkx.grid_2d_graph(12, 12)
    points = lay_out(Graph.from_networkx(grid)).points
    assert np.corrcoef(pdist(points), pdist(list(grid)))[0, 1] > 0.98


def test_north_is_up_across_the_date_line_and_despite_a_stray_node():
    places = {at: ((359 + at / 20) % 360 - 180, at / 20) for at in range(40) if at != 7}
    details = MapDetails(coordinates={**places, 40: (10, -60)}, in_degrees=True)
    layout = lay_out(with_details(Graph.from_networkx(networkx.path_graph(41)), details))
    assert layout.by_coordinates
    assert (np.diff(layout.points[:40], axis=0) * [1, -1] > 0).all()
    assert (np.ptp(layout.points[:40], axis=0) > np.ptp(layout.points, axis=0) / 2).all()


def test_a_larger_map_is_drawn_around_the_gateways_and_the_marks(monkeypatch):
    monkeypatch.setattr(picture, "MAX_NODES", 10)
    graph, states = Graph.from_networkx(networkx.path_graph(99)), np.full(99, Rank.OK, np.int8)
    mark = picture.Mark("worst", "failure", (50,), np.arange(51, 99))
    drawn = picture.draw_map(graph, states, np.arange(99) == 0, [mark])
    assert [at for at in range(99) if f"<title>{at}:" in drawn] == [*range(4), *range(47, 53)]
    assert "10 of 99 nodes" in drawn
