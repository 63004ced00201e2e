"""Input that is not a graph, or is too large to be one, ends in a message."""

import gzip
import random

import pytest
from test_formats import BANNER, GRAPHML

from cutwatch_agent.final_graph import read_graph
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.sources import limits

PACKED = gzip.compress(b"a b\n" * 100)
REFUSED = {
    "binary data": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
    "a zip archive or a workbook": b"PK\x03\x04\x14\0",
    "cut short": PACKED[:-9],
    "damaged": PACKED[:-8] + bytes(8),
    "unpacks to more than the limit": gzip.compress(b" " * 2**20 + b"\n") * 100,
    "the line is longer than the limit": b"a b\n" + b"c" * (limits.MAX_LINE_LENGTH + 1),
    "more than the limit of 1,000 cells": b"1," * 2000,
    "more vertices than the limit": "p edge 99999999999999999999 1\n",
    "more edges than the limit": BANNER + "coordinate real general\n3 3 99999999999\n",
    "more vertices without links": BANNER + "coordinate real general\n90000000 90000000 0\n",
    "entities are not expanded": '<!DOCTYPE g [<!ENTITY a "b">]><graphml>&a;</graphml>',
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals(refusal, message):
    assert message in refusal(REFUSED[message])


@pytest.mark.parametrize("depth", [200, 100_000])
@pytest.mark.parametrize("parts", [("<graphml>", "<a>", ""), ("", "[", "]"), ("", "graph [ ", "]")])
def test_deep_nesting(refusal, parts, depth):
    start, opening, closing = parts
    assert "nesting is deeper" in refusal(start + opening * depth + closing * depth)


@pytest.mark.parametrize(("name", "cause"), [("absent", "no such file"), (".", "is a directory")])
def test_a_path_that_cannot_be_read(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        read_graph(tmp_path / name)


@pytest.mark.parametrize(
    "option",
    [{"format": "x"}, {"columns": "u"}, {"columns": "u,v,x"}, {"repeats": "x"}, {"encoding": "x"}],
)
def test_a_bad_option_is_named(tmp_path, option):
    (tmp_path / "in").write_text("a b\n")
    with pytest.raises(InputError, match=next(iter(option))):
        read_graph(tmp_path / "in", **option)


SOUND = [
    'time,from,to,weight\n2024-01-02 10:00,a,"b c",1.5\n2024-01-03 10:00,"b c",d,2\n',
    "1 2 3 1700000020\n2 3 4 1700000040\n",
    "+ a b 2\n- a b\n",
    "3 2 11\n9 2 5\n9 1 5 3 7\n9 2 7\n",
    "p sp 3 2\na 1 2 5\na 2 3 7\n",
    BANNER + 'coordinate real general\n% label 1 "a"\n3 3 2\n1 2 5\n3 2 7\n',
    GRAPHML.format("weight"),
    'graph [ node [ id 1 label "a" ] node [ id 2 ] edge [ source 1 target 2 value 3 ] ]',
    '{"type":"NetworkGraph","nodes":[{"id":"a"}],"links":[{"source":"a","target":"b","cost":2}]}',
]
SCRAPS = ["", *'"\n \t,;-#[]{}<>0.²é\0', "e999", "nan", "9" * 30, "null"]


def damage(text, generator):
    for _ in range(generator.randint(1, 3)):
        start = generator.randrange(len(text) + 1)
        text = text[:start] + generator.choice(SCRAPS) + text[start + generator.randrange(4) :]
    return text


@pytest.mark.parametrize("text", SOUND, ids=range(len(SOUND)))
def test_a_damaged_file_gives_a_sound_graph_or_a_message(read, text):
    generator = random.Random(1)
    for _ in range(150):
        try:
            graph = read(damage(text, generator)).graph
        except InputError as error:
            assert str(error).startswith("in.txt:")
        else:
            assert all(u < v < len(graph.labels) and cap > 0 for u, v, cap in graph.edges.tolist())
