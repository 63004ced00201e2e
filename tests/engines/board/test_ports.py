"""Real pyserial ports: pseudo-terminals and sockets that these tests set up."""

import contextlib
import errno
import os
import re
import select
import signal
import socket
import subprocess
import threading
import time
import tty
from pathlib import Path

import pytest
import serial
from serial import rfc2217

from cutwatch_agent import DeviceError, InputError, connect
from cutwatch_agent.engines.board.emulator import emulator_command
from cutwatch_agent.engines.board.firmware import build_image
from support import COMMAND, Model, as_stream, churn, cutwatch, write

pytestmark = pytest.mark.slow


def server_command():
    return emulator_command("linux-armhf", build_image("linux-armhf"))


class Cable:
    """A pseudo-terminal at `path` with a board behind it."""

    def __init__(self, path):
        self.path = path
        self.plug()

    def plug(self):
        board, self._port = os.openpty()
        tty.setraw(self._port)
        self._server = subprocess.Popen(server_command(), stdin=board, stdout=board)
        os.close(board)
        self.path.symlink_to(os.ttyname(self._port))

    def unplug(self):
        if self.path.is_symlink():
            self.path.unlink()
            self._server.kill()
            self._server.wait()
            os.close(self._port)


@pytest.fixture
def cable(tmp_path):
    cable = Cable(tmp_path / "ttyBOARD")
    yield cable
    cable.unplug()


def test_a_port_that_vanishes_and_comes_back(cable):
    rows = churn(1, 20, 80, 300)
    with connect(str(cable.path), max_vertices=20, max_edges=80, dtr=False, rts=False) as board:
        board.apply_many(rows[:150])
        cable.unplug()
        (replugging := threading.Timer(0.5, cable.plug)).start()
        board.apply_many(rows[150:])
        replugging.join()
        assert (board.restarts, board.graph_edges().tolist()) == (1, Model(rows).rows())
    with pytest.raises(DeviceError, match="closed"):
        board.min_cut()


def test_a_port_that_stays_away_gives_status_three(cable):
    command = [*COMMAND, "run", "-", "--device", cable.path, "--timeout", "2", "--max-edges", "9"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, text=True, **pipes) as run:
        print("+ a b", file=run.stdin, flush=True)
        assert "OK" in run.stdout.readline()
        cable.unplug()
        errors = run.communicate("+ b c\n")[1]
    assert run.returncode == 3
    assert f"{cable.path} was lost" in errors


def test_a_busy_port(cable):
    with connect(str(cable.path), max_edges=9), pytest.raises(DeviceError, match="is busy"):
        connect(str(cable.path))


def test_a_missing_port(tmp_path):
    errors = cutwatch("demo", "--device", tmp_path / "ttyNONE", status=3).stderr
    assert "ttyNONE does not exist. Check the cable" in errors


def test_a_forbidden_port(monkeypatch, tmp_path):
    def refuse(port):
        raise serial.SerialException(errno.EACCES, "could not open port")

    monkeypatch.setattr(serial.Serial, "open", refuse)  # Root may open anything.
    with pytest.raises(DeviceError, match="dialout"):
        connect(str(tmp_path / "tty"))


def test_a_port_that_only_echoes():
    with pytest.raises(DeviceError, match=r"did not answer.*baud rate"):
        connect("loop://", timeout=0.3)


@contextlib.contextmanager
def running(command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_socket_url():
    with socket.create_server(("127.0.0.1", 0)) as listener, contextlib.ExitStack() as stack:

        def serve():
            with listener.accept()[0] as peer:
                stack.enter_context(running(server_command(), stdin=peer, stdout=peer))

        (serving := threading.Thread(target=serve)).start()
        with connect(f"socket://127.0.0.1:{listener.getsockname()[1]}", max_edges=9) as board:
            assert board.insert(0, 1, 5).h_changes == ((0, 1, 5),)
        serving.join()


def bridge_by_rfc2217(listener):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with listener.accept()[0] as peer, running(server_command(), **pipes) as board:
        manager = rfc2217.PortManager(serial.serial_for_url("loop://"), peer.makefile("wb", 0))
        while True:
            if board.stdout in select.select([peer, board.stdout], [], [])[0]:
                peer.sendall(b"".join(manager.escape(board.stdout.read(4096))))
            elif data := peer.recv(4096):
                board.stdin.write(b"".join(manager.filter(data)))
            else:
                return


@pytest.mark.filterwarnings("ignore::DeprecationWarning:serial")
@pytest.mark.parametrize("scheme", ["rfc2217", "RFC2217"])
def test_an_rfc2217_url(scheme):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=bridge_by_rfc2217, args=[listener], daemon=True).start()
        with connect(f"{scheme}://127.0.0.1:{listener.getsockname()[1]}", max_edges=9) as board:
            assert board.insert(0, 1, 255).h_changes == ((0, 1, 255),)


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("loop://?x=1", "unknown option: 'x'"),
        ("loop://?logging=loud", "loud"),
        ("RFC2217://{closed}", "Connection refused"),
        ("rfc2217://{closed}?timeout=soon", "soon"),
        ("SOCKET://{closed}?x=1", "unknown option: 'x'"),
        ("socket://127.0.0.1", "socket://HOST:PORT"),
        ("socket://127.0.0.1:http", "http"),
        ("spy://{folder}/tty?file={folder}/no/trace", "No such file"),
        ("alt://{folder}/tty?class=os", "cannot be used"),
        ("hwgrep://(", "missing \\)"),
        ("pigeon://loft", "'pigeon' not known"),
    ],
)
def test_a_url_that_cannot_work_names_its_cause(url, cause, tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = url.format(closed=f"127.0.0.1:{closed.getsockname()[1]}", folder=tmp_path)
        with pytest.raises((DeviceError, InputError)) as caught:
            connect(url)
    assert re.search(cause, str(caught.value).removeprefix(url))


def test_a_bad_url_gives_status_three():
    assert "unknown option" in cutwatch("demo", "--device", "loop://?x=1", status=3).stderr


def test_the_linux_server_opens_a_tty_itself():
    """Two pseudo-terminals, joined as by a null-modem cable."""
    (first, host_end), (second, board_end) = os.openpty(), os.openpty()
    tty.setraw(board_end)
    done = threading.Event()

    def carry():
        while not done.is_set():
            for source in select.select([first, second], [], [], 0.05)[0]:
                os.write(first + second - source, os.read(source, 4096))

    (carrier := threading.Thread(target=carry)).start()
    try:
        command = [*server_command(), "-m", "2", os.ttyname(board_end)]
        with running(command), connect(os.ttyname(host_end)) as board:
            board.apply_many(rows := churn(1, 30, 200, 1000))
            assert board.graph_edges().tolist() == Model(rows).rows()
    finally:
        done.set()
        carrier.join()
        for end in (first, second, host_end, board_end):
            os.close(end)


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_qemu_ends_with_the_agent(how):
    command = [*COMMAND, "run", "-", "--device", "qemu:netduinoplus2"]
    with running(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as run:
        print("+ a b", file=run.stdin, flush=True)
        assert "OK" in run.stdout.readline()
        children = subprocess.check_output(["pgrep", "-P", str(run.pid)]).split()
        run.send_signal(how)
        run.wait()
    for _ in range(200):
        time.sleep(0.05 * any(is_running(int(pid)) for pid in children))
    assert children
    assert not any(is_running(int(pid)) for pid in children)


def test_missing_tools_are_named(tmp_path):
    bare = {"PATH": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path)}
    errors = cutwatch("firmware", "mps2-an386", "-o", tmp_path / "x", status=3, env=bare).stderr
    assert "apt install gcc-arm-none-eabi" in errors
    assert "netduinoplus2, mps2-an386" in cutwatch("demo", "--device", "qemu:x", status=2).stderr
    errors = cutwatch("demo", "--device", "qemu:mps2-an386", status=3, env=bare).stderr
    assert "apt install qemu-system-arm" in errors


@pytest.mark.parametrize(("vertices", "edges"), [(3000, 2000), (100, 3000)])
def test_a_graph_too_large_for_the_board(tmp_path, vertices, edges):
    file = write(tmp_path / "large.txt", as_stream(churn(1, vertices, 10**6, edges + 2000)))
    errors = cutwatch("run", file, "--device", "qemu:netduinoplus2", status=3).stderr
    assert "too large for" in errors
    assert "larger" in errors
