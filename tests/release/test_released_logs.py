"""Logs that release 0.1.0 wrote, with their inputs. Never rewrite them: users hold such files."""

import shutil
from typing import NamedTuple

import pytest
from released import picked

from support import ROOT, cutwatch, json_lines, write

RULES = "--window 120 --repeats sum --forget-isolated"
FIGURES = "epochs digest vertices edges h_edges denials_checked torn_bytes is_complete"


class Log(NamedTuple):
    run: str  # Without the threshold, which a resumed run takes from the log.
    head: str
    figures: list
    unbroken: tuple  # The vertices, edges, decision and minimum cut at the input's end.
    key: tuple = ()


LOGS = {
    "finished": Log(
        "timed.csv -k 1",
        "8792f5bd7ae101ee8f6a2ce8e17bd1d78da45ae0a58416216ed5991f532c337e",
        [80, "5dc368bc3b08d2d1", 8, 25, 24, 1, 0, True],
        (8, 25, "permit", 4.3),
    ),
    "keyed": Log(
        "reshaped.txt -k 1",
        "cc7bcb07016a7b8963b23cfc8a6a4dd666c8c8db0a5c3972233eea1450771aad",
        [72, "cedcfaa589a58b9a", 7, 18, 16, 2, 0, True],
        (7, 18, "permit", 31),
        key=("--key-file", "key"),
    ),
    "rotated": Log(
        f"timed.csv -k 1 {RULES}",
        "d67972d31d650fd557ecd210988066aa66e648a6217fd3db07ec1155a87a79d5",
        [108, "2c13ff38e24dce93", 8, 19, 17, 4, 0, True],
        (8, 19, "permit", 6),
    ),
    # The disk filled up under these two, after 32 rows of 80 and after 12 of 60.
    "torn": Log(
        f"timed.csv -k 1 {RULES}",
        "47c1f6ae7e145e6cc3c8779ba2f74ebc320991f951eeac7ac0c5310be8f85f56",
        [32, "8139b19d971e1993", 8, 19, 18, 1, 509, False],
        (8, 19, "permit", 6),
    ),
    # Its capacities have 17 digits, and how the rest of them are rounded is left open.
    "rounded": Log(
        "floats.csv -k 1",
        "84469ca442ee54207276bdd383f922b7e0ccc39d939548e1c68257a36d5f9880",
        [12, "3dc634357d7bf78a", 8, 11, 10, 1, 505, False],
        (8, 25, "deny", pytest.approx(1.391433, abs=1e-5)),
    ),
}


@pytest.fixture(autouse=True)
def among_copies(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "tests/formats/0.1.0", tmp_path / "copies"))


def verified(name, *options):
    (found,) = json_lines("verify", f"{name}.cwlog", *LOGS[name].key, *options)
    assert (found["valid"], found["problem"], found["first_epoch"]) == (True, None, 0)
    return found


def resumed(name):
    log = LOGS[name]
    return json_lines("run", *log.run.split(), *log.key, "--log", f"{name}.cwlog", "--resume")[-1]


def outcome(summary):
    return tuple(summary[key] for key in ("vertices", "edges", "decision", "min_cut"))


@pytest.mark.parametrize("rerun", [[], ["--rerun"]], ids=["plain", "rerun"])
@pytest.mark.parametrize("name", LOGS)
def test_it_verifies(name, rerun):
    log = LOGS[name]
    expected = dict(zip(FIGURES.split(), log.figures, strict=True))
    expected |= {"log_head": log.head, "pinned_epoch": expected["epochs"]}
    expected["rerun_epochs"] = expected["epochs"] if rerun else 0
    assert picked(verified(name, "--head", log.head, *rerun), expected) == expected


@pytest.mark.parametrize("name", LOGS)
def test_it_gives_a_report(name, tmp_path):
    cutwatch("report", f"{name}.cwlog", *LOGS[name].key, "-o", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert all(words in page for words in ["<svg", f"{name}.cwlog", "ALARM"])


@pytest.mark.parametrize("name", LOGS)
def test_it_resumes_to_the_end_of_an_unbroken_run(name):
    summary = resumed(name)
    assert outcome(summary) == LOGS[name].unbroken
    found = verified(name, "--rerun", "--head", LOGS[name].head)
    assert (found["is_complete"], found["torn_bytes"]) == (True, 0)
    assert found["pinned_epoch"] == LOGS[name].figures[0]
    for key in ["epochs", "vertices", "edges", "digest", "log_head"]:
        assert found[key] == summary[key]


def test_a_finished_log_takes_only_the_new_rows_of_a_longer_file(tmp_path):
    file = tmp_path / "copies/timed.csv"
    write(file, file.read_text() + "350,n0,n1,1\n360,n0,new,0.5\n")
    unbroken = json_lines("run", file, "--threshold", 2, *RULES.split())[-1]
    summary = resumed("rotated")
    assert outcome(summary) == outcome(unbroken)
    assert verified("rotated")["epochs"] == unbroken["epochs"]


def test_damage_and_a_wrong_key_are_status_1(tmp_path):
    data = bytearray((tmp_path / "copies/finished.cwlog").read_bytes())
    data[len(data) // 2] ^= 1
    (tmp_path / "damaged.cwlog").write_bytes(data)
    for arguments in [[tmp_path / "damaged.cwlog"], ["keyed.cwlog", "--key-file", "timed.csv"]]:
        (found,) = json_lines("verify", *arguments, status=1)
        assert (found["valid"], bool(found["problem"])) == (False, True)
