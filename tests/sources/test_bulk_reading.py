"""The quick ways to read a large table give what the tolerant reader gives in one piece."""

import json
import random
import subprocess
import sys

import numpy as np
import pytest

from cutwatch_agent import InputError
from cutwatch_agent.final_graph import final_graph
from cutwatch_agent.model.options import ReadOptions, Repeats
from cutwatch_agent.sources import long_table, notices
from cutwatch_agent.sources.files import outline_of, read_file, stretches_of
from cutwatch_agent.sources.read_report import describe
from cutwatch_agent.sources.resuming import RowCounter
from cutwatch_agent.sources.sizing import size_of
from cutwatch_agent.sources.tables import bulk, plain_rows
from cutwatch_agent.sources.text import chunks, reader
from support import cutwatch_here, write

NAMES = {"time": "time", "op": "op", "u": "from", "v": "to", "cap": "capacity", "_": "note"}
SHAPES = ["u v", "u v cap", "time u v cap", "time op u v cap", "_ u v _ cap", "op u v", "u v time"]
TIMES = [
    "{}",
    "17000{:05}",
    "17000{:05}123",
    "{}.25",
    "2026-03-01T10:{1:02}:{2:02}",
    "10:{1:02}:{2:02}",
]
CAPACITIES = [
    ["1", "20", "0", "007"],
    ["0.5", "2.50", "3.", ".25", "0.0"],
    ["0.1234567890123456", "9"],
]
ODD_CELLS = [
    *[
        "",
        " ",
        " n1",
        "n1\t",
        "n1\u00a0",
        "a b",
        '"n2"',
        '" n2"',
        '"a,b"',
        '"a""b"',
        'a"b',
        '"a"b',
        '"',
    ],
    *["#x", "%x", "//x", "a#b", "x #y", "{}", "'=1", "é", "from", "merge", "ADD", "-1", "+1", "-5"],
    *[
        "1e3",
        "1,5",
        "1.5",
        "1.2.3",
        ".",
        "50%",
        "nan",
        "9" * 19,
        "1" + "0" * 14,
        "0." + "0" * 40 + "1",
    ],
]


def random_table(chance):
    roles, delimiter = chance.choice(SHAPES).split(), chance.choice(",,;\t |")
    time, capacities = chance.choice(TIMES), chance.choice(CAPACITIES)
    if delimiter == ";" and chance.random() < 0.7:
        capacities = [text.replace(".", ",") for text in capacities]
    dress = chance.choice(["{}"] * 5 + ['"{}"', " {} "])
    rows = []
    for number in range(150):
        cells = {
            "time": time.format(number // 3, *divmod(number // 3, 60)),
            "op": chance.choice("++-"),
            "u": f"n{chance.randrange(4 + number // 9)}",
            "v": f"n{chance.randrange(4 + number // 9)}",
            "cap": chance.choice(capacities),
            "_": "x",
        }
        rows.append([dress.format(cells[role]) for role in roles])
    header = [NAMES[role] for role in roles]
    for _ in range(chance.choice([0, 1, 1, 3])):
        at = chance.randrange(40, len(rows))
        rows[at] = list(rows[at]) or ["x"]
        if chance.random() < 0.75:
            rows[at][chance.randrange(len(rows[at]))] = chance.choice(ODD_CELLS)
        else:
            rows[at] = chance.choice([[], header, rows[at][:-1], [*rows[at], ""], rows[3]])
    return "".join(delimiter.join(row) + "\n" for row in [header, *rows])


def outcome(path, options):
    try:
        whole, report = read_file(path, options)
    except InputError as error:
        return str(error)
    counter, columns = RowCounter(is_logged=True), []
    for rows in (counter.mark(each, None) for each in stretches_of(whole)):
        absent = np.zeros(len(rows.kind))
        own = rows.time, rows.is_faint, rows.fingerprints
        own = rows.kind, rows.u, rows.v, rows.capacity, rows.line, *own
        columns += zip(*((absent if c is None else c).tolist() for c in own), strict=True)
    graph = final_graph(whole, options.repeats, report)
    assert size_of([outline_of(whole)]).edges >= len(graph.edges)
    return whole.labels, whole.decimals, columns, graph, describe(report), report.troubles


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_SIZE", 128)
    monkeypatch.setattr(reader, "HEAD_LENGTH", 400)


def case(seed, tmp_path):
    chance = random.Random(seed)
    options = ReadOptions(
        repeats=chance.choice(list(Repeats)), skips_bad_rows=chance.random() < 0.5
    )
    return write(tmp_path / "table", random_table(chance)), options


@pytest.mark.parametrize("first", range(0, 400, 100))
def test_the_library_and_the_tolerant_reader_agree(first, tmp_path, monkeypatch, small_blocks):
    answers, read = [], plain_rows.PlainReader.read
    monkeypatch.setattr(
        plain_rows.PlainReader, "read", lambda *args: answers.append(read(*args)) or answers[-1]
    )
    monkeypatch.setattr(bulk, "_MAX_LENGTH", 900)
    monkeypatch.setattr(bulk, "_WAYS_SPLIT", 3)
    for seed in range(first, first + 100):
        found = []
        for least in (10**9, 0):
            monkeypatch.setattr(bulk, "MIN_LENGTH", least)
            found.append(outcome(*case(seed, tmp_path)))
        assert found[0] == found[1], seed
    assert sum(len(raw.u) for raw in answers if raw) > 100 * 150 / 3
    assert None in answers


def test_a_table_read_in_stretches_is_the_same_table(tmp_path, monkeypatch, small_blocks):
    monkeypatch.setattr(long_table, "ROWS_IN_A_STRETCH", 25)
    kept_on_disk = 0
    for seed in range(100):
        found = []
        for most in (10**9, 40):
            monkeypatch.setattr(long_table, "ROWS_IN_MEMORY", most)
            found.append(outcome(*case(seed, tmp_path)))
        assert found[0] == found[1], seed
        if not isinstance(found[0], str):
            kept_on_disk += isinstance(read_file(*case(seed, tmp_path))[0], long_table.LongTable)
    assert kept_on_disk > 40


def test_a_run_on_a_long_table_can_be_resumed(tmp_path, monkeypatch, small_blocks, capsys):
    def run(count, *options):
        rows = [f"{n // 4},n{n % 7},m{n % 11},{n % 5}\n" for n in range(count)]
        path = write(tmp_path / "in.csv", "time,from,to,capacity\n" + "".join(rows))
        cutwatch_here("run", path, "--json", "--threshold", 3, *options)
        return list(map(json.loads, capsys.readouterr().out.splitlines()))

    expected = run(300)
    monkeypatch.setattr(long_table, "ROWS_IN_A_STRETCH", 25)
    monkeypatch.setattr(long_table, "ROWS_IN_MEMORY", 40)
    assert run(300) == expected
    run(200, "--log", tmp_path / "log")
    resumed = run(300, "--log", tmp_path / "log", "--resume")[-1]
    assert all(resumed[key] == expected[-1][key] for key in ("epochs", "edges", "min_cut"))


def test_a_full_temporary_disk_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(long_table, "ROWS_IN_MEMORY", 0)
    monkeypatch.setattr(long_table.tempfile, "tempdir", str(tmp_path / "absent"))
    with pytest.raises(InputError, match=r"temporary file.*TMPDIR"):
        read_file(write(tmp_path / "in", "a b\n"), ReadOptions())


def test_lookalikes_are_found_alike_in_bulk():
    labels = ["007", "0", "000", "0a", "A", "10", "100", "N/A", "0-1", "00"]
    assert notices._essences(labels) == list(map(notices._essence, labels))


@pytest.mark.slow
@pytest.mark.parametrize(("rows", "has_library"), [(1000, True), (200_000, True), (200_000, False)])
def test_the_library_is_loaded_only_for_a_large_table(tmp_path, rows, has_library):
    path = write(tmp_path / "in", "".join(f"n{v},n{v + 1},2\n" for v in range(rows)))
    program = f"""
import sys
if not {has_library}:
    sys.modules["pyarrow"] = None
from cutwatch_agent import read_graph
print(len(read_graph(sys.argv[1]).edges), "pyarrow.csv" in sys.modules)"""
    printed = subprocess.check_output([sys.executable, "-c", program, path], text=True)
    assert printed.split() == [str(rows), str(has_library and rows > 1000)]
