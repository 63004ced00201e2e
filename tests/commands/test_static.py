"""`mincut`, `sparsify` and `bench`."""

import csv

import pytest

from cutwatch_agent import read_graph
from cutwatch_agent.commands import bench
from support import as_stream, clique, cutwatch, cutwatch_here, json_lines, write


@pytest.mark.parametrize(
    ("text", "value", "side"),
    [
        ("1 2\n2 3\n3 1\n", 2, ["3"]),
        ("a b 0.5\nb c 0.5\nc a 0.5\n", 1, ["c"]),
        ("a b 0.1\nb c 0.2\na c 0.3\n", 0.3, ["b"]),
        ("0 0 9\n0 1 1\n", 1, ["0"]),
        ("0 1 5\n1 2 1\n", 1, ["2"]),
    ],
)
def test_small_minimum_cuts(text, value, side):
    (result,) = json_lines("mincut", "-", input=text)
    assert (result["value"], result["side"]) == (value, side)
    assert sum(capacity for _, _, capacity in result["cut_edges"]) == pytest.approx(value)


@pytest.mark.parametrize("text", ["", "a a\n"])
def test_a_cut_needs_two_vertices(text):
    assert "a cut needs two vertices" in cutwatch("mincut", "-", input=text, status=2).stderr


def test_a_disconnected_graph_points_to_its_largest_component():
    text = as_stream([*clique(range(4), 2), (8, 9, 1)])
    result = cutwatch("mincut", "-", input=text)
    assert "2 components: --largest-component" in result.stderr
    assert "Minimum cut   0\n" in result.stdout
    (largest,) = json_lines("mincut", "-", "--largest-component", input=text)
    assert [largest[key] for key in ("vertices", "edges", "components", "value")] == [6, 7, 2, 6]


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("facebook_combined.txt", [], [4039, 88234, 1, 1]),
        ("grenoble.k7.gz", ["--repeats", "last"], [50, 243, 1, 0.21]),
        ("primaryschool.csv", [], [242, 8317, 1, 20]),
        ("CollegeMsg.txt", ["--largest-component"], [1899, 13838, 4, 1]),
        ("flights-airport.csv", ["--repeats", "sum"], [305, 2834, 1, 2]),
        ("USAir97.mtx", [], [332, 2126, 1, 0.0009]),
        ("polblogs.graph", [], [1490, 16715, 268, 0]),
    ],
)
def test_real_minimum_cuts(data_dir, name, options, expected):
    (result,) = json_lines("mincut", data_dir / name, *options)
    assert [result[key] for key in ("vertices", "edges", "components", "value")] == expected


@pytest.mark.parametrize("name", ["h.txt", "h.csv", "h.mtx", "h.graphml"])
def test_sparsify_keeps_labels_units_and_lone_vertices(tmp_path, name):
    rows = [*clique(range(40), 0.25), (0, 50, 0.75), (0, 60, 1), (0, 60, 0)]
    file = write(tmp_path / "in.txt", as_stream(rows))
    (sizes,) = json_lines("sparsify", file, "-o", tmp_path / name, "-k", 2)
    h = read_graph(tmp_path / name).to_networkx()
    assert h.number_of_edges() == sizes["h_edges"] < sizes["edges"] / 2
    assert (h["n50"]["n0"]["weight"], h.degree["n60"], len(h)) == (0.75, 0, 42)
    assert h.size("weight") == pytest.approx(780 * 0.25, rel=0.15)


@pytest.mark.parametrize("method", ["forests", "benczur-karger", "nagamochi-ibaraki"])
@pytest.mark.parametrize(
    ("option", "usual", "other"),
    [("--k-forests", 4, 1), ("--seed", 0, 1), ("--sample-base", 2, 4), ("--engine-version", 2, 1)],
)
def test_sparsify_warns_of_just_the_options_without_effect(
    method, option, usual, other, tmp_path, lines_of, caplog
):
    rows = [(u, v, 1 + (u * v % 7 == 1) * 5) for u, v, _ in clique(range(70))]
    file, out = write(tmp_path / "in.txt", as_stream(rows)), tmp_path / "h.txt"
    one, two = (
        lines_of("sparsify", file, "-o", out, "--method", method, option, value)
        for value in (usual, other)
    )
    assert caplog.text.count(f"--method {method} does not use {option}") == 2 * (one == two)


def test_sparsify_warns_of_a_k_beside_up_to(tmp_path, caplog):
    command = "sparsify", write(tmp_path / "in.txt", "a b\n"), "-o", tmp_path / "h.txt"
    cutwatch_here(*command, "--method", "nagamochi-ibaraki", "--up-to", 3)
    assert "does not use" not in caplog.text
    cutwatch_here(*command, "--method", "nagamochi-ibaraki", "--up-to", 3, "-k", 2)
    assert "does not use --k-forests when it has --up-to" in caplog.text


SMALL = ["--vertices", 200, "--edges", 1500, "--updates", 2500]


def test_bench_writes_a_row_an_epoch(tmp_path):
    (result,) = json_lines("bench", *SMALL, "--csv", tmp_path / "epochs.csv", status=None)
    with (tmp_path / "epochs.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0]) == [
        *("epoch", "update_type", "scan_steps", "forest_swaps"),
        *("h_edge_changes", "rebuilds_triggered", "mincut_H"),
    ]
    assert [int(row["epoch"]) for row in rows] == list(range(1501, 4001))
    assert sum(row["update_type"] == "insert" for row in rows) == 1250
    assert [row["epoch"] for row in rows if row["mincut_H"]] == ["2500", "3500", "4000"]
    assert result["mean_h_edge_changes"] == sum(int(row["h_edge_changes"]) for row in rows) / 2500
    assert set(result["errors"]) == {"one-vertex cuts", "breadth-first balls", "planted cuts"}


def test_bench_fails_on_a_poor_h():
    options = ["--vertices", 20, "--edges", 150, "--updates", 3000, "-k", 1, "--sample-base", 16]
    lines = cutwatch("bench", *options, status=1).stdout.splitlines()
    assert next(line for line in lines if line.startswith("Fidelity")).endswith("MISS")


def test_each_criterion_can_miss():
    poor = {"worst_median_error": 0.05, "p99_us": 1000, "mean_h_edge_changes": 50}
    figures = poor | {"deterministic": False}
    assert [criterion.passed for criterion in bench._criteria(figures, "x86")] == [False] * 4
    assert bench._criteria(figures, "ARM")[1].passed


def test_bench_on_a_board_has_the_hosts_digest(device):
    """Its exit status rests on a clock, which no test may."""
    (on_host,) = json_lines("bench", *SMALL, status=None)
    (on_board,) = json_lines("bench", *SMALL, "--device", device, status=None)
    assert (on_board["deterministic"], on_board["digest"]) == (True, on_host["digest"])
    assert on_board["emulated"] == ("EMULATED" in on_board["clock"]) == device.startswith("qemu:")
    assert on_board["mean_us"] > 0


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("from,to,capacity\na,b,1\nb,c,0\n", "1 node left out"),
        ("hither,yon\nx,y\ny,z\nz,x\n", "if it is a header"),
    ],
)
def test_doubts_that_change_the_cut_are_noted(text, note):
    assert note in cutwatch("mincut", "-", input=text).stderr


def test_no_output_replaces_an_input_or_a_log(tmp_path):
    file, log = write(tmp_path / "in.txt", "+ a b\n"), tmp_path / "log"
    cutwatch("run", file, "--log", log)
    before = file.read_bytes(), log.read_bytes()
    for arguments in [
        ("sparsify", file, "-o", file),
        ("sparsify", file, "-o", log),
        ("run", file, "--log", file, "--overwrite"),
        ("bench", "--csv", log),
        ("firmware", "mps2-an386", "-o", log),
        ("firmware", "mps2-an386", "-o", tmp_path / "image.bin"),
    ]:
        cutwatch(*arguments, status=2)
    assert (file.read_bytes(), log.read_bytes()) == before
