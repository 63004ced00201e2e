"""Incidents on random and real networks, against flows and each node's whole history."""

import contextlib
import json
import random
from collections import defaultdict

import igraph
import pytest

from cutwatch_agent import Monitor, read_graph
from cutwatch_agent.engines.board.firmware import build_image
from cutwatch_agent.log.history import History
from cutwatch_agent.log.replay import Replay
from cutwatch_agent.log.verification import verify
from cutwatch_agent.model.gateways import automatic_gateways
from cutwatch_agent.model.graph import counting_links
from cutwatch_agent.model.legend import Legend
from log_bytes import join_entries, split_entries
from reach_oracle import CUT_OFF, OK, WEAK, Past, as_csv, outages, ranks_by_bridges, ranks_by_flows
from release.relay import Relay
from support import Model, cutwatch_here, of_kind, write

GATEWAYS = ["n0", "n1"]


def members(incidents):
    pairs = [(node, WEAK) for each in incidents for node in each["weak"]]
    pairs += [(node, CUT_OFF) for each in incidents for node in each["cut_off"]]
    assert len(dict(pairs)) == len(pairs)
    return dict(pairs)


def check_reach(monitor, model, ranks, threshold):
    reach = monitor.reach()
    found = dict.fromkeys(reach.ok, OK) | members([vars(reach)])
    assert found == ranks
    covered = [node for group in reach.groups for node in group.side]
    assert sorted(covered) == sorted({*reach.weak, *reach.cut_off} - set(GATEWAYS))
    assert all(group.value == model.cut(group.side) < threshold for group in reach.groups)


def check_explanation(event, model):
    for u, v, before, after in event["causes"]:
        assert before > after == model.edges.get((min(u, v), max(u, v)), 0)
    assert event["causes"]
    assert not any(map(model.neighbours, event["down"]))
    rest = Model(model.rows())
    for u, v, _ in event["cut_edges"]:
        rest.set(u, v, 0)
    left = ranks_by_flows(rest, GATEWAYS, 1)
    assert not any(left.get(node) for node in event["weak"])


@pytest.mark.parametrize("seed", range(24))
def test_incidents_hold_exactly_the_nodes_below_their_normal(seed):
    hold, most, threshold = (0, 10, 20)[seed % 3], (1, 4)[seed % 2], (2, 5)[seed % 2]
    monitor, model = Monitor(threshold, gateways=GATEWAYS, hold=hold), Model()
    pasts, events, opened = defaultdict(Past), [], 0
    monitor.on_event(events.append)
    for now, rows in outages(seed, 9, 50, most):
        with monitor.together(now):
            for row in rows:
                monitor.set_link(*row)
                model.set(*row)
        ranks = ranks_by_flows(model, GATEWAYS, threshold)
        check_reach(monitor, model, ranks, threshold)
        told = members(monitor.incidents())
        for node, past in ((node, pasts[node]) for node in ranks):
            past.steps.append((now, ranks[node]))
            normal, lately = past.normal(now, hold), past.during(now - hold, now)
            assert told.get(node, normal) <= max(max(lately), normal)
            if max(lately) < normal:
                assert min(*lately, ranks[node]) <= told[node] <= max(lately)
            assert min(lately) < normal or node not in told
        for event in of_kind(events, "incident"):
            if event["status"] == "open":
                at, opened = int(event["time"]), opened + 1
                lately = {node: pasts[node].during(at - hold, at) for node in members([event])}
                assert any(max(lately[v]) < pasts[v].normal(at, hold) for v in lately)
            if event["status"] != "closed" and not hold:
                check_explanation(event, model)
        events.clear()
    assert opened


def run(capsys, *arguments):
    capsys.readouterr()
    cutwatch_here("run", *arguments, "--json")
    return [json.loads(line) for line in capsys.readouterr().out.splitlines()]


def news(events):
    return [event for event in events if event["event"] in ("reach", "incident")]


def options_for(seed):
    return ["--gateway", "n0", "--threshold", 4, "--hold", seed % 2 * 10, "--accept-after", 60]


@pytest.mark.parametrize("seed", range(4))
def test_a_file_tells_what_calls_do(seed, tmp_path, capsys):
    instants, events = list(outages(seed, 12, 150, 3)), []
    monitor = Monitor(4, gateways=["n0"], hold=seed % 2 * 10, accept_after=60)
    monitor.on_event(events.append)
    for now, rows in instants:
        with monitor.together(now):
            for row in rows:
                monitor.set_link(*row)
    from_file = run(capsys, write(tmp_path / "in.csv", as_csv(instants)), *options_for(seed))
    assert news(from_file) == json.loads(json.dumps(news(events), default=int))


@pytest.mark.parametrize("seed", range(2))
def test_a_board_tells_what_the_host_does(seed, device, tmp_path, capsys):
    arguments = write(tmp_path / "in.csv", as_csv(outages(seed, 12, 150, 3))), *options_for(seed)
    assert news(run(capsys, *arguments, "--device", device)) == news(run(capsys, *arguments))


@pytest.mark.slow
def test_a_board_that_restarts_neither_loses_nor_repeats_an_incident(tmp_path):
    def told(before_instant, **options):
        events = []
        limits = {"max_vertices": 40, "max_edges": 200}
        with Monitor(2, gateways=GATEWAYS, hold=5, **limits, **options) as monitor:
            monitor.on_event(events.append)
            for number, (time, rows) in enumerate(outages(1, 12, 150, 3)):
                before_instant(number)
                with monitor.together(time):
                    for row in rows:
                        monitor.set_link(*row)
        return events

    with contextlib.closing(Relay(build_image("linux-armhf"))) as relay:

        def restart_now_and_then(number):
            relay.must_restart = number % 20 == 19

        on_board = told(restart_now_and_then, device=relay.url, log=tmp_path / "log")
    assert of_kind(on_board, "restart")
    assert story(on_board) == story(told(lambda number: None)) != []
    assert verify(History(tmp_path / "log", b"")).problem is None


def story(events):
    keys = ("time", "id", "status", "weak", "cut_off", "recovered", "accepted")
    return [[event[key] for key in keys] for event in of_kind(events, "incident")]


@pytest.mark.parametrize("seed", range(4))
def test_a_crash_anywhere_neither_forgets_nor_repeats_an_incident(seed, tmp_path, capsys):
    path, log = write(tmp_path / "in.csv", as_csv(outages(seed, 10, 60, 3))), tmp_path / "log"
    options = [*options_for(seed), "--log", log, "--sync-every", 1000]
    whole = story(run(capsys, path, *options))
    entries = list(split_entries(log.read_bytes()))
    moments = [fields.get("event") == "incident" and fields["time"] for _, fields, _ in entries]
    assert len(whole) > 10
    for kept in random.Random(seed).sample(range(2, len(entries)), 8):
        log.write_bytes(join_entries(entries[:kept]))
        before = story(logged_events(log))
        rest = story(run(capsys, path, *options, "--resume"))
        assert story(logged_events(log)) == before + rest
        # Between two events of one moment, the rest of its nodes may be grouped another way.
        if moments[kept] and moments[kept] == moments[kept - 1]:
            assert before[-1] not in rest
        else:
            assert before + rest == whole


def logged_events(log):
    events, replay = [], Replay(str(log))
    replay.on_event = lambda event: events.append(
        Legend(replay.labels, 0, "number").event(event).as_dict()
    )
    for entry in History(log, b""):
        replay.feed(entry)
    return events


REAL_MAPS = [
    "ninux-roma-netjson.json",
    "Cogentco.gml",
    "Kdl.graphml",
    "freifunk-leipzig-meshviewer.json",
    "zigbee2mqtt-networkMapRequest.json",
    "power.graph",
    "rome99.gr",
]


@pytest.mark.parametrize("name", REAL_MAPS)
def test_each_link_of_a_real_map_fails_and_returns(data_dir, name, thorough):
    graph = counting_links(read_graph(data_dir / name))
    labels, gateways, events = graph.labels, automatic_gateways(graph)[0], []
    monitor = Monitor(2, gateways=gateways)
    monitor.on_event(events.append)
    monitor.replace(graph)
    ends = [(u, v) for u, v, count in graph.edges.tolist() for _ in range(count)]
    oracle, roots = igraph.Graph(len(labels), ends), list(map(labels.index, gateways))
    normal, harmful = ranks_by_bridges(oracle, roots), 0
    assert not of_kind(events, "incident")
    links = graph.edges.tolist()
    if not thorough and len(links) > 1000:
        links = random.Random(1).sample(links, 600)
    for u, v, count in links:
        oracle.delete_edges([oracle.get_eid(u, v)])
        ranks = ranks_by_bridges(oracle, roots)
        oracle.add_edge(u, v)
        victims = {labels[at]: rank for at, rank in enumerate(ranks) if rank < normal[at]}
        events.clear()
        monitor.set_link(labels[u], labels[v], count - 1)
        monitor.set_link(labels[u], labels[v], count)
        told = of_kind(events, "incident")
        assert [each["status"] for each in told] == ["open", "closed"] * bool(victims)
        assert members(told) == victims
        assert all(
            [set(c[:2]) for c in each["causes"]] == [{labels[u], labels[v]}] for each in told
        )
        harmful += bool(victims)
    print(f"{name}: {harmful} of {len(links)} failures do harm")
    assert harmful
