"""Reach on every board, and through its restarts."""

import contextlib

import pytest

from cutwatch import Config, Reach, Sparsifier
from cutwatch_agent import DeviceError, connect
from reach_world import IDS, ReachWorld
from serial_lines import Line, board_on
from support import clique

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
