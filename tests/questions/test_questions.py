"""The boundary signal, drift, and a gate that cannot keep up."""

import bisect
import json

from feeds import warnings
from support import as_stream, churn, clique, cutwatch, json_lines, of_kind, write


def test_a_poor_h_is_warned_of(tmp_path):
    file = write(tmp_path / "in.txt", as_stream(churn(1, 60, 1200, 20_000)))
    result = cutwatch("run", file, "-k", 1, "--json", "--verdict-only")
    samples = of_kind(map(json.loads, result.stdout.splitlines()), "drift")
    assert all(
        s["disagreement"] == abs(s["min_cut_h"] - s["min_cut"]) / s["min_cut"] for s in samples
    )
    assert len(samples) >= 3
    assert result.stderr.count("raise --k-forests") == 1
    assert "warning" not in cutwatch("run", file, "-k", 30, "--verdict-only").stderr


def test_repair_that_lags_is_warned_of(tmp_path):
    file = write(tmp_path / "in.txt", as_stream(churn(1, 2000, 3000, 25_000)))
    budgets = ["--scan-budget", 1, "--rebuild-budget", 1]
    assert "raise --rebuild-budget" in cutwatch("run", file, *budgets, "--verdict-only").stderr


def test_a_second_weak_spot_is_told():
    links = [(v, 30 + v, 1) for v in range(3)]
    rows = [(20, 99, 1), *clique(range(25)), *links, *clique(range(30, 35)), (0, 30, 0), (9, 34, 1)]
    lines = cutwatch("run", "-", "--threshold", 3, input=as_stream(rows)).stdout.splitlines()
    spot = "5 nodes (n30, n31, n32, n33, n34)"
    assert f"epoch {len(rows) - 1}  weak    {spot}, cut 2" in lines
    assert f"epoch {len(rows)}  mended  {spot}, cut 3" in lines


def test_time_spent_undecided_is_told_and_counted(tmp_path):
    """A row a second. The oracle reads each instant's verdict off the events."""
    rows = churn(1, 60, 900, 4000)
    text = "time,u,v,cap\n" + "".join(
        f"{at},n{u},n{v},{cap}\n" for at, (u, v, cap) in enumerate(rows)
    )
    options = ["run", write(tmp_path / "in.csv", text), "--threshold", 18, "--verdict-only"]
    events = json_lines(*options, "--gate-budget", 20)
    changes = [event for event in of_kind(events, "decision") if event["epoch"] <= len(rows)]
    epochs = [event["epoch"] for event in changes]
    verdicts = [
        changes[bisect.bisect(epochs, epoch) - 1]["decision"] for epoch in range(1, len(rows))
    ]
    summary = events[-1]
    assert (
        summary["undecided_instants"]
        == summary["undecided_seconds"]
        == verdicts.count("defer")
        > 100
    )
    assert f"{verdicts.count('defer'):,} instants" in warnings(events)[-1]
    assert "Undecided" in cutwatch(*options, "--gate-budget", 20).stdout
    assert json_lines(*options)[-1]["undecided_instants"] == 0
