"""The witness log: crashes, damage, rotation and forgery."""

import json
import os
import random
import resource
import shutil
import signal
import subprocess
import sys
import time

import pytest

from cutwatch_agent.log.history import History
from cutwatch_agent.log.verification import verify
from cutwatch_agent.model.errors import LogError
from log_bytes import final_state, join_entries, split_entries
from support import (
    COMMAND,
    ROOT,
    as_stream,
    churn,
    cutwatch,
    cutwatch_here,
    json_lines,
    of_kind,
    write,
)

# Each of these makes G depend on history, so a row that is lost or taken twice shows.
RULES = ["--repeats", "sum", "--threshold", 2.5, "--window", 12, "--forget-isolated"]


def run_here(file, log, resume=False, sync_every=1):
    options = ["--log", log, "--sync-every", sync_every, *["--resume"] * resume]
    cutwatch_here("run", file, *RULES, "-k", 1, "--json", *options)


def timed_file(path, rows, nodes=9):
    chance = random.Random(rows)
    lines = (
        "{},n{},n{},{}\n".format(
            at // 3, *chance.sample(range(nodes), 2), chance.randint(1, 20) / 10
        )
        for at in range(rows)
    )
    return write(path, "time,u,v,cap\n" + "".join(lines))


@pytest.fixture
def small(tmp_path):
    file, log = timed_file(tmp_path / "in.csv", 54, nodes=6), tmp_path / "run.cwlog"
    run_here(file, log)
    return file, log


def run_in_child(file, log, output, **options):
    """Forked, since a hundred fresh interpreters would take a minute."""
    if (child := os.fork()) == 0:
        try:
            sys.stdout = sys.stderr = output.open("w")
            run_here(file, log, sync_every=0.002, **options)
        finally:
            os._exit(0)
    return child


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.slow
def test_a_hundred_kills_lose_nothing(tmp_path):
    """Each run is killed when its log reaches a seeded size, and its resumption is killed too."""
    file, whole = timed_file(tmp_path / "in.csv", 900), tmp_path / "whole"
    run_here(file, whole)
    chance, kills, expected = random.Random(1), 0, final_state(whole)
    while kills < 100:
        log, output = tmp_path / f"log{kills}-{chance.random()}", tmp_path / "output"
        for size in sorted(chance.sample(range(whole.stat().st_size), 4)):
            child = run_in_child(file, log, output, resume=True)
            while (not log.exists() or log.stat().st_size < size) and not os.waitid(
                os.P_PID, child, os.WEXITED | os.WNOHANG | os.WNOWAIT
            ):
                time.sleep(0.0002)
            os.kill(child, signal.SIGKILL)
            kills += os.WIFSIGNALED(os.waitpid(child, 0)[1])
            told = [
                json.loads(line) for line in output.read_text().split("\n")[:-1] if line[0] == "{"
            ]
            for synced in of_kind(told, "synced")[-1:]:
                found = verify(History(log, b""), bytes.fromhex(synced["head"]))
                assert (found.problem, found.pinned_epoch) == (None, synced["epoch"])
        run_here(file, log, resume=True)
        assert final_state(log) == expected


@pytest.mark.slow
def test_a_log_cut_at_any_byte_resumes(small, thorough, tmp_path, caplog):
    file, whole = small
    data, expected, log = whole.read_bytes(), final_state(whole), tmp_path / "cut"
    assert len(list(split_entries(data))) > 20
    for size in [
        *range(0, 200, 13),
        *range(200, len(data) - 1100, 97),
        *range(len(data) - 1, len(data) - 1100, -1 if thorough else -7),
    ]:
        log.write_bytes(data[:size])
        run_here(file, log, resume=True, sync_every=1000)
        assert final_state(log) == expected
    assert "torn tail" in caplog.text


def test_a_tail_of_zeros_is_torn(small):
    file, log = small
    log.write_bytes(log.read_bytes() + bytes(500))
    assert json_lines("verify", log)[0]["torn_bytes"] == 500
    run_here(file, log, resume=True)
    assert json_lines("verify", log)[0]["torn_bytes"] == 0


@pytest.mark.slow
def test_any_flipped_byte_is_detected(tmp_path):
    log = tmp_path / "log"
    run_here(timed_file(tmp_path / "in.csv", 12, nodes=5), log)
    data, chance = log.read_bytes(), random.Random(1)
    for at in range(len(data)):
        log.write_bytes(data[:at] + bytes([data[at] ^ chance.randrange(1, 256)]) + data[at + 1 :])
        assert verify(History(log, b"")).problem


def test_damage_is_refused_by_epoch_and_left_alone(small):
    file, log = small
    data = bytearray(log.read_bytes())
    data[len(data) // 2] ^= 1
    log.write_bytes(data)
    result = cutwatch("verify", log, "--json", status=1)
    epoch = json.loads(result.stdout)["epochs"]
    assert f"damaged after epoch {epoch}:" in result.stderr
    with pytest.raises(LogError, match=f"after epoch {epoch}:"):
        run_here(file, log, resume=True)
    assert epoch > 0
    assert log.read_bytes() == data


def test_the_specification_gives_the_bytes(small):
    data = small[1].read_bytes()
    assert join_entries(split_entries(data)) == data


@pytest.mark.parametrize(
    ("kind", "change", "words"),
    [
        ("deny", {"upper": 0, "cut_edges": []}, "a cut is not as stated"),
        ("deny", {"side": []}, "no part of G"),
        (3, {"digest": "00"}, "do not give the engine's H"),
        (3, {"witness": "00"}, "do not give the engine's witness"),
        (3, {"record_bytes": "many"}, "malformed"),
        (2, {"config": {"threshold": 1}}, "not below the threshold"),
    ],
)
def test_a_rechained_forgery_contradicts_itself(small, kind, change, words):
    log = small[1]
    entries = list(split_entries(log.read_bytes()))
    fields = next(
        f for k, f, _ in entries if k == kind or (f.get("decision") == kind and f["upper"])
    )
    fields |= change
    log.write_bytes(join_entries(entries))
    assert words in verify(History(log, b"")).problem


def test_a_key_and_a_pinned_head_catch_a_consistent_forgery(tmp_path):
    log, key = tmp_path / "log", write(tmp_path / "key", "a secret")
    head = json_lines("run", "-", "--log", log, "--key-file", key, input="+ a b\n")[-1]["log_head"]
    assert "pass --key-file" in cutwatch("verify", log, status=1).stderr
    assert "key is wrong" in cutwatch("verify", log, "--key-file", __file__, status=1).stderr
    assert "vouches" in cutwatch("verify", log, "--key-file", key, "--head", head).stdout
    entries = list(split_entries(log.read_bytes()))
    assert join_entries(entries, b"a secret") == log.read_bytes()
    entries[0][1]["keyed"] = False
    log.write_bytes(join_entries(entries[:-1]))
    assert json_lines("verify", log)[0]["valid"]
    assert "not written with a key" in cutwatch("verify", log, "--key-file", key, status=1).stderr
    assert "pinned head" in cutwatch("verify", log, "--head", head, status=1).stderr


def test_a_log_is_never_overwritten_unasked(tmp_path):
    log, other = tmp_path / "log", write(tmp_path / "notes", "my notes\n")
    cutwatch("run", "-", "--log", log, input="+ a b\n")
    before = log.read_bytes()
    assert "--resume" in cutwatch("run", "-", "--log", log, input="+ c d\n", status=2).stderr
    assert "not a cutwatch log" in cutwatch("run", "-", "--log", other, "--resume", status=2).stderr
    assert (log.read_bytes(), other.read_text()) == (before, "my notes\n")
    cutwatch("run", "-", "--log", log, "--overwrite", input="+ c d\n+ d e\n")
    assert json_lines("verify", log)[0]["epochs"] == 2


def test_a_second_writer_is_refused_and_ctrl_c_resumes(tmp_path):
    log = tmp_path / "log"
    command = [*COMMAND, "run", "-", "--log", log, "--threshold", "2"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as run:
        print("+ a b 1.5", file=run.stdin, flush=True)
        assert "ALARM" in run.stdout.readline()
        for flag in ("--resume", "--overwrite"):
            assert "another run" in cutwatch("run", "-", "--log", log, flag, status=2).stderr
        run.send_signal(signal.SIGINT)
        assert "Digest of H" in run.stdout.read()
    assert run.returncode == 130
    events = json_lines("run", "-", "--log", log, "--resume", input="+ b c 2\n+ c a 1\n")
    assert [(e["epoch"], e["decision"]) for e in of_kind(events, "decision")] == [
        (1, "deny"),
        (3, "permit"),
    ]
    assert (events[-1]["min_cut"], json_lines("verify", log, "--rerun")[0]["valid"]) == (2.5, True)


@pytest.mark.slow
def test_a_full_disk_stops_the_run_and_it_resumes(tmp_path):
    file, log = write(tmp_path / "in.txt", as_stream(churn(1, 30, 100, 9000, 9))), tmp_path / "log"

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    errors = cutwatch("run", file, "--log", log, status=2, preexec_fn=limit_files).stderr
    assert "cannot write" in errors
    assert "--resume" in errors
    other = write(tmp_path / "other.txt", as_stream(churn(2, 30, 100, 9000, 9)))
    assert (
        "does not start with" in cutwatch("run", other, "--log", log, "--resume", status=2).stderr
    )
    errors = cutwatch("run", file, "--log", log, "--resume", "--repeats", "max", status=2).stderr
    assert "--repeats last" in errors
    resumed, unbroken = json_lines("run", file, "--log", log, "--resume"), json_lines("run", file)
    assert all(resumed[-1][key] == unbroken[-1][key] for key in ("epochs", "edges", "min_cut"))


def test_a_finished_run_goes_on_with_a_longer_file_or_another(tmp_path):
    log, options = tmp_path / "log", ["--repeats", "sum", "--resume"]
    for text, cut in [("+ a b 1\n", 1), ("+ a b 1\n+ a b 0.5\n", 1.5), ("+ b a 7\n", 8.5)]:
        file = write(tmp_path / "in.txt", text)
        assert json_lines("run", file, "--log", log, *options)[-1]["min_cut"] == cut
    assert json_lines("verify", log)[0]["epochs"] == 3


@pytest.mark.slow
def test_rotation_bounds_the_log(tmp_path):
    file, log = write(tmp_path / "in.txt", as_stream(churn(1, 30, 200, 40_000))), tmp_path / "log"
    options = ["--log", log, "--rotate-mib", 0.1, "--keep-segments", 3, "--verdict-only"]
    summary = json_lines("run", file, *options)[-1]
    segments = sorted(tmp_path.glob("log.0*"))
    assert (len(segments), segments[0].name > "log.000002") == (3, True)
    (found,) = json_lines("verify", log)
    assert (found["digest"], found["epochs"]) == (summary["digest"], 40_000)
    assert 0 < found["first_epoch"] < 30_000
    assert json_lines("run", file, *options, "--resume")[-1]["edges"] == summary["edges"]
    sorted(tmp_path.glob("log.0*"))[1].unlink()
    assert "a segment is missing" in cutwatch("verify", log, status=1).stderr


@pytest.mark.slow
def test_a_long_run_has_checkpoints(tmp_path):
    text = "+ a b\n" + "+ b c\n+ b c 2\n" * 60_000
    cutwatch("run", "-", "--log", tmp_path / "log", "--verdict-only", input=text)
    checkpoints = [
        f["epoch"] for k, f, _ in split_entries((tmp_path / "log").read_bytes()) if k == 2
    ]
    assert len(checkpoints) == 2
    assert json_lines("verify", tmp_path / "log")[0]["epochs"] == 120_001


def test_a_stored_version_1_log_opens(tmp_path):
    """It has every kind of entry. Never rewrite it: users hold such files."""
    log = shutil.copy(ROOT / "tests/formats/version1.cwlog", tmp_path)
    (found,) = json_lines("verify", log)
    assert (found["valid"], found["epochs"], found["digest"]) == (True, 62, "f4ec5aaf3bc5acc9")
    assert found["log_head"] == "88ce4bf6b91607c41669a08d90c07ac57f4cac0efe3d6be3d0db29826e271ecd"
    cutwatch("report", log, "-o", tmp_path / "page.html")
    options = ["--window", 12, "--repeats", "sum", "--forget-isolated"]
    summary = json_lines("run", "-", "--log", log, "--resume", *options)[-1]
    assert (summary["vertices"], summary["edges"]) == (found["vertices"], found["edges"])


def test_a_late_row_in_a_grown_file_is_not_taken_for_a_new_input(tmp_path):
    file = write(tmp_path / "in.csv", "time,u,v\n-100,a,b\n0,a,b\n")
    options = ["--log", tmp_path / "log", "--repeats", "sum", "--resume"]
    cutwatch("run", file, *options)
    write(file, file.read_text() + "-10,a,b\n")
    assert "overlaps" in cutwatch("run", file, *options, status=2).stderr


def test_a_log_torn_within_its_first_checkpoint_has_no_epochs(tmp_path):
    log = tmp_path / "log"
    cutwatch("run", write(tmp_path / "in.txt", "a b\n"), "--log", log)
    log.write_bytes(log.read_bytes()[:300])
    assert "stops within its first checkpoint" in cutwatch("verify", log).stdout
