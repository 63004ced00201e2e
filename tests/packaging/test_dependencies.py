"""Uses of dependencies that the other suites of `make test-floors` do not reach."""

import contextlib
import os
import subprocess

import networkx
import pytest

from cutwatch_agent import Graph
from support import COMMAND, ROOT


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "-"], "Verdict"),
        (["verify", ROOT / "tests/formats/0.1.0/finished.cwlog"], "Verifying"),
    ],
    ids=["panel", "progress bar"],
)
def test_rich_draws_on_a_terminal(arguments, words):
    terminal, line = os.openpty()
    streams = {"stdin": subprocess.PIPE, "stdout": line, "stderr": line}
    environment = os.environ | {"TERM": "xterm-256color", "COLUMNS": "200"}
    with subprocess.Popen([*COMMAND, *arguments], env=environment, **streams) as run:
        os.close(line)
        with contextlib.suppress(BrokenPipeError), run.stdin:
            run.stdin.write(b"+ a b\n")
        shown = b""
        with contextlib.suppress(OSError):  # How a terminal ends.
            while data := os.read(terminal, 65536):
                shown += data
    os.close(terminal)
    assert (run.returncode, words.encode() in shown) == (0, True), shown


def test_a_graph_passes_through_networkx_and_scipy():
    karate = networkx.karate_club_graph()
    back = Graph.from_scipy(Graph.from_networkx(karate).to_scipy()).to_networkx()
    assert networkx.utils.edges_equal(back.edges(data="weight"), karate.edges(data="weight"))
