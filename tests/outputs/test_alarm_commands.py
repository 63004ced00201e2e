"""`--on-deny`: order, time limits, retries and crashes."""

import json
import os
import shlex
import subprocess

import pytest

from feeds import running
from support import COMMAND, PIPES, cutwatch, write

FLAPS = "+ a b 1\n+ a b 3\n"


def epochs_heard(folder):
    return [json.loads(line)["epoch"] for line in (folder / "heard").read_text().splitlines()]


def run_with(command, folder, text, *options):
    return cutwatch(
        "run", "-", "--threshold", 2, "--on-deny", command, *options, input=text, cwd=folder
    )


def test_many_alarms_arrive_in_order(tmp_path):
    run_with("cat >> heard", tmp_path, FLAPS * 300)
    assert epochs_heard(tmp_path) == list(range(1, 600, 2))


@pytest.mark.parametrize(
    ("fault", "words"), [("exit 4", "failed with status 4"), ("sleep 1000", "ended after 1 s")]
)
def test_a_failed_command_is_tried_again_before_later_alarms(tmp_path, fault, words):
    command = f"if mkdir once 2>/dev/null; then {fault}; fi; cat >> heard"
    result = run_with(command, tmp_path, FLAPS * 2, "--command-timeout", 1)
    assert (epochs_heard(tmp_path), words in result.stderr) == ([1, 3], True)


def test_a_command_that_always_hangs_holds_up_neither_the_run_nor_its_end(tmp_path):
    """The run's standard error closes only once the commands' children have been ended too."""
    result = run_with("sleep 1000 & wait", tmp_path, FLAPS * 400, "--command-timeout", 0.1)
    assert result.stdout.count("ALARM") == 400
    assert "400 events did not reach their command" in result.stderr


def test_commands_that_were_queued_at_a_crash_run_after_resuming(tmp_path):
    options = ["-", "--threshold", 2, "--log", "log", "--resume"]
    waiting = "while [ ! -e go ]; do sleep 0.01; done"
    with running(*options, "--on-deny", waiting, cwd=tmp_path) as run:
        run.send(FLAPS * 2, "+ a b 1\n")
        run.until("decision", epoch=5)
    write(tmp_path / "go", "")
    assert "keeps 3 events for --on-deny" in cutwatch("run", *options, cwd=tmp_path).stderr
    cutwatch("run", *options, "--on-deny", "cat >> heard", input="+ a b 3\n", cwd=tmp_path)
    cutwatch("run", *options, "--on-deny", "cat >> heard", cwd=tmp_path)
    assert epochs_heard(tmp_path) == [1, 3, 5]


def test_on_deny_gets_the_event_and_no_label_reaches_a_shell(tmp_path):
    label = "$(touch${IFS}owned)`touch${IFS}owned`"
    text = f"+ a b 3\n+ b {label} 1\n+ b {label} 4\n- a b\n"
    hook = f"cat >> {shlex.quote(str(tmp_path / 'heard'))}; echo noise"
    options = ["--threshold", 2, "--on-deny", hook, "--json"]
    result = cutwatch("run", "-", *options, input=text, cwd=tmp_path)
    heard = [json.loads(line) for line in (tmp_path / "heard").read_text().splitlines()]
    assert [event["side"] for event in heard] == [[label], ["a"]]
    assert os.listdir(tmp_path) == ["heard"]  # noqa: PTH208
    assert "noise" not in result.stdout


def test_queued_alarms_are_delivered_after_a_stop(tmp_path):
    hook = "while [ ! -e go ]; do sleep 0.01; done; cat >> heard"
    command = [*COMMAND, "run", "-", "--threshold", "2", "--on-deny", hook]
    with subprocess.Popen(command, text=True, cwd=tmp_path, **PIPES) as run:
        print("+ a b 1\n+ a b 3\n" * 3, file=run.stdin, flush=True)
        assert sum("HEALED" in run.stdout.readline() for _ in range(6)) == 3
        run.terminate()
        assert any("waiting for the --on-deny" in line for line in run.stderr)
        (tmp_path / "go").touch()
    assert len((tmp_path / "heard").read_text().splitlines()) == 3
