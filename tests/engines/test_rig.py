"""`compare` and `run --device`."""

import contextlib
import gzip
import json
from dataclasses import replace
from itertools import islice

import pytest

from cutwatch import Config
from cutwatch_agent import DeviceError, InputError, connect
from cutwatch_agent.commands.compare import compare_file
from cutwatch_agent.commands.options import Device, Reading, Watching
from cutwatch_agent.engines import factories
from cutwatch_agent.engines.board.connection import Connection
from cutwatch_agent.engines.board.remote_engine import RemoteEngine
from cutwatch_agent.engines.factories import HostFactory
from serial_lines import Line
from support import as_stream, churn, clique, cutwatch, cutwatch_here, json_lines, of_kind, write

pytestmark = pytest.mark.slow

STREAMS = {
    "weights": (churn(1, 60, 900, 3000, max_capacity=2**32 - 1), ["--threshold", "1e9"]),
    "churn": (churn(2, 24, 150, 5000), ["-k", "2", "--threshold", "7"]),
    "tiny budgets": (
        churn(3, 120, 400, 4000, max_capacity=4),
        ["-k", "1", "--scan-budget", "1", "--rebuild-budget", "1", "--gate-budget", "3"],
    ),
}


def assert_identical(file, device, *options):
    (result,) = json_lines("compare", file, "--device", device, *options)
    summary = json_lines("run", file, "--verdict-only", *options)[-1]
    assert result["identical"]
    assert result["digest"] == summary["digest"]
    return result


@pytest.mark.parametrize("stream", STREAMS)
def test_generated_streams_give_the_same_h(device, stream, tmp_path):
    rows, options = STREAMS[stream]
    result = assert_identical(write(tmp_path / "in.txt", as_stream(rows)), device, *options)
    assert result["epochs"] >= len(rows)


def test_a_full_arena_gives_the_same_h(device, tmp_path):
    with connect("qemu:netduinoplus2") as smallest:
        vertices, edges = smallest.max_vertices, smallest.max_edges
    assert (vertices, edges >= 2048) == (256, True)
    file = write(tmp_path / "in.txt", as_stream(churn(4, vertices, edges, 6000, max_capacity=300)))
    assert_identical(file, device, "--max-vertices", vertices, "--max-edges", edges)


@pytest.mark.parametrize("board", ["microbit", "mps2-an505"])
@pytest.mark.parametrize(
    "options",
    [
        ["-k", 2, "--threshold", 2**33],
        ["-k", 1, "--scan-budget", 1, "--rebuild-budget", 1, "--gate-budget", 3],
    ],
)
def test_other_processors_give_the_same_h(board, options, tmp_path):
    """The graph is as large as the micro:bit holds. The M0 cannot divide, or read unaligned."""
    with connect("qemu:microbit") as smallest:
        vertices, edges = smallest.max_vertices, smallest.max_edges
    assert (vertices, edges >= 96) == (16, True)
    text = as_stream(churn(4, vertices - 1, edges, 1200, max_capacity=2**30))
    file = write(tmp_path / "in.txt", text + "merge n1 n2\nsplit n2 p\n")
    assert assert_identical(file, f"qemu:{board}", *options)["epochs"] > 1200


@pytest.mark.parametrize("board", ["microbit", "mps2-an505"])
def test_other_processors_give_the_same_states(board, tmp_path):
    file = write(tmp_path / "in.txt", as_stream(churn(5, 12, 20, 150, max_capacity=9)))
    (result,) = json_lines("compare", file, "--device", f"qemu:{board}", "--gateway", "n7")
    assert (result["identical"], result["reach_checks"] > 30) == (True, True)


def start_of(file, folder):
    """Long enough for links to expire."""
    with (gzip.open if file.suffix == ".gz" else open)(file, "rt") as lines:
        return write(folder / file.name.removesuffix(".gz"), "".join(islice(lines, 15_000)))


def test_the_grenoble_trace_gives_the_same_h(device, data_dir, thorough, tmp_path):
    file = data_dir / "grenoble.k7.gz"
    if not thorough and device != "qemu:linux-armhf":
        file = start_of(file, tmp_path)
    assert_identical(file, device, "--window", 7200, "--threshold", 0.5)


def test_the_primary_school_gives_the_same_h(data_dir, thorough, tmp_path):
    file = data_dir / "primaryschool.csv"
    file = file if thorough else start_of(file, tmp_path)
    assert_identical(file, "qemu:mps2-an386", "--window", 3600)


def test_the_larger_boards_hold_what_they_promise():
    with connect("qemu:mps2-an386") as board:
        assert (board.max_vertices, board.max_edges >= 90_000) == (4096, True)
    with connect("qemu:linux-armhf") as board:
        assert (board.max_vertices >= 200_000, board.max_edges >= 2_100_000) == (True, True)


@pytest.mark.parametrize(
    "options", [["--paths", 3], ["--threshold", 9, "--gate-budget", 300, "--forget-isolated"]]
)
def test_states_and_groups_are_the_same(device, options, tmp_path):
    file = write(tmp_path / "in.txt", as_stream(churn(5, 30, 50, 200, max_capacity=9)))
    gateways = ["--gateway", "auto", "--gateway", "n7"]
    (result,) = json_lines("compare", file, "--device", device, *gateways, *options)
    assert (result["identical"], result["reach_checks"] > 30) == (True, True)


def test_a_map_is_compared_towards_the_gateways_that_it_marks(data_dir):
    file = data_dir / "zigbee2mqtt-networkMapRequest.json"
    result = cutwatch("compare", file, "--device", "qemu:netduinoplus2", "--gateway", "auto")
    assert "the input marks 1 gateway" in result.stderr
    assert "States and groups were the same at all 3 checks" in result.stdout


def compare_here(file, json, *reach):
    device = Device("qemu:linux-armhf")
    return compare_file(str(file), Reading(), Watching(), Config(k_forests=1), device, json, *reach)


def test_the_rig_catches_a_difference(tmp_path, monkeypatch, capsys):
    """With two forests the host keeps the triangle's third edge as it is. The board cannot."""
    opened = HostFactory.start
    monkeypatch.setattr(
        HostFactory,
        "start",
        lambda factory, config, hook: opened(factory, replace(config, k_forests=2), hook),
    )
    file = write(tmp_path / "in.txt", as_stream(clique(range(3))))
    assert not compare_here(file, json=True)
    result = json.loads(capsys.readouterr().out)
    assert (result["identical"], result["first_epoch"], result["update"]) == (False, 3, "+ n1 n2 1")
    assert [(edge["u"], edge["v"], edge["host"]) for edge in result["edges"]] == [("n1", "n2", 1)]
    assert not compare_here(file, json=False)
    assert "H differs at epoch 3, after: + n1 n2 1\n  n1 -- n2: 1 on" in capsys.readouterr().out


def test_the_rig_catches_other_states(tmp_path, monkeypatch, capsys):
    opened = HostFactory.start
    monkeypatch.setattr(
        HostFactory,
        "start",
        lambda factory, config, hook: opened(factory, replace(config, threshold=1), hook),
    )
    file = write(tmp_path / "in.txt", as_stream(clique(range(3))))
    assert not compare_here(file, True, ["n0"])
    result = json.loads(capsys.readouterr().out)
    assert (result["difference"], result["first_epoch"]) == ("the states differ", 1)
    assert result["nodes"] == [{"node": "n1", "host": "ok", "device": "weak"}]
    assert not compare_here(file, False, ["n0"])
    assert "+ n0 n1 1\n  n1: ok on the host, weak on the board" in capsys.readouterr().out


def test_the_rig_catches_other_groups(tmp_path, monkeypatch, capsys):
    listed = RemoteEngine.states_and_group_edges
    monkeypatch.setattr(
        RemoteEngine,
        "states_and_group_edges",
        lambda engine: (listed(engine)[0] * [1, 1, 0], listed(engine)[1]),
    )
    assert not compare_here(write(tmp_path / "in.txt", "+ a b\n"), False, ["a"])
    assert "the groups differ at epoch 1, after: + a b 1\n  b: weak" in capsys.readouterr().out


def test_compare_offers_names_for_an_unknown_gateway(tmp_path):
    with pytest.raises(InputError, match='The nearest: "roof"'):
        compare_here(write(tmp_path / "in.txt", "+ roof b\n"), False, ["rof"])


@pytest.fixture
def restarting(monkeypatch):
    """The board restarts at the host's 12th and 40th requests."""
    with contextlib.closing(Line()) as line:
        line.restart_at(12, 40)
        monkeypatch.setattr(factories, "open_connection", lambda options: Connection(line, 20))
        yield line


def test_compare_never_passes_over_a_restart(restarting, tmp_path):
    with pytest.raises(DeviceError, match=r"restarted after epoch \d+"):
        compare_here(write(tmp_path / "in.txt", as_stream(churn(1, 30, 200, 20_000))), json=True)


@pytest.mark.parametrize("request_number", range(8, 14))
def test_a_run_with_gateways_survives_a_restart(restarting, request_number, tmp_path, capsys):
    """Some of these fall between a change of states and its listing."""
    restarting.restart_at(request_number)
    log = tmp_path / "log"
    file = write(tmp_path / "in.txt", as_stream(churn(1, 8, 12, 40)))
    cutwatch_here("run", file, "--gateway", "n0", "--json", "--log", log, "--device", "a test line")
    events = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    cutwatch_here("run", file, "--gateway", "n0", "--json")
    unbroken = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert len(of_kind(events, "restart")) == 1
    assert of_kind(events, "reach") == of_kind(unbroken, "reach") != []
    cutwatch_here("verify", log, "--rerun", "--json")
    assert json.loads(capsys.readouterr().out)["valid"]


def test_a_run_survives_restarts_and_its_log_verifies(restarting, tmp_path, capsys):
    file, log = write(tmp_path / "in.txt", as_stream(churn(1, 12, 30, 600, 9))), tmp_path / "log"
    options = ["--threshold", 5, "-k", 1, "--json", "--log", log, "--device", "a test line"]
    cutwatch_here("run", file, *options)
    events = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    unbroken = json_lines("run", file, "--threshold", 5)
    assert len(of_kind(events, "restart")) == 2
    for key in ("epochs", "vertices", "edges", "min_cut"):
        assert events[-1][key] == unbroken[-1][key]
    verdicts = (
        [(e["epoch"], e["decision"]) for e in of_kind(run, "decision")]
        for run in (events, unbroken)
    )
    assert next(verdicts) == next(verdicts)
    (found,) = json_lines("verify", log, "--rerun")
    assert (found["valid"], found["digest"]) == (True, events[-1]["digest"])


def test_a_board_tells_and_logs_what_the_host_does(device, tmp_path):
    file, log = write(tmp_path / "in.txt", as_stream(churn(2, 14, 30, 500, 9))), tmp_path / "log"
    on_board = json_lines("run", file, "--threshold", 4, "--device", device, "--log", log)
    on_host = json_lines("run", file, "--threshold", 4)
    assert [event for event in on_board[:-1] if event["event"] != "synced"] == on_host[:-1]
    (found,) = json_lines("verify", log, "--rerun")
    assert (found["valid"], found["digest"]) == (True, on_host[-1]["digest"])
    assert found["denials_checked"] > 0


def test_splits_and_merges_run_on_a_board_up_to_its_own_limit(tmp_path):
    text = as_stream(clique(range(8), 3)) + "split n0 p n1 n2 n3\nmerge n4 p\nmerge p n0\n"
    file, log, device = write(tmp_path / "in.txt", text), tmp_path / "log", "qemu:netduinoplus2"
    assert assert_identical(file, device, "-k", 1)["epochs"] > 45
    write(file, text + f"+ n1 n7 {2**32 - 1}\nmerge n1 n2\n")
    errors = cutwatch("run", file, "--device", device, "--log", log, status=2).stderr
    assert 'in.txt:33: the links from "n1" and "n2" to "n7" add up to more' in errors
    (found,) = json_lines("verify", log)
    assert (found["valid"], found["vertices"], found["edges"]) == (True, 7, 21)
