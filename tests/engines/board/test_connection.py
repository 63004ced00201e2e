import contextlib
import itertools
import random
import socket

import numpy as np
import pytest

from cutwatch import Config, Decision, Sparsifier
from cutwatch._checks import rows_to_updates
from cutwatch._engine import Collect
from cutwatch_agent import DeviceError
from cutwatch_agent.engines.board.connection import frame, unframe
from cutwatch_agent.engines.board.remote_engine import say_hello
from serial_lines import Line, NoisyLine, board_on, once, paused_halfway
from support import Model, churn, clique

pytestmark = pytest.mark.slow


@pytest.fixture
def line():
    with contextlib.closing(Line()) as line:
        yield line


def assert_like_the_host(board, rows, config=None):
    host = Sparsifier(64, 600, config)
    host.apply_many(rows)
    assert (board.epoch, board.digest) == (len(rows), host.digest)
    assert board.read_witness().head == host.read_witness().head
    assert board.export_edges().tolist() == host.export_edges().tolist()


@pytest.mark.parametrize(
    ("name", "share"), [("linux-armhf", 0.1), ("linux-armhf", 0.25), ("netduinoplus2", 0.1)]
)
def test_a_noisy_line_applies_each_update_once(name, share):
    rows, config = churn(1, 40, 400, 1500, max_capacity=20), Config(k_forests=2, threshold=12)
    with board_on(line := NoisyLine(seed=1, share=share, board=name), config) as board:
        board.on_decision(lambda event: None)
        for start in range(0, len(rows), 15):
            board.apply_many(rows[start : start + 15])
        assert_like_the_host(board, rows, config)
        assert line.faults > 5


@pytest.mark.parametrize("way", ["outward", "inward"])
def test_a_cut_at_any_byte_recovers(line, way):
    board, rows, lengths = board_on(line), clique(range(20)), [1]
    done = 0
    while done <= max(lengths):
        setattr(line, way, once(lambda frame, at=done: lengths.append(len(frame)) or frame[:at]))
        board.insert(*rows[done])
        done += 1
    assert done > 20
    assert_like_the_host(board, rows[:done])


def test_boot_text_and_a_pause_within_a_frame(line):
    line.inward = once(lambda frame: b"Booting...\r\nclock ok\r\n" + frame)
    board = board_on(line)
    line.outward = once(paused_halfway(line))
    board.insert(0, 1, 5)
    assert_like_the_host(board, [(0, 1, 5)])
    assert say_hello(board._remote.connection).damaged_frames == 0


def test_more_bytes_than_the_buffers_hold_are_counted_and_lose_nothing():
    """They run into the request, which must be sent again. tests/c/receive_ring.c has the ring."""
    rows = churn(2, 64, 600, 600)
    with board_on(line := Line("netduinoplus2")) as board:
        for start in range(0, 600, 200):
            line.outward = once(lambda frame: frame[:-1] + b"\x55" * 1500 + b"\0")
            board.apply_many(rows[start : start + 200])
        assert say_hello(board._remote.connection).damaged_frames >= 3
        assert_like_the_host(board, rows)


def test_random_bytes_change_nothing(line):
    board, chance = board_on(line), random.Random(1)
    board.apply_many(clique(range(9)))
    for _ in range(20):
        line.outward = once(lambda frame: chance.randbytes(2000) + frame)
        board.check()
    assert_like_the_host(board, clique(range(9)))


@pytest.mark.parametrize("name", ["netduinoplus2", "mps2-an386"])
@pytest.mark.parametrize("collect", [Collect.NOTHING, Collect.RECORDS | Collect.DIGESTS])
def test_an_update_costs_at_most_eight_bytes(name, collect):
    """On netduinoplus2, ids stop at 255, but take two bytes as any below 16,384 does."""
    top = 256 if name == "netduinoplus2" else 16_384
    rows = [(top - 1 - u, top - 1 - v, 127) for u, v, _ in clique(range(50))]
    with board_on(line := Line(name), vertices=top, edges=len(rows)) as board:
        line.sent.clear()
        list(board._driver.run(rows_to_updates(np.array(rows)), collect))
        assert sum(map(len, set(line.sent))) <= 8 * len(rows)


def test_a_restarted_board_is_refilled(line, caplog):
    rows, events = churn(3, 30, 200, 900, max_capacity=9), []
    board = board_on(line, Config(threshold=6))
    board.on_decision(events.append)
    board.add_vertex(63)
    board.remove_vertex(63)
    for start in range(0, 900, 300):
        board.apply_many(rows[start : start + 300])
        line.restart()
        model = Model(rows[: start + 300])
        assert board.min_cut().value == model.min_cut()
    assert (board.restarts, board.epoch) == (3, 902)
    assert board.graph_edges().tolist() == model.rows()
    assert board.vertices().tolist() == sorted(model.vertices)
    assert all(a.decision != b.decision for a, b in itertools.pairwise(events))
    assert "restarted at epoch 302" in caplog.text


def test_a_restart_at_any_request_of_a_batch(line):
    """Batches, their continuations and the listing of a DENY's cut all pass by here."""
    rows = churn(4, 10, 20, 60, max_capacity=3)
    for request in range(1, 14):
        board, denials, requests = board_on(line, Config(threshold=3)), [], []
        board.on_decision(denials.append)

        def restart_in_time(frame, requests=requests, request=request):
            requests.append(frame)
            if len(requests) == request:
                line.restart()
            return frame

        line.outward = restart_in_time
        board.apply_many(rows)
        assert board.graph_edges().tolist() == Model(rows).rows()
        assert (board.epoch, board.restarts) == (len(rows), 1)
        for event in denials:
            if event.decision is Decision.DENY:
                Model(rows[: event.epoch]).check_cut(event.cut)


def test_a_denial_s_cut_stays_current_over_a_restart(line):
    """The refilled board has the other leaf on record, and so sees no change to its own cut."""
    board, events = board_on(line, Config(threshold=5)), []
    board.on_decision(events.append)
    board.on_cut(events.append)
    board.apply_many(rows := [(0, 1, 9), (0, 3, 1), (0, 2, 1)])
    assert events[-1].cut.side == (3,)
    line.restart()
    board.insert(0, 3, 2)
    Model([*rows, (0, 3, 2)]).check_cut(events[-1].cut)


def test_firmware_that_cannot_tell_of_cuts_is_named(line):
    board = board_on(line)
    line.inward = lambda sent: frame(unframe(sent[1:-1])[:8])
    with pytest.raises(DeviceError, match=r"older firmware.*new cut"):
        board.on_cut(print)


def test_a_restart_within_a_split_or_a_merge():
    """Neither fits one of this board's replies, so it goes down with some of the edges moved."""
    model = Model([(0, far, far) for far in range(1, 100)] + [(1, far, 1) for far in range(2, 9)])
    line = Line("netduinoplus2")

    def restart_at_the_first_continuation(sent):
        if unframe(sent[1:-1])[7] == 3:
            line.outward = lambda frame: frame
            line.restart()
        return sent

    with board_on(line, vertices=101) as board:
        board.apply_many(model.rows())
        line.outward = restart_at_the_first_continuation
        board.split_vertex(0, 100, range(2, 100))
        model.move(0, 100, range(2, 100))
        assert (board.graph_edges().tolist(), board.restarts) == (model.rows(), 1)
        line.outward = restart_at_the_first_continuation
        board.merge_vertices(100, 1)
        model.merge(100, 1)
        assert (board.graph_edges().tolist(), board.restarts) == (model.rows(), 2)


def test_a_board_that_keeps_restarting_is_given_up(line):
    board = board_on(line)
    board.insert(0, 1)
    line.outward = lambda sent: (unframe(sent[1:-1])[7] > 1 and line.restart()) or sent
    with pytest.raises(DeviceError, match="keeps restarting"):
        board.insert(1, 2)


def jump_to(address, debugger):
    """Sets the program counter through QEMU's debugging stub, which needs the layout read first."""
    with socket.socket(socket.AF_UNIX) as stub:
        stub.connect(str(debugger))
        counter = address.to_bytes(4, "little").hex()
        for packet in ["qXfer:features:read:target.xml:0,ffb", f"Pf={counter}", "D"]:
            stub.sendall(f"+${packet}#{sum(packet.encode()) % 256:02x}".encode())
            reply = b""
            while not any(mark in reply for mark in (b"$OK#", b"</target>")):
                reply += stub.recv(4096)


@pytest.mark.parametrize("name", ["netduinoplus2", "mps2-an386", "mps2-an505", "microbit"])
def test_a_fault_resets_the_board_and_is_reported(name, tmp_path, caplog):
    debugger = tmp_path / "gdb"
    with board_on(
        Line(name, ["-gdb", f"unix:{debugger},server=on,wait=off"]), None, 8, 20
    ) as board:
        board.apply_many(clique(range(6)))
        jump_to(0xC000_0000, debugger)
        assert (board.min_cut().value, board.restarts) == (5, 1)
    assert "a fault at 0xc0000000" in caplog.text


def test_another_protocol_is_named(line):
    line.inward = lambda sent: frame(b"\x02" + unframe(sent[1:-1])[1:])
    with pytest.raises(DeviceError, match=r"speaks protocol 2.*cutwatch firmware"):
        board_on(line)


def test_the_server_names_its_protocol_to_a_later_host(line):
    line.write(frame(b"\x09" + bytes(7)))
    while not (reply := line.read()):
        pass
    assert unframe(reply[1:-1]) == b"\x01" + bytes(6) + b"\x81"
