"""`run --gateway`: its words, its commands, live feeds, maps and the log."""

import json
import time

import pytest

from feeds import HEADER, RING, START, netjson, rounds, running
from log_bytes import join_entries, split_entries
from support import HOSTILE, cutwatch, cutwatch_here, json_lines, of_kind, write

MESH = [*RING, ("b", "relay"), ("c", "relay"), ("relay", "x"), ("relay", "y")]
RELAY_DIES = [HEADER, *rounds(0, 100, MESH), *rounds(100, 200, RING), *rounds(200, 300, MESH)]
WATCH = ["--gateway", "a", "--window", 45]


def statuses(events):
    return [(each["status"], each["time"] - START) for each in of_kind(events, "incident")]


def meshviewer(links, gateways):
    names = dict.fromkeys(end for link in links for end in link)
    nodes = [{"node_id": name, "is_gateway": name in gateways} for name in names]
    listed = [{"source": u, "target": v, "source_tq": 1, "target_tq": 1} for u, v in links]
    return json.dumps({"nodes": nodes, "links": listed}) + "\n"


def test_the_words_and_the_command(tmp_path):
    path, inbox = write(tmp_path / "in.csv", "".join(RELAY_DIES)), tmp_path / "inbox"
    lines = cutwatch("run", path, *WATCH, "--hold", 20, "--on-incident", f"cat >> {inbox}").stdout
    assert lines.splitlines()[:3] == [
        f"{START}  gateway a; a node is ok with 2 separate paths to there",
        f"{START + 155}  ALARM   #1 relay is down: 2 nodes behind it are cut off (x, y)",
        f"{START + 220}  HEALED  #1 3 nodes are back (relay, x, y)",
    ]
    assert "5 ok, 2 weak, 0 cut off" in lines
    delivered = list(map(json.loads, inbox.read_text().splitlines()))
    assert statuses(delivered) == [("open", 155), ("closed", 220)]


def test_the_events_and_the_summary(run_piped):
    events = run_piped(RELAY_DIES[: -len(MESH) * 10], *WATCH)
    first, fall = of_kind(events, "reach")
    assert (first["weak"], fall["cut_off"], fall["ok"]) == (["x", "y"], ["relay", "x", "y"], [])
    counts = [events[-1][key] for key in ("ok", "weak", "cut_off", "incidents", "open_incidents")]
    assert counts == [4, 0, 3, 1, 1]
    assert not {"min_cut", "boundary", "warning"} & {event["event"] for event in events}


def test_gateways_have_no_effect_on_h(run_piped):
    plain = run_piped(RELAY_DIES, "--threshold", 2, "--window", 45)[-1]
    assert run_piped(RELAY_DIES, "--gateway", "y", "--window", 45)[-1]["digest"] == plain["digest"]
    assert "ok" not in plain


def test_names_stay_text(tmp_path):
    rows = "".join(f"+ gw {name}\n- gw {name}\n" for name in HOSTILE)
    shown = cutwatch("run", "-", "--gateway", "gw", "-v", input="+ gw a\n" + rows).stdout
    assert "\x1b" not in shown
    assert "[bold]x[/] is down" in shown


def test_an_unknown_gateway_in_a_file_is_an_error_with_the_nearest_names(tmp_path):
    path, log = write(tmp_path / "in.csv", "".join(RELAY_DIES)), tmp_path / "log"
    refused = cutwatch("run", path, "--gateway", "Relai", "--log", log, status=2)
    assert 'no node "Relai". The nearest: "relay"' in refused.stderr
    cutwatch("run", path, "--gateway", "relay", "--log", log)


def test_what_the_options_leave_untold_is_said(tmp_path):
    path = write(tmp_path / "in.csv", "".join(RELAY_DIES[: -len(MESH) * 10]))
    assert "hold time" not in cutwatch("run", path, *WATCH, "--hold", 20).stderr
    notices = cutwatch("run", path, *WATCH, "--hold", 90).stderr
    assert "within the hold time of 3 nodes that fell below normal: relay, x, y" in notices
    assert "raises no incident" in cutwatch("run", path, *WATCH, "--forget-isolated").stderr


def test_a_hold_needs_times(tmp_path):
    path = write(tmp_path / "in.txt", "a b\n")
    assert "--hold needs times" in cutwatch("run", path, *WATCH[:2], "--hold", 5, status=2).stderr


def test_on_a_live_feed_a_gateway_may_come_late_and_a_hold_ends_in_a_lull():
    with running("-", "--gateway", "gw", "--hold", 0.2) as run:
        run.send("+ a b\n")
        assert "has not appeared yet" in run.until("warning")["message"]
        run.send("+ gw a\n")
        assert run.until("reach")["weak"] == ["a", "b"]
        time.sleep(0.6)
        run.send("- a b\n")
        assert run.until("incident")["cut_off"] == ["b"]


def test_no_incident_closes_while_its_source_is_stale():
    with running("-", "--gateway", "a", "--hold", 1, "--stale-after", 0.2) as run:
        run.send("time,u,v,cap\n0,a,b,1\n0,a,c,1\n10,a,b,0\n20,a,b,1\n")
        run.until("source", state="stale")
        time.sleep(1.5)
        run.send("30,a,c,1\n")
        run.until("incident", status="closed")
        told = [each.get("state") or each.get("status") for each in run.events]
        assert list(filter(None, told))[:4] == ["open", "stale", "fresh", "closed"]


def test_auto_takes_the_node_with_the_most_links_at_any_time(tmp_path):
    result = cutwatch("run", write(tmp_path / "in.csv", "".join(RELAY_DIES)), "--gateway", "auto")
    assert "the node with the most links, 4: relay" in result.stderr


def test_auto_follows_the_marks_of_each_map(run_piped):
    chain = [("g", "a"), ("a", "b"), ("b", "h")]
    maps = [(chain, "gh"), (chain, "g"), (chain, "gh"), (chain[:2], "g")]
    events = run_piped([meshviewer(*each) for each in maps], "--gateway", "auto")
    assert [each["gateways"] for each in of_kind(events, "gateways")] == [
        ["g", "h"],
        ["g"],
        ["g", "h"],
    ]
    unmarked, _, dead = of_kind(events, "incident")
    assert (unmarked["weak"], unmarked["causes"]) == (["a", "b", "h"], [])
    assert (dead["weak"], dead["down"]) == (["a", "b"], ["h"])


def test_a_gate_in_alarm_from_the_start_says_what_to_try(tmp_path):
    mesh, ring = (write(tmp_path / f"{len(each)}.json", netjson(each)) for each in (MESH, RING))
    assert "--gateway auto" in cutwatch("run", mesh, "--threshold", 2).stderr
    assert "--gateway" not in cutwatch("run", ring, mesh, "--threshold", 2).stderr


def test_a_resumed_run_keeps_its_gateways_and_incidents(tmp_path, run_piped):
    log = ["--log", tmp_path / "log", "--window", 45]
    first = run_piped(RELAY_DIES[:-80], "--gateway", "a", "--paths", 3, "--hold", 20, *log)
    second = run_piped([HEADER, *RELAY_DIES[-80:]], *log, "--resume")
    assert statuses(first) + statuses(second) == [("open", 155), ("closed", 220)]
    assert (second[-1]["ok"], second[-1]["incidents"]) == (1, 1)


def test_other_gateways_on_resuming_raise_no_incident(tmp_path, run_piped):
    log = ["--log", tmp_path / "log"]
    run_piped([HEADER, *rounds(0, 10, MESH)], "--gateway", "a", *log)
    events = run_piped([HEADER, *rounds(10, 20, MESH)], "--gateway", "x", *log, "--resume")
    assert (statuses(events), events[-1]["ok"]) == ([], 1)
    assert json_lines("verify", log[1])[0]["valid"]


@pytest.mark.parametrize(
    ("kind", "change", "problem"),
    [
        ("incident", {"sides": []}, "without a cut"),
        ("incident", {"sides": [[1, 4, 5, 6]]}, "not below the threshold"),
        ("incident", {"sides": [[0, 1, 2, 3, 4, 5, 6]]}, "holds a gateway"),
        ("incident", {"weak": [1]}, "better off"),
        ("incident", {"cut_edges": [[0, 1, 1]]}, "not as stated"),
        ("incident", {"down": [1]}, "has a link"),
        ("incident", {"id": 0}, "out of order"),
        ("reach", {"cut_off": [4, 5]}, "not the engine's"),
    ],
)
def test_verify_catches_a_forged_claim(tmp_path, run_piped, capsys, kind, change, problem):
    log = tmp_path / "log"
    run_piped(RELAY_DIES, *WATCH, "--log", log)
    entries = list(split_entries(log.read_bytes()))
    for fields in [{}, change]:
        forged = [each[1] for each in entries if each[1].get("event") == kind]
        forged[kind == "reach"].update(fields)
        log.write_bytes(join_entries(entries))
        cutwatch_here("verify", log, "--json")
        found = json.loads(capsys.readouterr().out)
        assert problem in found["problem"] if fields else found["incidents_checked"] == 1


def test_the_demo_is_quiet_but_for_one_incident():
    opened, closed = of_kind(json_lines("demo", "--reach"), "incident")
    assert (opened["down"], len(opened["cut_off"]), closed["status"]) == (["roof-7"], 13, "closed")
