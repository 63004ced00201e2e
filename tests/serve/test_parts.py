"""The service's logic, without a process: union, costs, layout, and health on a false clock."""

from decimal import Decimal

import networkx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cutwatch_agent import Graph
from cutwatch_agent.analysis.risks.assessment import states_without
from cutwatch_agent.model.changes import ClockStep
from cutwatch_agent.model.clock import Clock
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.gateways import Demand
from cutwatch_agent.model.graph import MapDetails, with_details
from cutwatch_agent.model.options import Rules, Size
from cutwatch_agent.outputs.situation import STATE_KEYS
from cutwatch_agent.serve.merging import unite
from cutwatch_agent.serve.site import Site, SiteTerms
from cutwatch_agent.serve.site_health import Health
from cutwatch_agent.serve.site_memory import Part
from cutwatch_agent.serve.source_specs import name_for
from cutwatch_agent.serve.state_files import StateFile
from cutwatch_agent.serve.union import Union
from cutwatch_agent.serve.web.steady_layout import SteadyLayout
from cutwatch_agent.sources.feeds.feed import FeedSpec, PolledFeed
from cutwatch_agent.sources.source import Start
from services import RING, as_map, eventually
from support import Model

PAIRS = st.lists(st.integers(0, 6), min_size=2, max_size=2, unique=True).map(frozenset)
AMOUNTS = st.decimals("0.001", 1000, places=3) | st.integers(1, 9).map(Decimal)


def graph_of(links):
    return Graph.from_networkx(
        networkx.Graph([(*ends, {"weight": x}) for ends, x in links.items()])
    )


@given(st.lists(st.dictionaries(PAIRS, AMOUNTS), max_size=4))
def test_the_union_has_each_link_at_its_lowest_reading(sites):
    united = unite(list(map(graph_of, sites)), counts_links=False)
    found = {
        frozenset((united.labels[u], united.labels[v])): Decimal(x).scaleb(-united.decimals)
        for u, v, x in united.edges.tolist()
    }
    assert found == {key: min(x[key] for x in sites if key in x) for each in sites for key in each}


def test_a_union_that_needs_too_many_digits_is_rounded_down():
    large, fine = ({frozenset(ends): Decimal(x)} for ends, x in (("ab", "1e12"), ("bc", "0.99999")))
    united = unite([graph_of(large), graph_of(fine)], counts_links=False)
    assert (united.decimals, united.edges[:, 2].tolist()) == (3, [10**15, 999])


@given(
    st.dictionaries(PAIRS, st.integers(1, 3), min_size=1),
    st.integers(1, 3),
    st.booleans(),
    st.data(),
)
def test_the_cost_of_a_failure_is_that_of_plain_flows(links, threshold, counts_links, data):
    graph = graph_of(links)
    failed = data.draw(st.sampled_from([*links, *(frozenset([v]) for v in graph.labels)]))
    model = Model()
    model.vertices = set(graph.labels)
    for ends, amount in links.items():
        loses_one = counts_links and len(failed) == 2
        model.set(*ends, amount if not failed <= ends else (amount - 1) * loses_one)
    is_gateway, ends = np.arange(len(graph.labels)) == 0, list(map(graph.labels.index, failed))
    states = states_without(graph, is_gateway, Demand(Decimal(threshold), counts_links), ends)
    found = dict(zip(graph.labels, map(STATE_KEYS.get, states.tolist()), strict=True))
    assert found == model.states(graph.labels[:1], threshold)


def test_a_new_node_goes_by_its_coordinates_and_moves_no_other():
    grid, layout = networkx.grid_2d_graph(6, 6), SteadyLayout()

    def places():
        details = MapDetails(coordinates={node: node for node in grid if node != "leaf"})
        graph = with_details(Graph.from_networkx(grid), details)
        return dict(zip(graph.labels, map(tuple, layout.place(graph)), strict=True))

    before = places()
    grid.add_edges_from([((0, 0), (4.5, 4.5)), ((2, 2), "leaf")])
    grid.remove_edges_from(list(grid.edges((3, 3))))
    after = places()
    assert before.items() <= after.items()
    assert after[4.5, 4.5] == pytest.approx(np.mean([before[4, 4], before[5, 5]], 0), abs=0.1)
    assert 0.5 < np.hypot(*np.subtract(after["leaf"], after[2, 2])) < 3


class FalseClock(Clock):
    now, step = 0, 0

    def monotonic(self):
        return self.now

    def utc(self):
        return 1_800_000_000 + self.now + self.step


class Script(PolledFeed):
    def __init__(self, clock, every=60):
        super().__init__(FeedSpec("", "map", every=every, clock=clock))

    def poll(self, sink):
        sink.take_document(as_map(RING).encode())


@pytest.mark.parametrize("own_time", [None, 5])
def test_three_polls_make_stale_and_so_does_a_timestamp_that_stands_still(own_time):
    clock = FalseClock()
    health = Health(Script(clock), was_stale=False)
    parts = {"": Part(graph_of({}), clock.utc(), own_time=own_time, dated_at=clock.utc())}

    def is_stale_at(now, is_heard=False):
        clock.now = now
        is_heard and health.hear("", 0)
        return health.judge(parts).is_stale

    assert [is_stale_at(0, True), is_stale_at(179), is_stale_at(181)] == [False, False, True]
    assert [is_stale_at(800, True), is_stale_at(1000, True)] == [False, own_time is not None]


def site_of(feed):
    return Site(feed, SiteTerms(Rules(), Size(9, 9), str), StateFile(None))


def test_a_failing_source_is_asked_ever_less_often(monkeypatch):
    def fail(sink):
        if len(waits) != 5:
            raise InputError("no")

    feed, waits = Script(FalseClock(), every=50), []
    site, feed.poll = site_of(feed), fail
    monkeypatch.setattr(
        site._is_closed, "wait", lambda x: waits.append(x) or len(waits) < 7 or site.close()
    )
    site.start(False, lambda trouble: None)
    eventually(lambda: len(waits) == 7)
    assert waits == [50, 100, 200, 300, 300, 50, 50]


def test_the_host_clock_may_step_and_the_loop_may_stall(cleanup):
    clock = FalseClock()
    union = Union([site_of(Script(clock))], False, clock)
    cleanup.callback(union.close)
    _, changes = union.open(Start())
    first, clock.step = next(changes).time, 3600
    step = next(change for change in changes if isinstance(change, ClockStep))
    assert step.shift == next(changes).time - first == 3600 * 10**6
    assert not union.is_stalled
    clock.now += 60
    assert union.is_stalled


@pytest.mark.parametrize(
    ("address", "name"),
    [
        ("exec:birdc show ospf state", "exec:birdc show ospf state"),
        ("exec:sshpass -p s3cr3t ssh r1", "exec:sshpass ..."),
        ("exec:KEY=s3cr3t fetch", "exec:..."),
        ("http://me:s3/cr3t@host:81/a", "http://host:81/a"),
        ("http://host:81/@me/map", "http://host:81/@me/map"),
        ("https://me:s3@cr3t@host/map.json?key=s3cr3t", "https://host/map.json"),
    ],
)
def test_a_name_shows_no_secret(address, name):
    assert name_for(address) == name


def test_a_state_file_of_a_later_version_is_refused(tmp_path):
    file = StateFile(tmp_path / "file")
    file.write({"a": 1}, b"\n2")
    assert file.read() == ({"a": 1}, b"\n2")
    (tmp_path / "file").write_bytes(b"\2" + (tmp_path / "file").read_bytes()[1:])
    with pytest.raises(InputError, match="version 2"):
        file.read()
