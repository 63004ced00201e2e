"""The verdicts and the H of release 0.1.0. The H is that of engine 1."""

from decimal import Decimal

import pytest
from released import graphml, picked, readings, reshaped, run_on_pipe, timed, untimed

from cutwatch import Config, Sparsifier
from cutwatch_agent import Monitor
from support import json_lines, of_kind, write

SUMMARY = ["epochs", "vertices", "edges", "h_edges", "digest", "min_cut", "side"]
# The input, the options, each change of verdict as epoch@time, and the summary.
STREAMS = {
    "untimed": (
        untimed(1, 14, 400),
        "--threshold 45",
        "deny 1, permit 173, deny 185, permit 197, deny 284, permit 287, deny 325, permit 332, "
        "deny 340",
        [341, 14, 59, 59, "fa6d98df449e268e", 43, ["n0"]],
    ),
    "no threshold": (
        untimed(3, 6, 60),
        "",
        "permit 1, deny 4, permit 13, deny 18, permit 26",
        [45, 6, 11, 11, "7d8f4be548b11032", 12, ["n4"]],
    ),
    "another sample": (
        untimed(2, 14, 400),
        "--threshold 45 -k 1 --seed 7 --sample-base 3 --verdict-only",
        "deny 1, permit 86, deny 91, permit 104, deny 128, permit 131, deny 132, permit 135, "
        "deny 151, permit 156, deny 181, permit 193, deny 286, permit 287",
        [354, 14, 67, 39, "7232e8173ce1f42b", 56, ["n4"]],
    ),
    "window": (
        timed(4, 12, 240),
        "--window 200 --threshold 2 -k 1",
        "deny 4@0, permit 32@70, deny 152@370, permit 243@590",
        [315, 12, 43, 41, "67a607dab977c010", 3.2, ["n11"]],
    ),
    "sum": (
        timed(5, 12, 240),
        "--repeats sum --threshold 12 -k 1",
        "deny 4@0, permit 128@460",
        [240, 12, 63, 42, "3663aab99045005c", 28.4, ["n7"]],
    ),
    "forget isolated": (
        timed(6, 12, 240),
        "--window 120 --forget-isolated --repeats sum --threshold 1 -k 1",
        "deny 4@0, permit 20@40, deny 173@370, defer 200@410, deny 204@450, permit 224@500",
        [355, 12, 34, 31, "50d7485418fd3505", 5.7, ["n9"]],
    ),
    "splits and merges": (
        reshaped(7, 12, 4),
        "--threshold 25 -k 1",
        "deny 1, permit 44, deny 68, permit 69, deny 104, permit 105, deny 140, permit 141",
        [144, 12, 56, 44, "71e9e801c1ad9154", 62, ["n7"]],
    ),
    "graphml": (
        graphml(8, 30, 400),
        "--threshold 50",
        "deny 291",
        [291, 30, 261, 257, "6d43f690941a3dd8", 32.5, ["n1"]],
    ),
}


def verdicts(events):
    return ", ".join(
        f"{e['decision']} {e['epoch']}" + ("" if e["time"] is None else f"@{e['time']}")
        for e in of_kind(events, "decision")
    )


@pytest.mark.parametrize("way", ["file", "pipe"])
@pytest.mark.parametrize("name", STREAMS)
def test_a_stream(name, way, tmp_path):
    text, options, changes, summary = STREAMS[name]
    options += " --engine-version 1"
    if way == "file":
        events = json_lines("run", write(tmp_path / "input", text), *options.split())
    else:
        events = run_on_pipe(text, *options.split())
    assert verdicts(events) == changes
    assert [events[-1][key] for key in SUMMARY] == summary


def test_a_sparsifier():
    sparsifier, changes = Sparsifier(30, 435, Config(threshold=150, engine_version=1)), []
    sparsifier.on_decision(lambda event: changes.append((event.decision.value, event.epoch)))
    sparsifier.apply_many([(int(u[1:]), int(v[1:]), c) for u, v, c in readings(9, 29, 900)])
    digests = [sparsifier.digest]
    sparsifier.split_vertex(0, 29, [v for v in range(1, 9) if sparsifier.capacity(0, v)])
    digests.append(sparsifier.digest)
    sparsifier.merge_vertices(29, 1)
    sparsifier.remove_vertex(2)
    digests.append(sparsifier.digest)
    assert changes == [("deny", 1), ("permit", 588), ("deny", 906), ("permit", 912)]
    assert [f"{digest:016x}" for digest in digests] == [
        "4376a3ed5b49a6ad",
        "b61dafcb1556bda3",
        "f0470e990bfb7c1c",
    ]


def test_a_monitor_and_its_events():
    monitor, events = Monitor(threshold="0.5", window=60, forget_isolated=True), []
    monitor.on_event(events.append)
    with monitor.together(time=0):
        monitor.set_link("pump", "tank", 0.8)
        monitor.set_link("tank", "gate", "0.75")
    monitor.set_link("gate", "well", Decimal("0.25"), time=10)
    monitor.set_link("well", "pump", time=20)
    monitor.split_node("pump", "spare", ["well"], time=30)
    monitor.merge_nodes("spare", "tank", time=40)
    cut = monitor.min_cut()
    monitor.remove_link("gate", "well", time=50)
    monitor.advance(100)
    assert (
        verdicts(events)
        == "permit 2@0, deny 3@10, permit 4@20, deny 6@30, permit 8@40, defer 16@80"
    )
    values = [event["value"] for event in of_kind(events, "min_cut")]
    assert values == [Decimal(value) for value in ["0.75", "0.25", "1", "0.25", "0.8", "0.75", "1"]]
    weak, when = Decimal("0.25"), {"epoch": 6, "time": 30}
    group = {"side": ["well", "spare"]}
    links = group | {"cut_edges": [("gate", "well", weak)]}
    for expected in [
        {"event": "decision", "decision": "deny", "lower": weak, "upper": weak, "tier": "sparse"}
        | links,
        {"event": "min_cut", "value": weak} | links,
        {"event": "boundary", "weak": True, "value": weak} | group,
    ]:
        assert expected | when in [picked(event, expected | when) for event in events]
    assert (cut.value, cut.side) == (Decimal("0.8"), ["pump"])
    assert cut.edges == [("pump", "tank", Decimal("0.8"))]
