"""What release 0.1.0 tells of a board that agrees, differs or restarts."""

import contextlib
import json
import subprocess

import pytest
from relay import Relay
from released import picked

from support import COMMAND, cutwatch, json_lines, write

pytestmark = pytest.mark.slow

OPEN, COMMAND_AT, FORESTS_AT = 1, 7, 13  # In a payload whose settings take a byte each.
SMALL = ["--max-vertices", "9", "--max-edges", "9"]
TRIANGLE = "+ a b\n+ a c\n+ b c\n"


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    path = tmp_path_factory.mktemp("firmware") / "server.elf"
    cutwatch("firmware", "linux-armhf", "-o", path)
    return path


def test_a_board_that_agrees(image, tmp_path):
    file = write(tmp_path / "in.txt", TRIANGLE)
    with contextlib.closing(Relay(image)) as relay:
        (found,) = json_lines("compare", file, "--device", relay.url, *SMALL)
    expected = {"identical": True, "epochs": 3, "digest": "cabc59c99fe419d2"}
    assert picked(found, expected) == expected


def test_a_board_that_differs_is_status_1(image, tmp_path):
    def with_one_forest(payload):
        if payload[COMMAND_AT] != OPEN:
            return payload
        return payload[:FORESTS_AT] + b"\1" + payload[FORESTS_AT + 1 :]

    file = write(tmp_path / "in.txt", TRIANGLE)
    with contextlib.closing(Relay(image, with_one_forest)) as relay:
        (found,) = json_lines("compare", file, "--device", relay.url, *SMALL, status=1)
    assert {"epochs", "digest", "difference"} <= set(found)
    assert (found["identical"], found["first_epoch"], found["update"]) == (False, 3, "+ b c 1")
    assert {"u", "v", "host", "device"} <= set(found["edges"][0])


def test_a_board_that_restarts(image):
    with contextlib.closing(Relay(image)) as relay:
        command = [*COMMAND, "run", "-", "--json", "--device", relay.url, *SMALL]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen(command, text=True, **pipes) as run:
            print("+ a b", file=run.stdin, flush=True)
            run.stdout.readline()
            relay.must_restart = True
            print("+ b c", file=run.stdin, flush=True)
            run.stdin.close()
            events = [json.loads(line) for line in run.stdout]
    (restart,) = [event for event in events if event["event"] == "restart"]
    assert {"epoch", "time"} <= set(restart)
    assert (run.returncode, events[-1]["edges"]) == (0, 2)
