"""Asking for an accuracy, of H or of the minimum cut, against plain sums and igraph."""

import contextlib
from dataclasses import asdict, replace
from decimal import Decimal

import numpy as np
import pytest

from cutwatch import Config, ConfigError, Sparsifier
from cutwatch_agent import InputError, LabelledCut, Monitor, connect
from cutwatch_agent.log.history import History
from support import Model, as_stream, churn, clique, cutwatch_here, write

ROWS = churn(4, 30, 300, 1200, max_capacity=100)


@pytest.mark.parametrize("epsilon", [0, 0.05, 0.13, 1, float("inf")])
@pytest.mark.parametrize("budget", [0, 5])
def test_the_bounds_are_true_and_that_close(epsilon, budget):
    config = Config(k_forests=2, threshold=150, gate_budget=budget, gate_backlog=4)
    sparsifier, model, inexact = Sparsifier(30, 300, config), Model(), 0
    for start in range(0, len(ROWS), 10):
        sparsifier.apply_many(rows := ROWS[start : start + 10])
        for row in rows:
            model.set(*row)
        cut, minimum = sparsifier.min_cut(exact=False, epsilon=epsilon), model.min_cut()
        model.check_cut(cut)
        assert cut.lower <= minimum <= cut.upper <= (1 + min(epsilon, 1000)) * cut.lower
        assert sparsifier.decision.value == ("deny" if minimum < 150 else "permit")
        inexact += cut.lower < cut.upper
    assert bool(inexact) == bool(epsilon)
    sparsifier.check()


def test_bounds_that_are_close_enough_take_no_search():
    sparsifier = Sparsifier(20, 190, Config(k_forests=1))
    sparsifier.apply_many(clique(range(20), 100))
    sparsifier.min_cut()
    sparsifier.insert(5, 6, 99)
    sparsifier.insert(7, 8, 99)
    before = sparsifier.stats()
    cut = sparsifier.min_cut(exact=False, epsilon=0.01)
    assert (cut.lower, cut.upper, sparsifier.stats()) == (1898, 1899, before)
    assert sparsifier.min_cut().lower == 1899


def test_a_board_gives_the_host_s_answers(device):
    config = Config(threshold=150, gate_budget=20)
    with contextlib.closing(connect(device, config, max_vertices=30, max_edges=300)) as board:
        both = board, Sparsifier(30, 300, config)
        for start in range(0, len(ROWS), 100):
            for each in both:
                each.apply_many(ROWS[start : start + 100])
            on_board, on_host = (each.min_cut(exact=False, epsilon=0.2) for each in both)
            assert on_board == on_host


def test_a_monitor_and_the_command_give_bounds_in_the_user_s_units(tmp_path, lines_of, capsys):
    model, monitor = Model(ROWS), Monitor()
    rows = [(u, v, capacity / 10) for u, v, capacity in model.rows()]
    for row in rows:
        monitor.set_link(*row)
    minimum, cut = Decimal(model.min_cut()) / 10, monitor.min_cut(exact=False, epsilon=0.5)
    assert cut.lower < minimum <= cut.upper == cut.value <= cut.lower * Decimal("1.5")
    assert cut.value == Decimal(model.cut(cut.side)) / 10
    assert type(monitor.min_cut()) is LabelledCut
    file = write(tmp_path / "in.txt", as_stream(rows))
    (found,) = lines_of("mincut", file, "--epsilon", 0.5)
    assert (
        found["lower"] < float(minimum) <= found["value"] == found["upper"] <= 1.5 * found["lower"]
    )
    assert "lower" not in lines_of("mincut", file)[0]
    cutwatch_here("mincut", file, "--epsilon", 0.5)
    assert f"at least {found['lower']}; this cut has {found['upper']}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"epsilon": 0.1}, "pass exact=False"),
        ({"exact": False, "epsilon": -0.1}, "from 0 up"),
        ({"exact": False, "epsilon": float("nan")}, "from 0 up"),
        ({"exact": False, "epsilon": "0.1"}, "must be a number"),
    ],
)
def test_a_bad_query_is_refused(options, words):
    for each in (Sparsifier(2, 1), Monitor()):
        with pytest.raises(ConfigError, match=words):
            each.min_cut(**options)


@pytest.mark.parametrize("epsilon", [0.4, 0.15])
@pytest.mark.parametrize("base", [2, 3])
def test_h_of_a_dense_graph_is_as_accurate_as_asked(epsilon, base):
    rows = np.random.default_rng(1).permutation(clique(range(300)))
    sparsifier = Sparsifier(300, len(rows), Config(sample_mod_base=base), epsilon=epsilon)
    sparsifier.apply_many(rows)
    h = sparsifier.export_edges()
    degrees = np.bincount(h[:, :2].ravel(), h[:, 2].repeat(2))
    assert len(h) < 0.8 * len(rows)
    assert np.quantile(abs(degrees / 299 - 1), 0.99) <= epsilon
    assert abs(Model(h.tolist()).min_cut() / 299 - 1) <= epsilon


def test_epsilon_stands_in_for_k():
    config = Config(epsilon=0.05)
    assert (config.epsilon, config.k_forests) == (0.05, 60)
    assert replace(config, threshold=3).k_forests == 60
    assert replace(config, epsilon=Decimal("0.1")) == replace(Config(), epsilon=0.1)
    assert (Config(**asdict(config)), type(asdict(config)["k_forests"])) == (config, int)
    assert Config(epsilon=0.024).k_forests == 125
    for settings, words in [
        ({"epsilon": 0.1, "k_forests": 4}, "only one of the two"),
        ({"epsilon": 0.023}, "at least 0.024 and below 1"),
        ({"epsilon": 0.02, "sample_mod_base": 4}, "at least 0.071 "),
        ({"epsilon": 5}, "stands for 5%"),
        ({"epsilon": float("nan")}, "at least"),
        ({"epsilon": "0.1"}, "must be a number"),
    ]:
        with pytest.raises(ConfigError, match=words):
            Config(**settings)


def test_every_way_in_picks_the_same_k(tmp_path, lines_of):
    file, logs = (
        write(tmp_path / "in.txt", as_stream(clique(range(20)))),
        [tmp_path / "a", tmp_path / "b"],
    )
    Monitor(epsilon=0.6, log=logs[0]).close()
    cutwatch_here("run", file, "--epsilon", 0.6, "--log", logs[1])
    for log in logs:
        assert next(iter(History(log, b""))).fields["config"]["k_forests"] == 5
    thinning = ["sparsify", file, "-o", tmp_path / "h.csv"]
    assert (
        lines_of(*thinning, "--epsilon", 0.6) == lines_of(*thinning, "-k", 5) != lines_of(*thinning)
    )
    for command in ("run -", "compare -", "bench", "serve --demo --check", "sparsify - -o -"):
        with pytest.raises((ConfigError, InputError), match="only one of the two"):
            cutwatch_here(*command.split(), "--epsilon", 0.6, "-k", 4)


def test_two_different_accuracies_are_refused():
    with pytest.raises(ConfigError, match="given twice"):
        Sparsifier(5, 5, Config(epsilon=0.2), epsilon=0.1)
