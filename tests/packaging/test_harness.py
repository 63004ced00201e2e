"""The suite's own guards against hanging, tried on small suites."""

import shutil
import signal
import subprocess
import sys

import pytest

from support import ROOT, write

INTERRUPTS_A_CHILD = """
import signal, subprocess

def test():
    with subprocess.Popen(["sleep", "20"]) as child:
        child.send_signal(signal.SIGINT)
    assert child.returncode == -signal.SIGINT
"""
HANGS = {
    "on a child": """
import subprocess

def test():
    with subprocess.Popen(["sh", "-c", "sleep 100; true"], stdout=subprocess.PIPE) as child:
        child.stdout.read()
""",
    "in C": """
def test():
    sum(range(10**11))
""",
}


def run_suite(folder, code, *options, **process):
    for name in ("conftest.py", "readings.py", "support.py"):
        shutil.copy(ROOT / "tests" / name, folder)
    write(folder / "test_one.py", code)
    command = [sys.executable, "-m", "pytest", *options]
    return subprocess.run(
        command, cwd=folder, capture_output=True, text=True, timeout=60, **process
    )


def test_children_can_be_interrupted_though_the_suite_started_deaf(tmp_path):
    def ignore():
        signal.signal(signal.SIGINT, signal.SIG_IGN)

    assert "1 passed" in run_suite(tmp_path, INTERRUPTS_A_CHILD, preexec_fn=ignore).stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    ("hang", "workers", "words"),
    [("on a child", "0", "Timeout"), ("on a child", "1", "Timeout"), ("in C", "1", "crashed")],
)
def test_a_hung_test_fails_and_the_next_one_runs(hang, workers, words, tmp_path):
    code = HANGS[hang] + "\ndef test_next(): pass\n"
    options = ["--timeout=1", "--numprocesses", workers, "--dist", "worksteal"]
    output = run_suite(tmp_path, code, *options).stdout
    assert "1 failed, 1 passed" in output
    assert words in output
