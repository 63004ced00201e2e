"""Drift, against igraph's minimum cuts of G and H."""

import pytest

from cutwatch import Config, Sparsifier, TooFewVerticesError
from cutwatch_agent import DeviceError
from serial_lines import Line, board_on
from support import Model, as_stream, churn, clique, of_kind, write

ROWS = churn(1, 40, 500, 1500, max_capacity=3)
BUDGET = 40


def minimum_cuts(sparsifier):
    return tuple(
        Model(edges.tolist()).min_cut()
        for edges in (sparsifier.graph_edges(), sparsifier.export_edges())
    )


@pytest.mark.parametrize("budget", [0, BUDGET])
@pytest.mark.parametrize("k", [1, 128])
def test_a_sample_is_exact_and_takes_no_epoch(budget, k):
    sparsifier = Sparsifier(40, 500, Config(k_forests=k, gate_budget=budget))
    with pytest.raises(TooFewVerticesError):
        sparsifier.drift()
    for start in range(0, len(ROWS), 500):
        sparsifier.apply_many(ROWS[start : start + 500])
        before = sparsifier.epoch, sparsifier.digest
        assert sparsifier.drift() == minimum_cuts(sparsifier)
        assert (sparsifier.epoch, sparsifier.digest) == before


@pytest.mark.slow
def test_a_board_does_one_budget_s_work_a_request():
    with board_on(line := Line(), Config(k_forests=1, gate_budget=BUDGET)) as board:
        board.apply_many(ROWS)
        board.min_cut()
        line.sent.clear()
        drift, requests = board.drift(), len(set(line.sent))
        assert drift == minimum_cuts(board)
        assert requests > board.stats().edges / BUDGET  # Copying H alone visits every edge of G.


@pytest.mark.slow
def test_a_restart_within_a_sample_starts_it_over_but_not_for_ever():
    with board_on(line := Line(), Config(k_forests=1, gate_budget=2)) as board:
        board.apply_many(clique(range(12)))
        line.sent.clear()
        line.restart_at(30)
        assert (board.drift(), board.restarts) == (minimum_cuts(board), 1)
        line.sent.clear()
        line.restart_at(*range(15, 400, 15))
        with pytest.raises(DeviceError, match="keeps restarting"):
            board.drift()


def test_a_budgeted_run_has_the_same_true_samples_on_every_target(target, tmp_path, lines_of):
    file, log = write(tmp_path / "in.txt", as_stream(ROWS)), tmp_path / "log"
    options = ["run", file, "-k", 1, "--threshold", 20, "--gate-budget", BUDGET]
    device = [] if target == "host" else ["--device", target]
    samples = of_kind(lines_of(*options, "--log", log, *device), "drift")
    assert samples == of_kind(lines_of(*options), "drift") != []
    h = Model()
    for line in lines_of("log", log):
        for change in line.get("h_changes", ()):
            h.set(*change)
        if line["event"] == "drift":
            on_g = Model(ROWS[: line["epoch"]]).min_cut()
            assert (line["min_cut"], line["min_cut_h"]) == (on_g, h.min_cut())
