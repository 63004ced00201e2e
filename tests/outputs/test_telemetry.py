"""`--csv`, against H rebuilt from a log and cut by igraph."""

import csv
from decimal import Decimal

import pytest

from cutwatch import Config, Sparsifier
from cutwatch_agent import InputError, Monitor
from support import Model, as_stream, churn, cutwatch, cutwatch_here, of_kind, write

COUNTS = "scan_steps", "forest_swaps", "h_edge_changes", "rebuilds_triggered"
SLOW_REPAIR = "-k", 1, "--scan-budget", 1, "--rebuild-budget", 1, "--gate-budget", 5


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def timed(tmp_path):
    """Five rows to an instant, in halves."""
    rows = enumerate(churn(2, 16, 70, 500, max_capacity=4))
    text = "".join(f"{at // 5},n{u},n{v},{cap / 2}\n" for at, (u, v, cap) in rows)
    return write(tmp_path / "in.csv", "time,u,v,cap\n" + text)


def test_each_epoch_has_its_row_and_every_seventh_the_cut_of_h(target, timed, tmp_path, lines_of):
    table, log = tmp_path / "epochs.csv", tmp_path / "log"
    device = [] if target == "host" else ["--device", target]
    lines_of("run", timed, *SLOW_REPAIR, "--log", log, "--csv", table, "--mincut-every", 7, *device)
    updates, rows, h = of_kind(lines_of("log", log), "update"), rows_of(table), Model()
    assert sum(update["kind"] == "tick" for update in updates) > 7
    for update, row in zip(updates, rows, strict=True):
        h.vertices.update(update[end] for end in "uv" if end in update)
        for u, v, weight in update["h_changes"]:
            h.set(u, v, round(10 * weight))
        cut = "" if update["epoch"] % 7 else str(Decimal(h.min_cut()) / 10)
        counts = {name: str(update[name]) for name in ("epoch", *COUNTS)}
        assert row == counts | {"update_type": update["kind"], "mincut_H": cut}


@pytest.mark.parametrize("question", [["--threshold", 2], ["--gateway", "n0", "--hold", 2]])
@pytest.mark.parametrize("budgets", [(), SLOW_REPAIR])
def test_it_changes_no_event(question, budgets, timed, tmp_path, lines_of):
    def events(*more):
        lines = lines_of("run", timed, *question, *budgets, *more)
        return [line for line in lines if line["event"] != "warning"]  # Which the clock paces.

    assert events("--csv", tmp_path / "epochs.csv", "--mincut-every", 3) == events()


def test_the_columns_are_those_of_bench(timed, tmp_path):
    cutwatch_here("run", timed, "--csv", tmp_path / "run.csv", "--mincut-every", 0)
    cutwatch_here("bench", "--vertices", 20, "--updates", 4, "--csv", tmp_path / "bench.csv")
    own, bench = rows_of(tmp_path / "run.csv"), rows_of(tmp_path / "bench.csv")
    assert list(own[0]) == list(bench[0]) == ["epoch", "update_type", *COUNTS, "mincut_H"]
    assert {row["mincut_H"] for row in own} == {""}


def test_a_monitor_writes_what_the_core_did(tmp_path):
    table, core, wanted = tmp_path / "epochs.csv", Sparsifier(9, 30, Config(k_forests=1)), []
    with Monitor(config=core.config, csv=table) as monitor:
        for vertex in range(9):
            monitor.add_node(vertex)
            core.add_vertex(vertex)
        for u, v, cap in churn(1, 9, 30, 2300):
            monitor.set_link(u, v, cap)
            delta = core.insert(u, v, cap) if cap else core.delete(u, v)
            cut = "" if delta.epoch % 1000 else str(core.estimate_min_cut())
            wanted.append((str(delta.recourse.scan_steps), cut))
        rows = rows_of(table)[9:]
    assert [(row["scan_steps"], row["mincut_H"]) for row in rows] == wanted
    assert len(rows) > 1000


@pytest.mark.parametrize("tail", ["", "4,insert,0,0,1,0,\n5,ins", "\0" * 100])
def test_a_resumed_run_goes_on_from_the_epoch_of_its_log(tail, tmp_path):
    table, rows = tmp_path / "epochs.csv", [(v, v + 1, 1) for v in range(6)]
    options = ["--log", tmp_path / "log", "--resume", "--csv", table, "--mincut-every", 2]
    cutwatch_here("run", write(tmp_path / "in.txt", as_stream(rows[:3])), *options)
    write(table, table.read_text() + tail)
    cutwatch_here("run", write(tmp_path / "in.txt", as_stream(rows)), *options)
    found = [(row["epoch"], row["mincut_H"]) for row in rows_of(table)]
    assert found == [("1", ""), ("2", "1"), ("3", ""), ("4", "1"), ("5", ""), ("6", "1")]
    cutwatch_here("run", write(tmp_path / "in.txt", "+ a b\n"), "--csv", table)
    assert len(rows_of(table)) == 1


@pytest.mark.parametrize("other", ["shorter", "longer", "later"])
def test_a_resumed_run_sets_the_rows_of_another_aside(other, tmp_path, caplog):
    table, rows = tmp_path / "epochs.csv", churn(1, 12, 30, 200)
    options = ["--log", tmp_path / "log", "--resume", "--csv", table]
    cutwatch_here("run", write(tmp_path / "in.txt", as_stream(rows[:100])), *options)
    if other == "later":
        cutwatch_here("bench", "--vertices", 20, "--edges", 150, "--updates", 4, "--csv", table)
    else:
        others = as_stream(churn(2, 12, 30, 50 if other == "shorter" else 150))
        cutwatch_here("run", write(tmp_path / "other.txt", others), "--csv", table)
    foreign, taken = table.read_text(), write(tmp_path / "epochs.other-1.csv", "dear")
    cutwatch_here("run", write(tmp_path / "in.txt", as_stream(rows)), *options)
    assert [int(row["epoch"]) for row in rows_of(table)] == list(range(101, 201))
    assert ((tmp_path / "epochs.other-2.csv").read_text(), taken.read_text()) == (foreign, "dear")
    assert "another run's rows" in caplog.text


@pytest.mark.parametrize("is_own", [True, False])
def test_rows_far_behind_are_compared_with_an_earlier_segment(is_own, tmp_path):
    table, log, rows = tmp_path / "epochs.csv", tmp_path / "log", churn(1, 12, 30, 240)

    def resume(count, *more):
        file = write(tmp_path / "in.txt", as_stream(rows[:count]))
        cutwatch_here("run", file, "--log", log, "--resume", "--rotate-mib", 0, *more)

    resume(80, "--csv", table)
    resume(160)
    if not is_own:
        write(table, table.read_text().replace("\n1,insert,0", "\n1,insert,9"))
    resume(240, "--csv", table)
    assert (tmp_path / "log.000002").exists()
    epochs = [int(row["epoch"]) for row in rows_of(table)]
    assert epochs == [*range(1, 81)] * is_own + [*range(161, 241)]


def test_no_other_file_is_replaced(timed, tmp_path):
    notes, log = write(tmp_path / "notes", "dear"), tmp_path / "log"
    for options, words in [
        (["--csv", timed], "is an input"),
        (["--csv", notes], "not a file of telemetry"),
        (["--csv", log, "--log", log], "not a file of telemetry"),
        (["--csv", tmp_path / "absent/epochs.csv"], "a folder that exists"),
        (["--mincut-every", 5], "name a csv file"),
    ]:
        with pytest.raises(InputError, match=words):
            cutwatch_here("run", timed, *options)
    assert (notes.read_text(), log.exists()) == ("dear", False)
    with pytest.raises(InputError, match="whole number from 0 up"):
        Monitor(csv=tmp_path / "epochs.csv", mincut_every=0.5)


def test_a_full_disk_costs_a_monitor_only_rows(tmp_path, monkeypatch, caplog):
    table = tmp_path / "epochs.csv"
    with Monitor(csv=table) as monitor:
        file = monitor._pipeline._telemetry._file
        real = file._file

        class Full:
            fileno, truncate = real.fileno, real.truncate

            def write(self, rows):
                real.write(rows[:3])
                raise OSError(28, "No space left on device")

        monitor.set_link("a", "b")
        with monkeypatch.context() as patch:
            patch.setattr(file, "_file", Full())
            monitor.set_link("b", "c")
        monitor.set_link("c", "d")
    assert [row["epoch"] for row in rows_of(table)] == ["1", "3"]
    assert "No space left on device, so rows are missing" in caplog.text


def test_a_refused_run_leaves_earlier_telemetry_alone(tmp_path):
    links, table = write(tmp_path / "in.txt", "a b\nb c\n"), tmp_path / "epochs.csv"
    cutwatch("run", links, "--csv", table)
    before = table.read_text()
    cutwatch("run", links, "--csv", table, "--gateway", "nope", status=2)
    assert (table.read_text(), before.count("\n")) == (before, 3)
