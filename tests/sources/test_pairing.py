"""Links that both ends report: every format against a plain model, in any order of the rows."""

import json
import random
from collections import defaultdict
from decimal import Decimal
from itertools import zip_longest

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cutwatch_agent import read_graph
from cutwatch_agent.model.graph import counting_links
from readings import Reading, links
from support import json_lines, write

# Each has an inverse that a few decimals show exactly.
READINGS = [Decimal(text) for text in ("0", "0.25", "0.5", "0.8", "1")]
ENDS = st.lists(st.sampled_from("1234"), min_size=2, max_size=2, unique=True)
ROW = st.builds(lambda ends, reading: (*ends, reading), ENDS, st.sampled_from(READINGS))


def model(rows, has_parallels):
    """The capacities of the links between each two nodes."""
    heard = defaultdict(list)
    for u, v, reading in rows:
        heard[u, v].append(reading)
    found = {}
    for u, v in {tuple(sorted(ends)) for ends in heard}:
        there, back = sorted(heard[u, v], reverse=True), sorted(heard[v, u], reverse=True)
        groups = zip_longest(there, back, fillvalue=0) if has_parallels else [there + back]
        if lowest := [min(r for r in group if r) for group in groups if any(group)]:
            found[f"{u}-{v}"] = lowest
    return found


def listed(rows, **attribute):
    ((key, value),) = attribute.items()
    return [{"source": u, "target": v, key: value(reading)} for u, v, reading in rows]


def cost(reading):
    return float(1 / reading) if reading else None


def netjson(rows):
    return json.dumps({"type": "NetworkGraph", "links": listed(rows, cost=cost)})


def nodelink(rows):
    return json.dumps({"directed": True, "links": listed(rows, weight=float)})


def meshviewer(rows):
    return json.dumps({"links": listed(rows, source_tq=float)})


def hopglass(rows):
    nodes = [{"id": f"mac{n}", "node_id": str(n)} for n in range(5)]
    return json.dumps({"batadv": {"nodes": nodes, "links": listed(rows, tq=cost)}})


def zigbee(rows):
    return json.dumps([{"ieeeAddr": u, "parent": v, "lqi": float(r)} for u, v, r in rows])


def jsoninfo(rows):
    keys = "lastHopIP", "destinationIP", "linkQuality", "neighborLinkQuality"
    topology = [dict(zip(keys, (u, v, float(r), 1), strict=True)) for u, v, r in rows]
    return json.dumps({"topology": topology})


def batadv(rows):
    heard = [{"router": u, "neighbor": v, "metric": str(cost(r))} for u, v, r in rows]
    return json.dumps({"vis": [{"primary": x["router"], "neighbors": [x]} for x in heard]})


def graphml(rows):
    edges = "".join(f'<edge source="{u}" target="{v}" weight="{r}"/>' for u, v, r in rows)
    return f'<graphml><graph edgedefault="directed">{edges}</graph></graphml>'


def gml(rows):
    edges = "".join(f"edge [ source {u} target {v} value {r} ]\n" for u, v, r in rows)
    return f"graph [\n{edges}directed 1 ]"


def dimacs(rows):
    return f"p max 4 {len(rows)}\n" + "".join(f"a {u} {v} {r}\n" for u, v, r in rows)


WITH_PARALLELS = [netjson, nodelink, meshviewer, hopglass, graphml, gml, dimacs]
WITH_COSTS = [netjson, hopglass, batadv]


@pytest.mark.parametrize("form", [*WITH_PARALLELS, zigbee, jsoninfo, batadv])
@settings(max_examples=25)
@given(rows=st.lists(ROW, min_size=1, max_size=12), seed=st.integers(0, 99))
def test_any_order_gives_the_links_of_the_model(tmp_path_factory, form, rows, seed):
    if form in WITH_COSTS:  # No cost stands for a quality of 0.
        rows = [(u, v, reading or READINGS[-1]) for u, v, reading in rows]
    expected = model(rows, form in WITH_PARALLELS)
    path = tmp_path_factory.getbasetemp() / "paired"
    for order in (rows, random.Random(seed).sample(rows, len(rows))):
        graph = read_graph(write(path, form(order)))
        capacities = {ends: Decimal(text) for ends, text in links(graph).items()}
        assert capacities == {ends: sum(each) for ends, each in expected.items()}
        counts = {ends: str(len(each)) for ends, each in expected.items()}
        assert links(counting_links(graph)) == counts


THERE_AND_BACK = [("1", "2", Decimal("0.5")), ("2", "1", Decimal("0.8"))]


@pytest.mark.parametrize("form", [netjson, nodelink, hopglass])
def test_a_missing_reading_leaves_the_other(read, form):
    text = form(THERE_AND_BACK).replace("2.0", "null").replace("0.5", "null")
    assert read(text).links == {"1-2": "0.8"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("repeats", "value"), [("last", 0.8), ("sum", 1.3), ("max", 0.8), ("min", 0.5)]
)
def test_an_explicit_repeats_wins(tmp_path, repeats, value):
    path = write(tmp_path / "in", netjson(THERE_AND_BACK))
    assert links(read_graph(path, repeats=repeats)) == {"1-2": str(value)}
    assert json_lines("mincut", path, "--repeats", repeats)[0]["value"] == value


def test_unequal_entries_of_a_matrix_give_the_lower(read):
    text = "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 3\n2 1 5\n"
    assert read(text).links == {"1-2": "3"}


def test_a_link_that_one_end_calls_down_is_down_and_its_parallel_is_not(tmp_path):
    costs = [("a", "b", 1), ("a", "b", "INFINITE"), ("b", "a", 2), ("b", "a", 4)]
    text = json.dumps({"type": "NetworkGraph", "links": listed(costs, cost=lambda cost: cost)})
    assert Reading(write(tmp_path / "in", text)).links == {"a-b": "0.5"}


def test_addresses_tell_parallel_links_apart_whichever_way_they_are_listed(read):
    one = {"source": "a", "target": "b", "source_tq": 1, "source_addr": "a1", "target_addr": "b1"}
    two = {"source": "b", "target": "a", "source_tq": 1, "source_addr": "b2", "target_addr": "a2"}
    assert read(json.dumps({"links": [one, two, one]})).links == {"a-b": "2"}
