"""Standard input, fed through a real pipe. A reader that waits for more input hangs the test."""

import gzip
import os
import sys
import threading
import tracemalloc
import zlib

import pytest

from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.units import format_amount
from cutwatch_agent.sources.read_report import describe
from cutwatch_agent.sources.text.chunks import is_live
from readings import live_items

PATIENCE_SECONDS = 60


class Pipe:
    def __init__(self, writer):
        self.writer = writer
        self.report, self.stream = live_items("-")

    def send(self, content):
        """The rows that come of `content` before the feed counts as quiet."""
        self.writer.write(content.encode() if isinstance(content, str) else content)
        rows = next(filter(None, self.stream))
        assert next(self.stream) is None
        return rows


@pytest.fixture
def pipe(monkeypatch):
    read_end, write_end = os.pipe()
    with os.fdopen(read_end) as reader, os.fdopen(write_end, "wb", buffering=0) as writer:
        monkeypatch.setattr(sys, "stdin", reader)
        watchdog = threading.Timer(PATIENCE_SECONDS, writer.close)
        watchdog.start()
        yield Pipe(writer)
        watchdog.cancel()


def shown(rows):
    return [
        f"{rows.labels[u]} {rows.labels[v]} {format_amount(capacity, rows.decimals)}"
        for u, v, capacity in zip(rows.u, rows.v, rows.capacity.tolist(), strict=True)
    ]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("+ a b\n", "+ b c 0.5\n"),
        ("a b\n", "b c 0.5\n"),
        ("a b 1\r\n", "b c 0.5\r\n"),
        ("a b 1\r", "b c 0.5\r"),
        ("time,src,dst,pdr\n1,a,b,1\n", "2,b,c,0.5\n"),
        ("1700000000 a b 1\n", "1700000060 b c 0.5\n"),
        ('{"a": 1}\ndatetime,src,dst,pdr\n2024-01-02T10:00,a,b,1\n', "2024-01-02T10:01,b,c,.5\n"),
    ],
)
def test_each_line_is_given_at_once(pipe, first, second):
    assert shown(pipe.send(first)) == ["a b 1"]
    assert shown(pipe.send(second)) == ["b c 0.5"]


def test_half_a_line_waits_for_the_rest(pipe):
    assert shown(pipe.send("a b 1\nb c 1")) == ["a b 1"]
    assert shown(pipe.send("5\n")) == ["b c 15"]


def test_gzip_is_unpacked_as_it_arrives(pipe):
    packer = zlib.compressobj(wbits=31)
    for line in ("a b 1", "b c 2"):
        packed = packer.compress(f"{line}\n".encode()) + packer.flush(zlib.Z_SYNC_FLUSH)
        assert shown(pipe.send(packed)) == [line]


@pytest.mark.parametrize("bad", [b"+ c d -1\n", b"+ c\n", b'+ "c"d e\n', b"\0\n"])
def test_rows_before_a_bad_line_are_given(pipe, bad):
    pipe.writer.write(b"+ a b 1\n+ b c 2\n" + bad + b"+ d e 3\n")
    assert shown(next(pipe.stream)) == ["a b 1", "b c 2"]
    with pytest.raises(InputError, match="<stdin>:3: "):
        next(pipe.stream)


def test_a_first_guess_that_proves_wrong_stops_the_feed(pipe):
    pipe.send("100 1 2\n")
    with pytest.raises(InputError, match="now look like time,u,v"):
        pipe.send("".join(f"{120 + n} {n % 5} {(n + 1) % 5}\n" for n in range(30)))


def test_a_document_is_given_whole(pipe):
    pipe.writer.write(gzip.compress(b"p edge 3 1\ne 1 2\n"))
    pipe.writer.close()
    (snapshot,) = pipe.stream
    assert (snapshot.graph.labels, snapshot.graph.edges.tolist()) == (["1", "2", "3"], [[0, 1, 1]])


def test_memory_is_flat(tmp_path, monkeypatch):
    monkeypatch.setattr("cutwatch_agent.sources.live_assembly._REMEMBERED_LINKS", 100)
    path = tmp_path / "long"
    report, parts = live_items(path)
    path.write_text("".join(f"+ left{n:020} right{n:020}\n" for n in range(60_000)))
    tracemalloc.start()
    held = [tracemalloc.get_traced_memory()[0] for _ in parts]
    tracemalloc.stop()
    assert max(held[len(held) // 2 :]) < 1.2 * max(held[: len(held) // 4])
    assert "at least 0 repeats" in describe(report)


def test_what_is_live(tmp_path):
    os.mkfifo(tmp_path / "fifo")
    (tmp_path / "file").touch()
    paths = ["-", tmp_path / "fifo", os.devnull, tmp_path / "file", tmp_path / "absent"]
    assert list(map(is_live, paths)) == [True, True, True, False, False]
