"""The suite's own guards against hanging, tried on suites of one test."""

import shutil
import signal
import subprocess
import sys

from support import ROOT, write

INTERRUPTS_A_CHILD = """
import signal, subprocess

def test():
    with subprocess.Popen(["sleep", "20"]) as child:
        child.send_signal(signal.SIGINT)
    assert child.returncode == -signal.SIGINT
"""


def run_suite(folder, code, *options, **process):
    shutil.copy(ROOT / "tests/conftest.py", folder)
    write(folder / "test_one.py", code)
    command = [sys.executable, "-m", "pytest", *options]
    return subprocess.run(
        command, cwd=folder, capture_output=True, text=True, timeout=60, **process
    )


def test_children_can_be_interrupted_though_the_suite_started_deaf(tmp_path):
    def ignore():
        signal.signal(signal.SIGINT, signal.SIG_IGN)

    assert "1 passed" in run_suite(tmp_path, INTERRUPTS_A_CHILD, preexec_fn=ignore).stdout
