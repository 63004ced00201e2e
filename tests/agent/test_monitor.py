from datetime import datetime, timedelta
from decimal import Decimal

import networkx as nx
import pytest

from cutwatch import (
    CapacityError,
    CutwatchError,
    Decision,
    GraphFullError,
    MissingEdgeError,
    TooFewVerticesError,
    VertexError,
)
from cutwatch_agent import Graph, InputError, Monitor
from support import Model, churn, of_kind


def test_labels_and_decimals_are_the_callers_own():
    monitor, events = Monitor(threshold=0.35), []
    monitor.on_event(events.append)
    with monitor.together():
        monitor.set_link("a", ("b", 1), 0.1)
        monitor.set_link(("b", 1), 3, "0.2")
        monitor.set_link("a", 3, Decimal("0.3"))
    cut = monitor.min_cut()
    assert (cut.value, cut.side, monitor.decision) == (Decimal("0.3"), [("b", 1)], Decision.DENY)
    monitor.set_link("a", ("b", 1), 0.155)
    told = [(event["decision"], event["upper"]) for event in of_kind(events, "decision")]
    assert told == [("deny", Decimal("0.3")), ("permit", Decimal("0.355"))]


def test_ever_finer_capacities_stay_exact():
    monitor, model = Monitor(threshold=3), Model()
    for at, (u, v, capacity) in enumerate(churn(1, 9, 25, 400, max_capacity=900)):
        places = at // 100
        monitor.set_link(f"n{u}", f"n{v}", Decimal(capacity).scaleb(-places))
        model.set(u, v, capacity * 10 ** (3 - places))
        assert monitor.min_cut().value * 1000 == model.min_cut()
        assert (monitor.decision is Decision.PERMIT) == (model.min_cut() >= 3000)


def test_links_expire_by_the_callers_clock():
    start, events = datetime(2026, 5, 1, 12), []
    monitor = Monitor(window=60)
    monitor.on_event(events.append)
    with pytest.raises(InputError, match="time"):
        monitor.set_link("a", "b")
    monitor.set_link("a", "b", time=start)
    monitor.set_link("b", "c", time=start + timedelta(seconds=30))
    monitor.advance(start + timedelta(seconds=75))
    alarm = of_kind(events, "decision")[-1]
    assert (alarm["time"], alarm["decision"], alarm["side"]) == (
        "2026-05-01 12:01:00",
        "deny",
        ["a"],
    )


def test_a_refused_call_changes_no_link():
    monitor = Monitor(max_vertices=3, max_edges=2)
    with pytest.raises(TooFewVerticesError):
        monitor.min_cut()
    monitor.set_link("a", "b", 2)
    for error, call, arguments in [
        (GraphFullError, monitor.set_link, ("c", "d")),
        (VertexError, monitor.set_link, ("a", "a")),
        (InputError, monitor.set_link, ("a", "b", -1)),
        (InputError, monitor.set_link, ("a", "b", float("nan"))),
        (InputError, monitor.set_link, ("a", "b", 1, "noon")),
        (CapacityError, monitor.set_link, ("a", "b", 2**53)),
        (CapacityError, monitor.set_link, ("a", "b", 1e300)),
        (MissingEdgeError, monitor.remove_link, ("a", "x")),
    ]:
        with pytest.raises(error):
            call(*arguments)
    monitor.set_link("b", "e", 3)
    with pytest.raises(GraphFullError, match="max_edges"):
        monitor.set_link("a", "e")
    assert monitor.min_cut().edges == [("a", "b", 2)]


def test_a_listener_may_not_change_the_monitor():
    monitor = Monitor()
    monitor.on_event(lambda event: monitor.add_node("x"))
    with pytest.raises(CutwatchError, match="not change"):
        monitor.set_link("a", "b")


def test_a_networkx_graph_can_be_watched():
    graph, monitor = nx.les_miserables_graph(), Monitor()
    monitor.load(Graph.from_networkx(graph))
    assert monitor.min_cut().value == nx.stoer_wagner(graph)[0]


def test_a_capacity_that_cannot_be_exact_is_refused():
    monitor = Monitor(threshold=0.5)
    monitor.set_link("a", "b", 1e10)
    with pytest.raises(CapacityError, match="exactly"):
        monitor.set_link("b", "c", "0.499996")
    monitor.set_link("b", "c", 1 / 3)
    assert monitor.min_cut().value == Decimal("0.33333")
