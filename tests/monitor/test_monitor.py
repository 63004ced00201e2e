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
from cutwatch.engine import NativeEngine
from cutwatch_agent import Graph, InputError, Monitor
from cutwatch_agent.model.errors import DeviceError
from feeds import RING
from support import Model, churn, cutwatch, json_lines, of_kind, write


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


def test_a_monitor_logs_and_resumes_with_its_own_labels(tmp_path):
    log, key = tmp_path / "log", write(tmp_path / "key", "a secret")
    with Monitor(2, log=log, key_file=key) as monitor:
        monitor.set_link(1, "1", 3)
        monitor.set_link("1", ("x", 2.5), 1.5)
        with pytest.raises(InputError, match="a log holds labels"):
            monitor.set_link(1, frozenset())
        with pytest.raises(InputError, match="another run"):
            Monitor(log=log, resume=True)
    with pytest.raises(CutwatchError, match="closed"):
        monitor.add_node("late")
    with Monitor(log=log, resume=True, key_file=key) as monitor:
        assert (monitor.decision, monitor.min_cut().side) == (Decision.DENY, [("x", 2.5)])
        monitor.set_link(1, ("x", 2.5), 1)
        assert (monitor.decision, len(monitor.graph().labels)) == (Decision.PERMIT, 3)
    (found,) = json_lines("verify", log, "--key-file", key, "--rerun")
    assert (found["valid"], found["is_complete"], found["epochs"]) == (True, True, 3)
    cutwatch("report", log, "--key-file", key, "-o", tmp_path / "page.html")


def test_a_monitor_that_is_dropped_lets_go_of_its_log(tmp_path):
    Monitor(log=tmp_path / "log").set_link("a", "b", 7)
    assert Monitor(log=tmp_path / "log", resume=True).min_cut().value == 7


def test_a_monitor_drives_a_board_as_it_does_the_host(device, tmp_path):
    def events_of(**where):
        events = []
        with Monitor(4, **where) as monitor:
            monitor.on_event(events.append)
            for at, (u, v, capacity) in enumerate(churn(1, 9, 20, 120, max_capacity=9)):
                monitor.set_link(f"n{u}", f"n{v}", capacity / (1 if at < 60 else 4))
            monitor.replace(Graph.from_networkx(nx.complete_graph(6)))
        return [event for event in events if event["event"] != "synced"]

    assert events_of(device=device, log=tmp_path / "log") == events_of()
    assert json_lines("verify", tmp_path / "log", "--rerun")[0]["valid"]


def test_a_monitor_whose_engine_failed_gives_no_verdict(monkeypatch, tmp_path):
    def fail(*arguments):
        raise DeviceError("the board is gone")

    with Monitor(log=tmp_path / "log") as monitor:
        monitor.set_link("a", "b")
        monkeypatch.setattr(NativeEngine, "run", fail)
        with pytest.raises(DeviceError):
            monitor.remove_link("a", "b")
        with pytest.raises(CutwatchError, match="no longer knows"):
            _ = monitor.decision
    assert json_lines("verify", tmp_path / "log")[0]["valid"]


@pytest.mark.parametrize(("stray", "step"), [(10**8, 0), (0, -3600)])
def test_wrong_times_do_not_silence_a_monitor(stray, step):
    monitor, events = Monitor(2, window=45), []
    monitor.on_event(events.append)
    for now in range(0, 300, 10):
        offset = stray * (now in (30, 40)) + step * (now >= 100)
        with monitor.together(now + offset):
            for link in RING[now >= 200 :]:
                monitor.set_link(*link)
    told = [(event["time"], event["decision"]) for event in of_kind(events, "decision")]
    assert (told, bool(of_kind(events, "warning"))) == ([(0, "permit"), (235 + step, "deny")], True)


@pytest.mark.parametrize("by", [100, -100, 1200, -1200, 30 * 86_400, -30 * 86_400])
@pytest.mark.parametrize("is_step", [True, False])
@pytest.mark.parametrize("is_real_time", [True, False])
def test_no_clock_fault_stops_expiry(monkeypatch, by, is_step, is_real_time):
    wall = [0]
    monkeypatch.setattr("cutwatch_agent.model.clock.Clock.monotonic", lambda self: wall[0])
    monitor, denied_at = Monitor(2, window=45), []
    for now in range(0, 300, 10):
        wall[0] = now * is_real_time
        time = 1_790_000_000 + now + by * (now >= 100 if is_step else now == 100)
        for link in RING[now >= 200 :]:
            monitor.set_link(*link, time=time)
            denied_at += [now] * (now > 0 and monitor.decision.name == "DENY")
    # Faster than real time, a leap forward is time that has passed.
    leapt = {100} if by > 0 and not is_real_time else set()
    assert set(denied_at) == {*range(240, 300, 10), *leapt}


def test_a_run_of_late_calls_makes_no_link_expire():
    monitor, events = Monitor(2, window=45), []
    monitor.on_event(events.append)
    for now in [1000, 1010, *[400] * 8, 1020, 1030]:
        with monitor.together(now):
            for link in RING:
                monitor.set_link(*link)
    assert [event["decision"] for event in of_kind(events, "decision")] == ["permit"]
