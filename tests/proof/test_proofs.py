"""The proofs that docs/proof.md states, and planted bugs to show that each can fail."""

import re
import shutil

import pytest
from eva import analyse

from support import ROOT

pytestmark = pytest.mark.slow

CORE = ROOT / "firmware_core"
SMALL = ["REQUEST_BYTES=240", "REPLY_BYTES=1488", "CW_COMPACT"]
EVERY_BOARD = pytest.mark.parametrize(
    "sizes",
    [
        SMALL,
        ["REQUEST_BYTES=2048", "REPLY_BYTES=16384"],
        ["REQUEST_BYTES=4000", "REPLY_BYTES=49152"],
    ],
    ids=["compact boards", "mps2", "linux"],
)


def keeping_apart(*functions):
    """Has Eva follow the paths through these one by one. That adds precision, never trust."""
    return [
        "-eva-split-return-function=" + ",".join(f"{name}:full" for name in functions),
        "-eva-slevel-function=" + ",".join(f"{name}:60" for name in functions),
    ]


def wire_files(core, pattern="*"):
    return sorted(core.glob(f"src/wire/{pattern}.c"))


def framing_files(core):
    return wire_files(core, "frame") + wire_files(core, "codec")


def frames(core, sizes=SMALL):
    return analyse(core, ["frames.c"], framing_files(core), sizes)


def server(core, sizes, *options):
    options = ["-eva-auto-loop-unroll=8", *options]
    return analyse(core, ["server.c", "any_core.c"], wire_files(core), sizes, options)


def fresh_server(core, sizes=SMALL):
    path = ["poll_when_fresh", "cw_server_poll", "answer", "open_session", "cw_serve_open"]
    return server(core, sizes, "-main=poll_when_fresh", *keeping_apart(*path, "cw_init"))


def opened_server(core, sizes=SMALL):
    listing = [
        "write_listed_item",
        "cw_list_edges",
        "cw_list_vertices",
        "cw_list_reach",
        "any_item",
    ]
    options = ["-eva-partition-history=1", *keeping_apart(*listing, "cw_write_varint")]
    return server(core, sizes, "-main=poll_after_a_session", *options)


def log_reader(core):
    return analyse(core, ["log_reader.c"], [core / "kit/log_reader.c"])


def store(core, defines=()):
    options = ["-eva-plevel=1100", "-eva-auto-loop-unroll=2", *keeping_apart("main")]
    return analyse(core, ["store.c"], [core / "src/store/store.c"], defines, options)


@EVERY_BOARD
def test_no_bytes_break_the_frame_decoder_or_the_codec(sizes):
    findings = frames(CORE, sizes)
    assert (findings.complaints, findings.unreached(framing_files(CORE))) == ([], {})


@EVERY_BOARD
def test_no_bytes_break_a_fresh_server(sizes):
    findings = fresh_server(CORE, sizes)
    assert findings.complaints == []
    assert not {"cw_serve_open", "open_session"} & set(findings.unreached(wire_files(CORE)))


@EVERY_BOARD
def test_no_bytes_break_a_server_that_has_had_a_session(sizes):
    findings = opened_server(CORE, sizes)
    assert findings.complaints == []
    # The first takes no bytes. The second ends in a switch, and nothing gets past that.
    assert findings.unreached(wire_files(CORE)) == {"cw_server_init": 1, "cw_serve_query": 1}


@pytest.mark.parametrize("board", sorted(ROOT.glob("cross/boards/*")), ids=lambda path: path.name)
def test_the_proofs_have_each_board_s_sizes(board):
    text = (board / "board.c").read_text() + (CORE / "include/cutwatch/server.h").read_text()

    def size(field):
        value = re.search(rf"\.{field} = (\w+)", text)[1]
        return value if value.isdigit() else re.search(rf"#define {value} (\d+)", text)[1]

    found = [f"REQUEST_BYTES={size('request_bytes')}", f"REPLY_BYTES={size('reply_bytes')}"]
    is_compact = "CUTWATCH_COMPACT" in (board / "board.cmake").read_text()
    assert found + ["CW_COMPACT"] * is_compact in EVERY_BOARD.args[1]


def test_no_bytes_break_the_log_s_reader():
    findings = log_reader(CORE)
    assert (findings.complaints, findings.unreached([CORE / "kit/log_reader.c"])) == ([], {})


@pytest.mark.parametrize("defines", [[], ["CW_COMPACT"], ["CW_SMALL"]], ids=str)
def test_no_call_leaves_the_store_s_arrays(defines):
    findings = store(CORE, defines)
    unreached = findings.unreached([CORE / "src/store/store.c"])
    left_out = {"enter_table", "leave_table", "link_back"} if "CW_SMALL" in defines else set()
    left_out.add("cw_store_rebuild_table")  # No board compiles it.
    assert (findings.complaints, set(unreached)) == ([], {"cw_store_layout", *left_out})


@pytest.mark.parametrize(
    ("proof", "file", "right", "wrong", "alarm"),
    [
        (
            frames,
            "src/wire/frame.c",
            "count < deframer->room",
            "count <= deframer->room",
            "bounds write",
        ),
        (frames, "src/wire/codec.c", "shift < 64", "shift < 71", "invalid RHS operand for shift"),
        (log_reader, "kit/log_reader.c", "index < CW_ENTRY", "index <= CW_ENTRY", "bounds index"),
        (
            fresh_server,
            "src/wire/opening.c",
            "key_bytes > CW_HASH_BYTES",
            "key_bytes > 33",
            "bounds write",
        ),
        (opened_server, "src/wire/queries.c", "id >= server", "id > server", "function prove"),
        (store, "src/store/store.c", "2 * slot + side, after", "2 * slot + 2, after", "bounds"),
    ],
)
def test_a_planted_bug_is_caught(proof, file, right, wrong, alarm, tmp_path):
    core = shutil.copytree(CORE, tmp_path / "core")
    text = (core / file).read_text()
    assert text.count(right) == 1
    (core / file).write_text(text.replace(right, wrong))
    assert alarm in " ".join(proof(core).complaints)
