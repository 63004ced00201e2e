"""`cutwatch log`: its lines alone must give G, H and the events of the run."""

import json
import shutil

import pytest

from cutwatch_agent import InputError, Monitor
from cutwatch_agent.model.errors import LogError
from support import ROOT, Model, churn, cutwatch_here, of_kind, write

STORED = ROOT / "tests/formats"
OWN_KINDS = {"checkpoint", "update", "resample", "delivery", "delivered", "end"}


def graphs_after(lines):
    g, h = Model(), Model()
    for line in lines:
        kind = line.get("kind", line["event"])
        if kind == "checkpoint":
            g = Model(line["links"])
            g.vertices.update(line["nodes"])
        elif kind in ("insert", "delete"):
            g.set(line["u"], line["v"], line.get("capacity", 0))
        elif kind == "move":
            g.move(line["u"], line["to"], [line["v"]])
        elif kind == "add_vertex":
            g.vertices.add(line["u"])
        elif kind == "remove_vertex":
            g.vertices.remove(line["u"])
        h = Model(line["h"]) if "h" in line else h
        for change in line.get("h_changes", ()):
            h.set(*change)
    return g, h


def test_a_run_comes_back_in_its_own_labels_units_and_times(tmp_path, lines_of):
    rows = [(f"n{u}", f"n{v}", cap / 4) for u, v, cap in churn(1, 12, 40, 400, max_capacity=9)]
    text = "time,u,v,cap\n" + "".join(
        f"{at},{u},{v},{cap}\n" for at, (u, v, cap) in enumerate(rows)
    )
    log, key = tmp_path / "log", ["--key-file", write(tmp_path / "key", "secret")]
    options = ["-k", 1, "--threshold", 1.5, "--log", log, "--on-deny", "true", *key]
    told = lines_of("run", write(tmp_path / "in.csv", text), *options)
    lines = lines_of("log", log, *key)
    shown = [event for event in told if event["event"] != "summary"]
    assert [line for line in lines if line["event"] not in OWN_KINDS] == shown
    updates = of_kind(lines, "update")
    assert [each["epoch"] for each in updates] == list(range(1, told[-1]["epochs"] + 1))
    for each in updates:
        u, v, capacity = rows[each["time"]]
        assert ({each["u"], each["v"]}, each.get("capacity", 0)) == ({u, v}, capacity)
        weighed = [p for p in each["placements"] if p["weight"] is not None]
        assert [[p["u"], p["v"], p["weight"]] for p in weighed] == each["h_changes"]
    g, h = graphs_after(lines)
    assert (g.edges, len(h.edges)) == (Model(rows).edges, told[-1]["h_edges"])
    alarms = [event for event in of_kind(told, "decision") if event["decision"] == "deny"]
    assert [json.loads(each["text"]) for each in of_kind(lines, "delivery")] == alarms != []
    with pytest.raises(LogError, match="--key-file"):
        lines_of("log", log)


def test_a_label_is_that_of_its_own_epoch(tmp_path, lines_of):
    with Monitor(log=tmp_path / "log", forget_isolated=True) as monitor:
        monitor.set_link("a", 7)
        monitor.remove_link("a", 7)
        monitor.set_link(("c", 1), "d")
    inserts = [line for line in lines_of("log", tmp_path / "log") if line.get("kind") == "insert"]
    assert [sorted((line["u"], line["v"]), key=repr) for line in inserts] == [
        ["a", 7],
        ["d", ["c", 1]],
    ]


@pytest.mark.parametrize("log", sorted(STORED.rglob("*.cwlog")), ids=lambda log: log.stem)
def test_every_stored_log(log, lines_of):
    key = ["--key-file", log.with_name("key")] if log.stem == "keyed" else []
    (found,) = lines_of("verify", log, *key)
    g, h = graphs_after(lines_of("log", log, *key))
    sizes = len(g.vertices), len(g.edges), len(h.edges)
    assert sizes == (found["vertices"], found["edges"], found["h_edges"])


def test_a_log_on_flash_prints_as_it_does_once_pulled(tmp_path, lines_of):
    files = sorted((STORED / "flash1").glob("cutwatch.*"))
    cutwatch_here("pull", *files, "-o", tmp_path / "log")
    lines = lines_of("log", *files)
    assert lines == lines_of("log", tmp_path / "log")
    assert of_kind(lines, "incident")


def test_a_damaged_log_is_printed_up_to_the_damage(tmp_path, lines_of, capsys):
    log = shutil.copy(STORED / "0.1.0/finished.cwlog", tmp_path / "log")
    whole, data = lines_of("log", log), bytearray(log.read_bytes())
    data[-400] ^= 1
    log.write_bytes(data)
    with pytest.raises(LogError, match="damaged"):
        lines_of("log", log)
    printed = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert 0 < len(printed) < len(whole)
    assert printed == whole[: len(printed)]
    with pytest.raises(InputError, match="name one log"):
        lines_of("log", log, log)
