"""Rounding, and changes of the network's units."""

import random
from decimal import Decimal

import pytest

from cutwatch import Decision
from cutwatch_agent import Monitor, read_graph
from feeds import decisions, running, warnings
from support import cutwatch_here, json_lines, write


@pytest.mark.parametrize(
    ("small", "large", "threshold"),
    [("0.4996001", "1e9", "0.5"), ("0.49999999999999", "1e3", "0.5"), ("1e-12", "1e15", "1e-3")],
)
def test_rounding_never_turns_an_alarm_into_ok(
    tmp_path, run_piped, capsys, small, large, threshold
):
    text = f"a b {large}\nb c {small}\n"
    cutwatch_here("run", write(tmp_path / "in.txt", text), "--threshold", threshold)
    assert "one still on" in capsys.readouterr().out
    assert run_piped(text, "--threshold", threshold)[-1]["decision"] == "deny"


def test_nor_does_it_in_a_program(tmp_path):
    monitor = Monitor(0.5)
    monitor.replace(read_graph(write(tmp_path / "in.txt", "a b 0.4996001\nb c 1e9\n")))
    assert monitor.decision is Decision.DENY
    for threshold, capacity in [(0.5, 0.4999999999), (1e-9, 1e-12)]:
        monitor = Monitor(threshold)
        monitor.set_link("a", "b", capacity)
        assert monitor.decision is Decision.DENY


def test_no_mix_of_sizes_hides_an_alarm(run_piped):
    """On a path the weakest cut is the weakest link, so the threshold is put just above that."""
    chance = random.Random(1)
    for _ in range(60):
        amounts = [
            Decimal(chance.randrange(1, 10**7)).scaleb(chance.randint(-16, 3)) for _ in range(5)
        ]
        text = "".join(f"+ n{at} n{at + 1} {amount}\n" for at, amount in enumerate(amounts))
        summary = run_piped(text, "--threshold", min(amounts) * Decimal("1.0000001"))[-1]
        assert summary["decision"] == "deny" or summary["bad_rows"]


@pytest.mark.parametrize(("large", "cut", "skipped"), [("1e9", 0.420571, 0), ("1e15", 5, 1)])
def test_a_large_capacity_after_a_long_decimal(tmp_path, large, cut, skipped):
    with running("-", "--log", tmp_path / "log") as run:
        run.send("+ a b 0.420571580830845\n")
        assert run.until("min_cut")["value"] == 0.42057158
        run.send(f"+ b c {large}\n", "+ a b 5\n" * skipped)
        run.process.stdin.close()
        summary = run.until("summary")
    assert (summary["min_cut"], summary["bad_rows"]) == (cut, skipped)
    assert (decisions(run.events), len(warnings(run.events))) == (["permit"], 1)
    assert json_lines("verify", tmp_path / "log", "--rerun")[0]["valid"]
