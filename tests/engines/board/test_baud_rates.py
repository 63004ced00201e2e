"""Deadlines and resends, on lines that take their time."""

import contextlib
import itertools
import logging
import time

import pytest

from cutwatch import Config
from cutwatch_agent import DeviceError, connect
from cutwatch_agent.engines.board import connection
from cutwatch_agent.engines.board.board import Board
from cutwatch_agent.engines.board.remote_engine import RemoteEngine
from paced_lines import SimulatedPort, Wire, relayed
from serial_lines import once
from support import Model, as_stream, churn, clique, json_lines, write

pytestmark = pytest.mark.slow

ROWS = churn(1, 60, 500, 700, max_capacity=2**31)


@pytest.fixture
def simulated(monkeypatch):
    with contextlib.ExitStack() as stack:

        def simulated(wire, timeout=10, inward=bytes):
            port = stack.enter_context(contextlib.closing(SimulatedPort(wire)))
            port.inward = inward
            monkeypatch.setattr(connection, "time", port)
            engine = RemoteEngine(connection.Connection(port, timeout), Config(), 64, 900)
            return Board(engine), port

        yield simulated


def resends(port):
    return len(port.sent) - len({frame for _, frame in port.sent})


def stalling_once(seconds):
    return once(lambda request: seconds, otherwise=lambda request: 0)


@pytest.mark.parametrize(
    ("baud", "name", "ring_bytes"),
    [(300, "netduinoplus2", 256), (9600, "mps2-an386", 4096), (115_200, "netduinoplus2", 256)],
)
def test_a_healthy_line_needs_no_resend_however_slow(simulated, baud, name, ring_bytes):
    board, port = simulated(Wire(baud, name, ring_bytes), timeout=0.2)
    board.apply_many(ROWS)
    assert board.graph_edges().tolist() == Model(ROWS).rows()
    assert resends(port) == 0


@pytest.mark.parametrize(("seconds", "copies"), [(0.1, 0), (0.3, 1), (0.9, 2), (4, 4)])
def test_a_stall_costs_few_resends_and_no_more_afterwards(simulated, seconds, copies):
    board, port = simulated(wire := Wire(115_200))
    for _ in range(30):  # A quick board makes for short waits.
        board.capacity(0, 1)
    wire.stall = stalling_once(seconds)
    board.apply_many(ROWS)
    assert board.graph_edges().tolist() == Model(ROWS).rows()
    assert resends(port) == copies
    assert (wire.bytes_lost > 0) == (copies > 1)


def test_a_board_that_is_always_slow_is_soon_waited_for(simulated):
    board, port = simulated(wire := Wire(115_200))
    wire.stall = lambda request: 0.5 * (wire.requests.count(request) == 1)
    for row in clique(range(12)):
        board.insert(*row)
    assert resends(port) < 8
    assert len({frame for _, frame in port.sent[-40:]}) == 40


def test_losses_do_not_lengthen_the_wait(simulated):
    board, port = simulated(wire := Wire(115_200))
    port.inward = lambda data: data * (wire.requests.count(wire.requests[-1]) > 1)
    for row in clique(range(7)):
        board.insert(*row)
    assert resends(port) == 21
    assert port.sent[-1][0] - port.sent[-2][0] < 0.25


def test_a_long_reply_that_is_damaged_is_waited_out_and_asked_for_again(simulated):
    board, port = simulated(Wire(9600), timeout=0.5)
    board.apply_many(ROWS)
    reads = itertools.count()
    port.inward = lambda data: data + b"\0" * (next(reads) == 20)
    assert board.graph_edges().tolist() == Model(ROWS).rows()
    assert resends(port) == 1


def test_a_line_that_babbles_is_given_up(simulated):
    with pytest.raises(DeviceError, match="did not answer"):
        simulated(Wire(9600), timeout=1, inward=lambda data: b"$GPGGA,,,\n")
    assert connection.time.monotonic() < 3


def test_a_board_that_falls_silent_is_given_up_at_the_timeout(simulated):
    board, port = simulated(Wire(9600), timeout=2)
    port.inward, started = lambda data: b"", port.monotonic()
    with pytest.raises(DeviceError, match="did not answer within 2 s"):
        board.insert(0, 1)
    assert 2 <= port.monotonic() - started < 2.3


def test_compare_in_real_time_at_9600_baud(tmp_path):
    """The one reply of records and digests takes longer than the timeout."""
    file = write(tmp_path / "in.txt", as_stream(churn(1, 12, 20, 180, max_capacity=2**31)))
    started = time.monotonic()
    with relayed(wire := Wire(9600, "mps2-an386", 4096)) as port:
        (result,) = json_lines("compare", file, "--device", port, "--baud", 9600, "--timeout", 3)
    assert (result["identical"], result["epochs"]) == (True, 180)
    assert 4 < wire.bytes_delivered / 960 < time.monotonic() - started


def test_a_stall_in_real_time_at_115200_baud(caplog):
    """A loaded machine adds stalls of its own, so this holds the gaps and not their number."""
    with relayed(wire := Wire(115_200)) as port, connect(port, max_edges=900) as board:
        caplog.set_level(logging.DEBUG, "cutwatch.wire")
        wire.stall = stalling_once(0.3)
        board.apply_many(ROWS)
        assert board.graph_edges().tolist() == Model(ROWS).rows()
    sent = [record for record in caplog.records if record.message.startswith(">")]
    times = [record.created for record in sent if record.message == sent[0].message]
    gaps = [later - earlier for earlier, later in itertools.pairwise(times)]
    assert all(gap >= least for gap, least in zip(gaps, [0.15, 0.3], strict=False))
    assert sent[len(times)].created - times[0] > 0.25
