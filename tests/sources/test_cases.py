"""Small files, each standing for a kind that is easy to misread. expected.tsv says why."""

import csv
import json
import random
from pathlib import Path

import pytest
from test_limits import damage

from cutwatch_agent import InputError
from readings import Reading, links
from support import cutwatch_here

CASES = Path(__file__).with_name("cases")
EXPECTED = list(csv.DictReader((CASES / "expected.tsv").read_text().splitlines(), delimiter="\t"))
EACH_CASE = pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["file"])


def options_of(case):
    return {"format": case["options"].split()[1]} if case["options"] else {}


@EACH_CASE
def test_the_minimum_cut(case, capsys):
    cutwatch_here("mincut", CASES / case["file"], "--json", *case["options"].split())
    result = json.loads(capsys.readouterr().out)
    keys = "vertices", "edges", "value"
    assert [result[key] for key in keys] == [float(case[key]) for key in keys], case["why"]


@EACH_CASE
def test_a_pipe_gives_the_same(case, run_piped):
    is_konect = case["file"].startswith("out.")  # Its rows are updates there, unless told.
    options = ["--repeats", "sum"] if is_konect else case["options"].split()
    summary = run_piped((CASES / case["file"]).read_bytes(), *options)[-1]
    expected = [float(case[key]) for key in ("vertices", "edges", "value")]
    assert [summary[key] for key in ("vertices", "edges", "min_cut")] == expected


@EACH_CASE
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_as_windows_saves_it_under_another_name(case, read, encoding):
    path, options = CASES / case["file"], options_of(case)
    saved = path.read_text().replace("\n", "\r\n").encode(encoding)
    assert read(saved, **options).links == Reading(path, **options).links


@EACH_CASE
def test_damage_gives_a_sound_graph_or_a_message(case, read):
    generator, text = random.Random(1), (CASES / case["file"]).read_text()
    for _ in range(40):
        try:
            graph = read(damage(text, generator), **options_of(case)).graph
        except InputError as error:
            assert str(error).startswith("in.txt:")
        else:
            assert all(float(capacity) > 0 for capacity in links(graph).values())


def test_an_adjacency_list_is_never_taken_for_links(refusal):
    assert "--format adjlist" in refusal((CASES / "adjacency-list.csv").read_text())


def test_a_k7_row_without_an_end_is_skipped_and_counted(read):
    rows = "2026-01-05T10:20:00.0,0,,11,,0,100\n2026-01-05T10:21:00.0,,1,12,,,100\n"
    reading = read((CASES / "two-channels.k7").read_text() + rows)
    assert reading.links == {"0-1": "0.5"}
    assert "2 rows without both ends skipped" in reading.note
