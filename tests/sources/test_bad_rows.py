"""`--skip-bad-rows`."""

import pytest

from cutwatch_agent import InputError
from feeds import HEADER, START, WATCH_RING, alarms, outage, warnings
from support import cutwatch, json_lines

BAD = [
    b"nonsense\n",
    b"\0" * 5000,
    b"1790000030,a,b,0" + b"\0" * 9,
    b"1790000030,a\n",
    b"1790000030,a,b1790000030,b,c,1\n",
    b'1790000030,"a,b,1\n',
    b"1790000030,a,b,-1\n",
    b"1790000000,a,b,1e30\n",
    b"noon,a,b,1\n",
    b"1790000030,a,\xff\xfe,1\n",
    b"1790000030,a,b\x02,1\n",
]


def with_bad(bad, at):
    rows = [row.encode() for row in outage(0)]
    return b"".join([HEADER.encode(), *rows[:at], bad, *rows[at:]])


@pytest.mark.parametrize("columns", [[], ["--columns", "time,u,v,cap"]])
@pytest.mark.parametrize("at", [0, 36])
@pytest.mark.parametrize("bad", BAD, ids=range(len(BAD)))
def test_a_bad_row_is_skipped_counted_and_told(run_piped, bad, at, columns):
    """Row 36 is the last report of a-b, so the alarm's time shows whether the next row counted."""
    events = run_piped(with_bad(bad, at), *WATCH_RING, "--skip-bad-rows", *columns)
    assert (alarms(events), events[-1]["bad_rows"], events[-1]["vertices"]) == ([135], 1, 4)
    assert f"skipped <stdin>:{at + 2}: " in warnings(events)[-1]


def test_a_whole_file_may_have_bad_rows(tmp_path):
    (file := tmp_path / "in.csv").write_bytes(with_bad(b"".join(BAD[3:7]) * 100, 36))
    assert "in.csv:38" in cutwatch("run", file, status=2).stderr
    events = json_lines("run", file, *WATCH_RING, "--skip-bad-rows")
    assert (alarms(events), events[-1]["bad_rows"]) == ([135], 400)


def test_a_flood_of_bad_rows_is_a_few_warnings(run_piped):
    events = run_piped([HEADER, *outage(0) * 3, *[f"{START},a\n"] * 100], "--skip-bad-rows")
    assert (events[-1]["bad_rows"], len(warnings(events))) == (100, 6)
    assert "(and 94 more of this kind)" in warnings(events)[-1]


def test_rows_that_the_network_refuses_are_skipped_too(run_piped, tmp_path):
    text = "+ a b\nsplit x y a\n+ b c\n+ c d\nmerge a a\nsplit b e c\n"
    options = ["--skip-bad-rows", "--max-edges", 2, "--log", tmp_path / "log"]
    summary = run_piped(text, *options)[-1]
    assert (summary["bad_rows"], summary["vertices"], summary["edges"]) == (3, 4, 2)
    assert json_lines("verify", tmp_path / "log", "--rerun")[0]["valid"]


def test_a_line_without_end_does_not_fill_memory(run_piped, monkeypatch):
    monkeypatch.setattr("cutwatch_agent.sources.limits.MAX_LINE_LENGTH", 200_000)
    text = with_bad(b"x" * 900_000 + b"\n", 36)
    assert alarms(run_piped(text, *WATCH_RING, "--skip-bad-rows")) == [135]
    with pytest.raises(InputError, match="longer than"):
        run_piped(text, *WATCH_RING)
