"""Edge lists and contact lists: how they are saved, and what their columns mean."""

import gzip
import random

import pytest

CLEAN = "source,target,weight\nZürich,Bern,1.5\nBern,New York,1000\nNew York,Zürich,0.5\n"
LINKS = {"Bern-Zürich": "1.5", "Bern-New York": "1000", "New York-Zürich": "0.5"}
HEADER, BODY = CLEAN.split("\n", 1)
SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.rstrip(),
    "gzip": gzip.compress(CLEAN.encode()),
    "gzip in members": gzip.compress(CLEAN[:30].encode()) + gzip.compress(CLEAN[30:].encode()),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", " | "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").replace("1000", "1.000"),
    "excel's separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "quoted": '"' + CLEAN.replace(",", '","').replace("\n", '"\n"')[:-1],
    "quoted and spaced": '"' + CLEAN.replace(",", '" , "').replace("\n", '"\n"')[:-1],
    "quoted among spaces": CLEAN.replace("New York", '"New York"').replace(",", " "),
    "spaces around cells": CLEAN.replace(",", " , "),
    "other header": "FROM,To,Capacity (Mbit/s)\n" + BODY,
    "unknown header": "von,nach,Leistung\n" + BODY,
    "commented header": "# " + CLEAN,
    "no header": BODY,
    "title": "Links, as of May\n\n" + CLEAN,
    "padded title": "Backbone,,\n,,\n" + CLEAN,
    "title without a header": "Backbone\n" + BODY,
    "empty rows": CLEAN.replace("\n", "\n,,\n\n"),
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "note with a line break": HEADER + ",note\n" + BODY.replace("\n", ',"a,\n# b"\n'),
    "row numbers": "".join(f"{n or ''},{line}\n" for n, line in enumerate(CLEAN.splitlines())),
    "joined files": CLEAN + "\ufeff" + CLEAN,
    "spellings": CLEAN.replace("1000", "1e3").replace("0.5", ".5").replace("1.5", "+1.50"),
    "thousands": CLEAN.replace("1000", '"1,000"'),
    "percentages": CLEAN.replace("0.5", "50%"),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_as_people_save_it(read, way):
    assert read(SAVED[way]).links == LINKS


@pytest.mark.parametrize(
    ("text", "columns", "links"),
    [
        ("1 2\n2 3\n", "u,v,", {"1-2": "1", "2-3": "1"}),
        ("a b\nb c 3\n", "u,v,cap", {"a-b": "1", "b-c": "3"}),
        ("a b 0,5\nb c 2\n", "u,v,cap", {"a-b": "0.5", "b-c": "2"}),
        ("a b 2 # new\n", "u,v,cap", {"a-b": "2"}),
        ("1 2\t5\n2 3\t6\n", "u,v,cap", {"1-2": "5", "2-3": "6"}),
        ("a b {'weight': 2.5, 'x': 1}\nb c {}\n", "u,v,cap", {"a-b": "2.5", "b-c": "1"}),
        ("3 2\n1 2 5\n2 3 6\n", "u,v,cap", {"1-2": "5", "2-3": "6"}),
        ("a b 1000000000\n", "u,v,cap", {"a-b": "1000000000"}),
        ("1 2 1700000020\n", "u,v,time", {"1-2": "1"}),
        ("1700000020 1 2\n", "time,u,v", {"1-2": "1"}),
        ("5 a b 2\n", "time,u,v,cap", {"a-b": "2"}),
        ("1 2 7 1700000020\n", "u,v,cap,time", {"1-2": "7"}),
        ("2024-01-02 10:00:00 1 2 7\n", "time,time,u,v,cap", {"1-2": "7"}),
        ("weight,dst,t,src\n7,1,5,2\n", "cap,v,time,u", {"1-2": "7"}),
        ("src,dst,rssi,pdr\n1,2,-70,0.9\n", "u,v,_,cap", {"1-2": "0.9"}),
        ("from,to,latency\n1,2,30\n", "u,v,_", {"1-2": "1"}),
        ("action,u,v\nadd,1,2\nadd,2,3\nremove,1,2\n", "op,u,v", {"2-3": "1"}),
        ("node1,node2\nAnn,Bob\n", "u,v", {"Ann-Bob": "1"}),
        ("node1,node2\nnode3,node4\n", "u,v", {"node1-node2": "1", "node3-node4": "1"}),
        ("u v\nv w\n", "u,v", {"u-v": "1", "v-w": "1"}),
        ("gw 1\n1 2\n", "u,v", {"1-gw": "1", "1-2": "1"}),
        (
            "fd00:: fd01:: 2\nfd01:: fd02:: 3\n",
            "u,v,cap",
            {"fd00::-fd01::": "2", "fd01::-fd02::": "3"},
        ),
        ("007 7\n", "u,v", {"007-7": "1"}),
    ],
)
def test_columns_that_are_evident(read, text, columns, links):
    reading = read(text)
    assert reading.links == links
    assert f"columns {columns}" in reading.note


def contacts(template, step):
    generator = random.Random(1)
    pairs = (generator.sample(range(1, 16), 2) for _ in range(200))
    return "".join(
        template.format(t=step * (n // 14 + 1), u=u, v=v) for n, (u, v) in enumerate(pairs)
    )


def test_small_times_are_told_from_vertices_by_their_values(read):
    assert "columns time,u,v" in read(contacts("{t} {u} {v}\n", 20)).note


@pytest.mark.parametrize("columns", ["time,u,v", "u,v,time"])
def test_ambiguous_columns_are_refused_until_named(read, refusal, columns):
    text = contacts(" ".join("{" + name[0] + "}" for name in columns.split(",")) + "\n", 1)
    assert f"--columns {columns} or --columns u,v,cap" in refusal(text)
    assert read(text, columns=columns).times[-1] == "15"


def test_named_columns_skip_a_header_and_extra_cells(read):
    assert read("x,y,z,w\n9,1,2,4\n", columns="_,u,v").links == {"1-2": "1"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 1 -1\n", 'in.txt:1: capacity "-1" is negative. If column 3 is not a capacity, pass'),
        ("a b 1\n\nb c nan\n", 'in.txt:3: capacity "nan" is not a number'),
        ("a b inf\n", 'in.txt:1: capacity "inf" is infinite'),
        ("a b 1e999999\n", 'in.txt:1: capacity "1e999999" is out of range'),
        ("a b x\nb c 1\nc a 1\n", 'in.txt:1: capacity "x" is not a number'),
        ("u,v,cap\na,b,\n", "in.txt:2: the capacity is empty"),
        ("u,v,cap\na,b,0,5\n", "in.txt:2: found 4 cells"),
        ("u,v\na,b\n,c\n", "in.txt:3: the vertex in column 1 is empty"),
        ("a b\nb c\nc\n", "in.txt:3: found 1 cell"),
        ("a b 1\nb c 1\nNew York c 1\n", "in.txt:3: found 4 cells"),
        ('a,b\n"c,d\ne,f\n', "in.txt:2: the quotes do not pair up"),
        ("u;v;cap\na;b;1.500\n", 'in.txt:2: "1.500" may have decimals or thousands'),
        ("time,target,weight\n5,a,1\n", '"time" cannot be a vertex'),
        ("20 1 2\n40 2 3\n40 1 3\n", "--columns time,u,v or --columns u,v,cap"),
        ("hello\n", "in.txt:1: a row needs two vertices"),
        ('u,v,cap\na,b,"1,234"\n', "write cap:comma or cap:point in --columns"),
        ("u;v;cap\na;b;0,5\nb;c;0.5\n", 'in.txt:3: "0.5" has another decimal mark'),
        ("u,v,up,down\na,b,5,7\n", 'the capacity may be "up" or "down"'),
        ("time,u,v\n01/02/2024,a,b\n", "time:dmy or time:mdy"),
        ("time,u,v\n2024-02-30,a,b\n", 'in.txt:2: the date "2024-02-30" does not exist'),
        ("time,u,v\n5,a,b\nsoon,b,c\n", 'in.txt:3: time "soon"'),
        ("+ a b\n* a b\n", 'in.txt:2: "*" is not an operation'),
    ],
)
def test_bad_rows_are_named(refusal, text, message):
    assert message in refusal(text)


def test_hints_settle_what_is_ambiguous(read):
    text = "01/02/2024\ta\tb\t1,234\n"
    european = read(text, columns="time:dmy,u,v,cap:comma")
    assert (european.times, european.links) == (["2024-02-01 00:00:00"], {"a-b": "1.234"})
    american = read(text, columns="time:mdy,u,v,cap:point")
    assert (american.times, american.links) == (["2024-01-02 00:00:00"], {"a-b": "1234"})


@pytest.mark.parametrize(
    "time",
    [
        "2024-03-25T17:30:00",
        "2024-03-25 17:30",
        "2024-03-25T17:30:00.000000000Z",
        "2024-03-25T19:00:00+01:30",
        "2024-03-25 12:30:00 -0500",
        "20240325T173000Z",
        "2024/3/25 17:30",
        "25.03.2024 17:30",
        "25/03/2024 17:30:00",
        "3/25/24 5:30 PM",
        "25-Mar-2024 17:30",
        "March 25, 2024 5:30pm",
        "Mon, 25 Mar 2024 17:30:00 GMT",
    ],
)
def test_dates(read, time):
    assert read(f"{time};a;b\n").times == ["2024-03-25 17:30:00"]


def test_unix_times_come_in_seconds(read):
    assert read("a b 1700000020500\n").times == ["1700000020.5"]
    assert read("a b 1700000020500000000\n").times == ["1700000020.5"]


def test_rows_are_sorted_by_time_and_counted(read):
    reading = read("t,u,v,cap\n9,c,a,1\n-2.5,a,b,2\n9,a,c,3\n9,d,d,1\n")
    assert (reading.times, reading.rows.line.tolist()) == (["-2.5", "9", "9"], [3, 2, 4])
    assert (reading.rows.labels, reading.links) == (["a", "b", "c"], {"a-b": "2", "a-c": "3"})
    assert reading.note.endswith("1 repeat, 1 loop skipped, 1 out of order")


@pytest.mark.parametrize("text", ["", "\n\n", "# nothing\n", "source,target,weight\n"])
def test_a_file_without_rows_is_empty(read, text):
    assert read(text).graph.labels == []


def test_a_comment_that_may_be_a_row_is_mentioned(read):
    assert "line 2 is a comment" in read("a,b\n#c,a\n").note


@pytest.mark.parametrize(
    ("one", "other"), [("Bern", "BERN"), ("2", "2.0"), ("é", "e\u0301"), ("a b", "a\u00a0b")]
)
def test_labels_that_look_alike_stay_apart_and_are_mentioned(read, one, other):
    reading = read(f"u,v\n{one},x\n{other},x\n")
    assert reading.graph.labels == [one, "x", other]
    assert "are different vertices" in reading.note


def test_a_dense_sorted_list_is_no_contact_list(read):
    generator = random.Random(1)
    rows = (f"{u} {v} {generator.randint(1, 500)}\n" for u in range(8) for v in range(u + 1, 500))
    assert "columns u,v,cap;" in read("".join(rows)).note


def test_rows_after_long_comments_are_still_judged(read):
    assert read("# licence text\n" * 30_000 + "a,b,1700000020\n").times == ["1700000020"]


def test_the_encoding_is_reported_or_named(read, refusal):
    content = "Łódź b\n".encode("cp1250")
    assert "Windows-1252" in read(content).note
    assert read(content, encoding="cp1250").graph.labels == ["Łódź", "b"]
    assert "in.txt:2: the text is not valid utf-8" in refusal("é b\n".encode() + content)
    assert "in.txt:1: the text is not valid utf-8" in refusal(b"\xe9 b\n" + "é c\n".encode())
    assert "unknown encoding" in refusal(content, encoding="hex")
