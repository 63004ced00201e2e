"""`analyze risks`: its options, its output and its refusals."""

import json
import re
import shlex
from pathlib import Path

import pytest

from cutwatch_agent.model.errors import InputError
from support import HOSTILE, ROOT, cutwatch, cutwatch_here, write

MESH = "from,to,capacity\ng,a,5\na,b,5\nb,g,5\nb,c,2\nc,d,5\nx,y,1\n"


@pytest.fixture
def risks(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def risks(options, mesh=MESH, candidates=""):
        write(Path("mesh.csv"), mesh), write(Path("new.csv"), candidates)
        cutwatch_here("analyze", "risks", "mesh.csv", *shlex.split(options))
        output = capsys.readouterr().out
        return list(map(json.loads, output.splitlines())) if "--json" in options else output

    return risks


def fixes_in(lines):
    return [list(line.values())[1:] for line in lines if line["kind"] == "fix"]


def test_json(risks):
    assert risks("--gateway g --top 2 --json") == [
        {"kind": "link", "u": "b", "v": "c", "loses": 2, "nodes": ["c", "d"]},
        {"kind": "link", "u": "c", "v": "d", "loses": 1, "nodes": ["d"]},
        {"kind": "node", "node": "g", "loses": 4, "nodes": ["a", "b", "c", "d"]},
        {"kind": "node", "node": "b", "loses": 2, "nodes": ["c", "d"]},
        {"kind": "fix", "u": "b", "v": "d", "protects": 2},
        {"kind": "summary", "gateways": ["g"], "ok": 3, "weak": 2, "cut_off": 2},
    ]


@pytest.mark.parametrize(
    ("options", "counts"),
    [
        ("--paths 1", [5, 0, 2]),
        ("--paths 3", [1, 4, 2]),
        ("--threshold 2", [5, 0, 2]),
        ("--threshold 2.01", [3, 2, 2]),
        ("--gateway x --gateway d", [6, 1, 0]),
        ("--without b", [1, 1, 4]),
        ("--without g", [0, 0, 6]),
        ("--without-link a,g", [1, 4, 2]),
        ("--largest-component", [3, 2, 0]),
        ("--paths 99999999999999999999999", [1, 4, 2]),
        ("--top 99999999999999999999999", [3, 2, 2]),
    ],
)
def test_states(risks, options, counts):
    summary = risks(f"--gateway g --json {options}")[-1]
    assert [summary[state] for state in ("ok", "weak", "cut_off")] == counts


def test_a_what_if_tells_whom_it_harms(risks):
    summary = risks("--gateway g --without-link a,g --json")[-1]
    assert (sorted(summary["newly_weak"]), summary["newly_cut_off"]) == (["a", "b"], [])
    assert "No gateway is left" in risks("--gateway g --without g")
    output = risks("--gateway g --without b")
    assert re.search(r"Without +b\nNewly cut off +2 nodes: c, d\nNewly weak +1 node: a\n", output)
    assert "--paths 1 seeks the first" in output
    assert fixes_in(risks("--gateway g --without b --paths 1 --json")) == [["g", "c", 2]]
    assert "no other node changes" in risks("--gateway g --without d")


@pytest.mark.parametrize(
    ("options", "candidates", "fixes"),
    [
        ("", "from,to\na,c\ng,d\n", [["g", "d", 2]]),
        ("", "b,c\n", [["b", "c", 1]]),
        ("", "", []),
        ("--without d", "g,d\na,c\n", [["a", "c", 1]]),
        ("--largest-component", "g,x\na,c\n", [["a", "c", 1]]),
        ("--threshold 4", "from,to\ng,d\n", [["g", "d", 2, 4]]),
        ("--threshold 4", "from,to,capacity\ng,d,1\n", []),
        ("--threshold 4.5", "from,to,capacity\ng,d,2.49\na,c,2.5\n", [["a", "c", 2, 2.5]]),
    ],
)
def test_candidates(risks, options, candidates, fixes):
    lines = risks(f"--gateway g --candidates new.csv --json {options}", candidates=candidates)
    assert fixes_in(lines) == fixes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "try --gateway auto"),
        ("--gateway G", 'no node "G". The nearest: "g"'),
        ("--gateway g --without cc", '--without: there is no node "cc"'),
        ("--gateway g --without-link a", "must be two nodes"),
        ("--gateway g --without-link a,d", '"a" is linked to b, g'),
        ("--gateway g --without-link a,b --without-link b,a", "more often than"),
        ("--gateway g --paths 2 --threshold 2", "Choose one"),
        ("--gateway g --threshold 0", "above 0"),
        ("--gateway g --candidates new.csv", '--candidates: there is no node "z"'),
        ("--gateway x --largest-component", "outside the largest component"),
        ("--gateway g -o mesh.csv", "is an input"),
        ("--gateway g -o - --json", "cannot share"),
        ("--gateway g --pair a,b", "--pair"),
    ],
)
def test_refusals(risks, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        risks(options, candidates="from,to\na,z\n")


def test_its_options_are_for_no_other_kind():
    with pytest.raises(InputError, match=r"--without-link.*risks"):
        cutwatch_here("analyze", "sparsest", "-", "--without-link", "a,b")


def test_nothing_left_is_an_answer_and_nothing_given_an_error(risks):
    assert "No single link" in risks("--gateway a --without a --without b -o p.html", "a,b\n")
    with pytest.raises(InputError, match="no link"):
        risks("--gateway auto", "")


def test_labels_cannot_steer_the_terminal():
    text = "".join(f"+ g {label} 1\n" for label in HOSTILE)
    options = "--gateway", "auto", "--without", HOSTILE[2]
    for output in (cutwatch("analyze", "risks", "-", *options[:n], input=text) for n in (2, 4)):
        assert "\\x1b[2Jwiped" in output.stdout
        assert "\x1b" not in output.stdout + output.stderr


def test_the_manual_shows_real_output(risks):
    blocks = re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs/risks.md").read_text(), re.DOTALL)
    mesh, *shown = [text for kind, text in blocks if kind in ("text", "console")]
    assert shown
    for block in shown:
        command, expected = block.split("\n", 1)
        output = risks(command.removeprefix("$ cutwatch analyze risks mesh.csv"), mesh)
        text = output if isinstance(output, str) else "\n".join([*map(json.dumps, output), ""])
        assert text.startswith(expected.removesuffix("...\n"))
