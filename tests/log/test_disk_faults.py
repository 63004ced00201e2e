"""Power cuts, full disks and closed outputs."""

import errno
import resource
import shutil
import subprocess
from pathlib import Path

import pytest

from cutwatch import CutwatchError
from cutwatch_agent.log.history import History
from cutwatch_agent.log.rerun import rerun
from cutwatch_agent.log.segments import Segment
from cutwatch_agent.log.verification import verify
from feeds import alarms, outage, running, warnings
from support import COMMAND, ROOT, as_stream, churn, cutwatch, cutwatch_here, json_lines, write


def test_a_log_that_ends_in_blocks_of_zeros_is_torn(tmp_path):
    file, log = write(tmp_path / "in.txt", as_stream(churn(1, 30, 100, 150))), tmp_path / "log"
    cutwatch_here("run", file, "--log", log)
    data = log.read_bytes()
    assert len(data) > 5000
    for size in range(0, len(data), 512):
        log.write_bytes(data[:size].ljust(len(data), b"\0"))
        cutwatch_here("run", file, "--log", log, "--resume")
        found = verify(History(log, b""))
        assert (found.problem, found.position.epoch) == (None, 150)
    log.write_bytes(data[:2048] + bytes(512) + data[2560:])
    assert "damaged" in verify(History(log, b"")).problem


@pytest.mark.parametrize("option", ["--resume", "--overwrite"])
def test_a_log_of_zeros_starts_afresh(tmp_path, option):
    (log := tmp_path / "log").write_bytes(bytes(8192))
    assert "exists" in cutwatch("run", "-", "--log", log, status=2).stderr
    assert "starts afresh" in cutwatch("run", "-", "--log", log, option, input="+ a b\n").stderr
    assert json_lines("verify", log)[0]["edges"] == 1


def test_a_segment_of_zeros_costs_no_earlier_one(tmp_path):
    file, log = write(tmp_path / "in.txt", as_stream(churn(1, 30, 100, 9000))), tmp_path / "log"
    options = ["run", file, "--log", log, "--resume", "--rotate-mib", 0.05, "--verdict-only"]
    cutwatch_here(*options)
    log.write_bytes(bytes(4096))
    cutwatch_here(*options)
    found = verify(History(log, b""))
    assert (found.problem, found.first_epoch, found.position.epoch) == (None, 0, 9000)


def test_alarms_go_on_while_the_disk_is_full(tmp_path):
    log = tmp_path / "log"

    def allow(size):
        resource.prlimit(run.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    with running("-", "--follow", "--threshold", 2, "--log", log) as run:
        run.send("+ a b 5\n")
        run.until("synced", epoch=1)
        allow(log.stat().st_size + 50)
        run.send("+ b c 1\n")
        assert "the log has a gap" in run.until("warning")["message"]
        run.until("decision", decision="deny")
        allow(resource.RLIM_INFINITY)
        assert "can be written again" in run.until("warning")["message"]
        run.send("+ b c 3\n+ c d 1\n")
        run.process.stdin.close()
        summary = run.until("summary")
    (found,) = json_lines("verify", log, "--rerun")
    assert (found["valid"], found["gaps"], found["digest"]) == (True, [[1, 2]], summary["digest"])
    assert "after epoch 1, until 2" in cutwatch("verify", log).stdout
    cutwatch("report", log, "-o", tmp_path / "page.html")
    assert "The log has a gap" in (tmp_path / "page.html").read_text()


def test_a_followed_run_outlasts_a_full_output(tmp_path):
    command = [*COMMAND, "run", "-", "--follow", "--threshold", "2", "--on-deny", "cat >> heard"]
    with Path("/dev/full").open("w") as full:
        subprocess.run(
            command, input=b"+ a b 1\n+ a b 3\n" * 2, stdout=full, stderr=full, cwd=tmp_path
        )
    assert len((tmp_path / "heard").read_text().splitlines()) == 2


@pytest.mark.parametrize("how", ["| head -1", ">&-"])
def test_a_closed_output_leaves_the_log_complete(tmp_path, how):
    write(tmp_path / "in.txt", as_stream(churn(1, 8, 12, 3000)))
    line = f"set -o pipefail; {' '.join(COMMAND)} run in.txt --json --log log {how}"
    result = subprocess.run(["bash", "-c", line], capture_output=True, text=True, cwd=tmp_path)
    assert (result.returncode, len(result.stderr.splitlines())) == (0, 1)
    found = verify(History(tmp_path / "log", b""))
    assert (found.problem, found.is_complete, found.position.epoch) == (None, True, 3000)


def test_a_closed_output_ends_a_live_run(tmp_path):
    with running("-", "--log", tmp_path / "log") as run:
        run.process.stdout.close()
        run.send("+ a b\n")
        assert run.process.wait() == 0
    assert json_lines("verify", tmp_path / "log")[0]["is_complete"]


def test_a_stored_version_2_log_opens(tmp_path):
    """It has a gap, a clock step, coarser units, a stale source and an undelivered alarm.
    Never rewrite it: users hold such files."""
    log = shutil.copy(ROOT / "tests/formats/version2.cwlog", tmp_path / "log")
    (found,) = json_lines("verify", log)
    assert (found["valid"], found["epochs"], found["gaps"]) == (True, 37, [[4, 8]])
    assert found["log_head"] == "bd13c52cca1f08703adcb352e77d7e617b7e43ce56846ecdeda224310bac6991"
    cutwatch("report", log, "-o", tmp_path / "page.html")
    options = ["--window", 45, "--log", log, "--resume", "--on-deny", "cat >> heard"]
    events = json_lines("run", "-", *options, cwd=tmp_path)
    assert (events[-1]["edges"], events[-1]["stale"]) == (found["edges"], ["<stdin>"])
    assert len((tmp_path / "heard").read_text().splitlines()) == 1


def test_zeros_within_a_log_are_refused_with_a_way_out(script):
    script.send(outage(0))
    script.run_until(200)
    data = script.log.read_bytes()
    script.log.write_bytes(data[:2048] + bytes(512) + data[2560:])
    with pytest.raises(CutwatchError, match=r"damaged .* --overwrite"):
        script.run_until(210)


@pytest.mark.parametrize("how", [Path.unlink, lambda log: log.rename(log.with_name("moved"))])
def test_a_log_that_goes_from_its_path_is_put_back(script, how):
    script.send(outage(0))
    script.at(55, how, script.log)
    assert ["written there again" in each for each in warnings(script.run_until(150))] == [True]
    assert alarms(script.run_until(200)) == [135]
    found = verify(History(script.log, b""))
    assert (found.problem, found.first_epoch, found.gaps) == (None, 0, [])


@pytest.mark.parametrize("words", ["emptied", "taken its place"])
def test_a_log_that_is_spoilt_is_told_and_stops_no_alarm(script, words, caplog):
    script.send(outage(0))
    if words != "emptied":
        script.at(55, script.log.unlink)
    script.at(55, script.log.write_text, "other" * (words != "emptied"))
    events = script.run_until(200)
    assert (alarms(events), [words in each for each in warnings(events)]) == ([135], [True])
    assert ("--resume repeats" in caplog.text) == (words != "emptied")


def test_only_a_log_that_exists_is_said_to_be_resumed(script, caplog):
    caplog.set_level("INFO", "cutwatch")
    script.run_until(5)
    assert ("starting a new log" in caplog.text, "resuming" in caplog.text) == (True, False)


@pytest.mark.parametrize("stop", [160, 163])
def test_a_stop_ends_a_gap_if_it_can(script, monkeypatch, stop):
    """At 160, rows have just come and their instant is still open."""
    append = Segment.append

    def refuse(*arguments):
        if 100 < script.now <= stop:
            raise OSError(errno.ENOSPC, "No space left on device")
        append(*arguments)

    monkeypatch.setattr(Segment, "append", refuse)
    script.send(outage(0))
    script.run_until(stop)
    assert alarms(script.run_until(200)) == [135]
    assert verify(History(script.log, b""), rerun=rerun).problem is None
