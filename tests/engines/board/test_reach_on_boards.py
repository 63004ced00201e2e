"""Reach on every board, and through its restarts."""

import contextlib

import pytest

from cutwatch import Config, GraphFullError, Reach, Sparsifier
from cutwatch_agent import DeviceError, connect
from cutwatch_agent.engines.board.board import Board
from cutwatch_agent.engines.board.connection import Connection
from cutwatch_agent.engines.board.remote_engine import RemoteEngine, say_hello
from reach_world import IDS, ReachWorld
from serial_lines import Line, board_on
from support import Model, clique

pytestmark = pytest.mark.slow


def test_states_and_groups_agree_with_flows(device):
    seen = set()
    for seed in range(4):
        with contextlib.ExitStack() as stack:

            def start(config):
                return stack.enter_context(connect(device, config, max_vertices=IDS))

            world = ReachWorld(start, seed, most_bits=24)
            world.run(60)
            seen |= world.seen
    assert seen == {"ok", "weak", "cut_off", "pending"}


def test_more_gateways_than_a_request_holds():
    with connect("qemu:netduinoplus2", Config(threshold=2), gateways=range(1, 255)) as board:
        board.apply_many([(0, 1, 1), (0, 254, 1), (254, 255, 1)])
        assert (board.state(0), board.reach().weak) == (Reach.OK, (255,))


def test_a_board_that_took_all_its_edges_makes_room_or_says_that_it_cannot():
    with connect("qemu:netduinoplus2") as board:
        before = board.max_edges
        board.apply_many(clique(range(20)))
        board.set_gateways([0])
        board.apply_many(clique(range(20, 80))[: board.max_edges - 190])
        assert board.stats().edges == board.max_edges < before
        assert board.reach().cut_off == tuple(range(20, 80))
        board.check()
    with connect("qemu:netduinoplus2") as board:
        board.apply_many(clique(range(62)))
        with pytest.raises(DeviceError, match=r"no room left for reach.*connect\(\)"):
            board.set_gateways([0])
        assert (board.gateways, board.min_cut().value) == ((), 61)


def default_build(line):
    """It asks for all the edges that fit, which a huge witness ring keeps to a few thousand."""
    connection = Connection(line, 20)
    ring = say_hello(connection).arena_bytes - 200_000
    return Board(RemoteEngine(connection, Config(threshold=3), 128, 0, ring))


def check_states(board, model):
    wanted = model.states([0], 3)
    assert set(wanted.values()) == {"ok", "weak", "cut_off"}
    assert {v: board.state(v).value for v in wanted} == wanted
    assert board.graph_edges().tolist() == model.rows()
    board.check()


def test_late_gateways_take_just_the_unused_slots_of_a_default_build():
    """There the slots are used from both ends, and reach gets the gap between."""
    rows = [(0, 125, 1), (126, 127, 1), *clique(range(125))]
    with contextlib.closing(Line("mps2-an505")) as line:
        board = default_build(line)
        before = board.max_edges
        board.set_gateways([0])
        left = board.max_edges
        assert 100 < left < before < len(rows)

        board, model = default_build(line), Model(rows[:left])
        board.apply_many(rows[: left - 1])
        board.set_gateways([0])
        board.insert(*rows[left - 1])
        assert board.stats().edges == board.max_edges == left
        with pytest.raises(GraphFullError):
            board.insert(*rows[left])
        check_states(board, model)
        for row in [(*rows[left - 1][:2], 0), (1, 125, 2), (0, 1, 0), (2, 124, 1)]:
            board.apply_many([row])
            model.set(*row)
            assert board.state(125).value == model.states([0], 3)[125]
        model.set(1, 125, 1)
        line.restart()
        board.insert(1, 125, 1)
        check_states(board, model)
        assert board.restarts == 1


def test_a_full_default_build_refuses_late_gateways_and_keeps_its_graph():
    with contextlib.closing(Line("mps2-an505")) as line:
        board = default_build(line)
        model = Model(rows := clique(range(128))[: board.max_edges])
        board.apply_many(rows)
        with pytest.raises(DeviceError, match="no room left for reach"):
            board.set_gateways([0])
        assert (board.gateways, board.max_edges) == ((), len(rows))
        assert board.graph_edges().tolist() == model.rows()
        assert board.min_cut().value == model.min_cut()
        board.check()


@pytest.fixture
def line():
    with contextlib.closing(Line()) as line:
        yield line


def restart_at(line, *requests):
    line.sent.clear()
    line.outward = lambda frame: (len(line.sent) in requests and line.restart()) or frame


def told_of_a_story(sp, before_story=lambda: None):
    """Callbacks come late, so that the first states are never told."""
    events = []
    sp.set_gateways([0])
    sp.apply_many([(v, (v + 1) % 6, 1) for v in range(6)])
    sp.on_reach(events.append)
    before_story()
    sp.apply_many([(0, 1, 0), (0, 1, 1), (2, 3, 0), (3, 4, 0)])
    # It takes several requests, and only the first changes any state.
    sp.apply_many([(2, 3, 1), (3, 4, 1), *[(0, 1, 1)] * 3000], together=True)
    sp.remove_vertex(5)
    sp.insert(5, 4, 2)
    sp.set_threshold(1)
    sp.set_gateways([8])
    sp.set_gateways([])
    sp.set_gateways([8])
    return events


def test_a_restart_at_any_request_neither_loses_nor_repeats_a_change(line):
    config = Config(threshold=2)
    expected = told_of_a_story(Sparsifier(64, 600, config))
    assert told_of_a_story(board_on(line, config), line.sent.clear) == expected
    assert len(expected) == 10
    for request in range(1, len(set(line.sent)) + 1):
        line.outward = lambda frame: frame
        board = board_on(line, config)
        assert told_of_a_story(board, lambda at=request: restart_at(line, at)) == expected
        assert board.restarts == 1


@pytest.mark.parametrize("seed", range(4))
def test_restarts_at_random_leave_the_told_states_true(line, seed):
    world = ReachWorld(lambda config: board_on(line, config), seed)
    restart_at(line, *world.chance.sample(range(1500), 20))
    for _ in range(25):
        for _ in range(10):
            world.step()
        world.sp.settle()
        assert world.told == world.truth()
    assert world.sp.restarts >= 3
