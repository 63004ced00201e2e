"""Each end of the serial link against the other end of release 0.1.0, built from the history."""

import contextlib
import json
import os
import subprocess
import sys
import sysconfig

import pytest
from relay import Relay
from released import reshaped

from cutwatch import Config, Sparsifier
from cutwatch_agent import DeviceError, connect
from support import ROOT, Model, as_stream, churn, cutwatch, json_lines, of_kind, write

pytestmark = pytest.mark.slow

RELEASE = "93cf6b4"
EDGES_HELD = {"netduinoplus2": 1558, "mps2-an386": 144_673, "linux-armhf": 2_654_549}


def run(*command, **options):
    return subprocess.run(
        [*map(str, command)], check=True, stdout=subprocess.PIPE, **options
    ).stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    try:
        archive = run("git", "archive", RELEASE, cwd=ROOT)
    except subprocess.CalledProcessError:
        pytest.skip(f"this copy has no commit {RELEASE}. It takes a clone with the whole history")
    run("tar", "-x", "-C", folder, input=archive)
    return folder


@pytest.fixture(scope="module")
def released_image(source):
    run("cmake", "--preset", "linux-armhf", cwd=source)
    run("cmake", "--build", "--preset", "linux-armhf", "--target", "server", cwd=source)
    return source / "build/linux-armhf/server.elf"


@pytest.fixture
def released_board(released_image):
    with contextlib.closing(Relay(released_image)) as relay:
        yield relay.url


@pytest.fixture(scope="module")
def released_host(source):
    """Runs that release's command. With -S, Python never sees today's editable install."""
    build = source / "build/binding"
    run("cmake", "-S", source, "-B", build, "-DSKBUILD=ON", f"-DPython_EXECUTABLE={sys.executable}")
    run("cmake", "--build", build)
    run("cmake", "--install", build, "--prefix", source / "installed")
    (module,) = source.glob("installed/cutwatch/_core.*")
    module.rename(source / "pybind/cutwatch" / module.name)
    path = f"{source}/pybind:{source}/agent:{sysconfig.get_path('purelib')}"
    environment = os.environ | {"PYTHONPATH": path}
    command = [sys.executable, "-S", "-m", "cutwatch_agent"]
    assert b"--gateway" not in run(*command, "compare", "--help", env=environment)
    return lambda *arguments: [
        json.loads(line) for line in run(*command, *arguments, env=environment).splitlines()
    ]


def test_the_released_host_drives_todays_firmware(released_host, tmp_path):
    image, file = tmp_path / "server.elf", write(tmp_path / "in.txt", reshaped(1, 12, 8))
    cutwatch("firmware", "linux-armhf", "-o", image)
    options = [file, "--threshold", 40, "--json"]
    with contextlib.closing(Relay(image)) as relay:
        (found,) = released_host("compare", *options, "--device", relay.url)
    assert (found["identical"], found["epochs"] > 250) == (True, True)
    with contextlib.closing(Relay(image)) as relay:
        on_board = released_host("run", *options, "--device", relay.url)
    on_host = released_host("run", *options)
    assert [event for event in on_board[:-1] if event["event"] != "synced"] == on_host[:-1]
    assert on_board[-1]["digest"] == on_host[-1]["digest"]


def test_todays_host_drives_the_released_firmware(released_board, tmp_path):
    file = write(tmp_path / "in.txt", reshaped(1, 12, 8))
    (found,) = json_lines("compare", file, "--threshold", 40, "--device", released_board)
    assert (found["identical"], found["epochs"] > 250) == (True, True)


def test_the_released_firmware_is_told_what_it_lacks_and_goes_on(released_board):
    rows, host = churn(1, 12, 30, 200), Sparsifier(12, 30, Config(threshold=2, engine_version=1))
    with connect(released_board, Config(threshold=2), max_vertices=12) as board:
        board.on_reach(print)
        for call, arguments, lacking in [
            (board.set_gateways, ([0],), "gateways"),
            (board.set_threshold, (3,), "way to change its threshold"),
            (board.connected, (0, 1), "test for being connected"),
        ]:
            with pytest.raises(DeviceError, match=f"older firmware, which has no {lacking}. Flash"):
                call(*arguments)
        for each in (host, board):
            each.apply_many(rows)
        assert (board.gateways, board.config, board.stats().reach_changes) == ((), host.config, 0)
        assert (board.digest, board.min_cut()) == (host.digest, host.min_cut())


def test_connecting_with_gateways_says_what_the_released_firmware_lacks(released_board):
    with pytest.raises(DeviceError, match="older firmware, which has no gateways"):
        connect(released_board, gateways=[0])


def test_compare_says_what_the_released_firmware_lacks(released_board, tmp_path):
    file = write(tmp_path / "in.txt", "+ a b\n")
    result = cutwatch("compare", file, "--gateway", "a", "--device", released_board, status=3)
    assert "older firmware, which has no gateways" in result.stderr


@pytest.mark.parametrize("name", EDGES_HELD)
def test_without_gateways_a_board_holds_as_many_edges_as_released(name):
    with connect(f"qemu:{name}") as board:
        assert board.max_edges >= EDGES_HELD[name]


def test_the_released_firmware_says_that_it_has_no_warning_threshold(released_board, tmp_path):
    file = write(tmp_path / "in.txt", "+ a b\n")
    result = cutwatch("run", file, "--warning-threshold", 2, "--device", released_board, status=3)
    assert "older firmware, which has no warning threshold" in result.stderr


def test_the_released_firmware_answers_an_epsilon_and_drift_in_full(released_board, caplog):
    rows = churn(1, 12, 60, 200, max_capacity=9)
    with connect(released_board, Config(k_forests=1), max_vertices=12) as board:
        board.apply_many(rows)
        cut, on_h = board.min_cut(exact=False, epsilon=0.5), Model(board.export_edges().tolist())
        assert cut.lower == cut.upper == Model(rows).min_cut()
        assert board.drift() == (cut.value, on_h.min_cut())
    assert "no minimum cut within an epsilon" in caplog.text


def test_under_a_budget_the_released_firmware_is_not_asked_for_drift(released_board, tmp_path):
    file = write(tmp_path / "in.txt", as_stream(churn(1, 12, 60, 1200)))
    events = json_lines("run", file, "--gate-budget", 1000, "--device", released_board)
    assert not of_kind(events, "drift")
    assert "no way to sample drift within a gate budget" in json.dumps(events)
