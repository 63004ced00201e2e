"""What release 0.1.0 tells of a board that agrees, differs or restarts."""

import contextlib
import json
import socket
import subprocess
import threading
import zlib

import pytest
from cobs import cobs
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


class Relay:
    """An emulated board behind a local socket. Each request passes through `change`."""

    def __init__(self, image, change=bytes):
        self._image, self._change = image, change
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._board = None
        self.url = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        self.must_restart = False
        threading.Thread(target=self._serve, daemon=True).start()

    def _serve(self):
        with self._listener.accept()[0] as host:
            unread = b""
            while data := host.recv(4096):
                if self.must_restart or not self._board:
                    self._boot(host)
                *frames, unread = (unread + data).split(b"\0")
                for frame in filter(None, frames):
                    payload = self._change(cobs.decode(frame)[:-4])
                    payload += zlib.crc32(payload).to_bytes(4, "little")
                    self._board.stdin.write(b"\0" + cobs.encode(payload) + b"\0")

    def _boot(self, host):
        self._halt()
        command, self.must_restart = ["qemu-arm", self._image], False
        self._board = subprocess.Popen(command, bufsize=0, stdin=subprocess.PIPE, stdout=host)

    def _halt(self):
        if self._board:
            with self._board:
                self._board.kill()

    def close(self):
        self._listener.close()
        self._halt()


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
