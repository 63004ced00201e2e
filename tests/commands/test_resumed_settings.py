"""A resumed run has the settings of its log, but for those that the user gives."""

import logging
from dataclasses import replace

import pytest

from cutwatch import Config
from cutwatch.engine import core_settings
from cutwatch_agent import InputError, Monitor
from cutwatch_agent.log.recovery import recover
from cutwatch_agent.model.options import ReachOptions
from support import cutwatch_here, write

ROWS = ["time,u,v,cap\n", "1,a,b,1\n", "2,b,c,1\n", "3,c,a,1\n", "30,a,b,2\n", "60,a,d,1\n"]
CORE = """-k 2 --seed 7 --sample-base 4 --scan-budget 9 --rebuild-budget 11 --gate-budget 500
    --gate-backlog 5 --escalation-percent 150 --boundary-size 3 --engine-version 1"""
RULES = "--window 45 --repeats sum --forget-isolated"
SECOND = 1_000_000


def state_of(log):
    with log.open("rb") as file:
        return recover(file, str(log), b"")[0].state


@pytest.fixture
def resume(tmp_path, caplog):
    caplog.set_level(logging.INFO, "cutwatch")

    def resume(options="", rows=4, log="log"):
        caplog.clear()
        file = write(tmp_path / "in.csv", "".join(ROWS[:rows]))
        cutwatch_here("run", file, "--log", tmp_path / log, "--resume", *options.split())
        return state_of(tmp_path / log)

    return resume


def test_every_setting_of_the_core_is_kept(resume, caplog):
    first, usual = core_settings(resume(CORE).config), core_settings(Config())
    assert all(first[name] != usual[name] for name in usual)
    assert core_settings(resume().config) == first
    assert "as in the log: --k-forests 2 --seed 7 --sample-base 4" in caplog.text


def test_one_that_is_given_wins_even_at_its_default(resume, caplog):
    first = resume(CORE).config
    assert resume("-k 4 --seed 0").config == replace(first, k_forests=4, global_seed=0)
    assert "here --k-forests 4 --seed 0, where the log had --k-forests 2 --seed 7" in caplog.text


def test_an_epsilon_picks_k_for_the_base_of_the_log_if_it_can(resume):
    def chosen(options):
        config = resume(options).config
        return config.k_forests, config.sample_mod_base

    assert chosen("--epsilon 0.5 --sample-base 4") == chosen("") == (18, 4)
    assert chosen("--epsilon 0.25") == (36, 4)
    assert chosen("--epsilon 0.05") == (60, 2)


def test_the_rules_are_kept_and_give_the_network_of_an_unbroken_run(resume):
    resume(RULES)
    resumed, unbroken = resume(rows=6), resume(RULES, rows=6, log="unbroken")
    assert resumed.rules == unbroken.rules
    assert resumed.links.tolist() == unbroken.links.tolist()
    assert resumed.links[:, 2].tolist() == [3, 1]


@pytest.mark.parametrize("other", ["--window 46", "--repeats last", "--paths 2"])
def test_other_rules_are_refused(resume, other):
    resume(RULES)
    with pytest.raises(InputError, match="the log was written with"):
        resume(other)


def test_each_option_of_the_incidents_is_kept_by_itself(resume):
    def chosen(options):
        return resume(options).told.reach.options

    first = ReachOptions(("a",), 5 * SECOND, 60 * SECOND)
    assert chosen("--gateway a --hold 5 --accept-after 60") == first
    assert chosen("") == chosen("--gateway a") == first
    assert chosen("--gateway b") == replace(first, gateways=("b",))
    assert chosen("--hold 0") == ReachOptions(("b",), 0, 60 * SECOND)
    assert chosen("--hold 9 --accept-after never") == ReachOptions(("b",), 9 * SECOND, None)


def test_a_hold_still_needs_a_gateway_from_somewhere(resume):
    assert resume("--hold 0 --warning-threshold 2").told.reach is None
    with pytest.raises(InputError, match="need a gateway"):
        resume("--hold 5")


def test_a_monitor_keeps_them_too(tmp_path):
    def chosen(**options):
        Monitor(log=tmp_path / "log", resume=True, **options).close()
        saved = state_of(tmp_path / "log")
        return saved.config.k_forests, saved.config.global_seed, saved.told.reach.options.hold

    assert chosen(config=Config(k_forests=2, global_seed=7), gateways=["a"], hold=1)[:2] == (2, 7)
    assert chosen() == chosen(gateways=["a"]) == (2, 7, SECOND)
    assert chosen(epsilon=0.5, hold=0) == (6, 7, 0)
    assert chosen(config=Config()) == (4, 0, 0)
