"""The monitor app's output as a source, as a file, a pipe or a port would give it."""

import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st
from kit_support import address

from cutwatch_agent.final_graph import read_graph
from cutwatch_agent.model.errors import InputError
from support import of_kind

RING = [(1, 2, 90), (2, 3, 80), (1, 3, 70)]
START = "\r\ncw start mps2-an386 power\r\ncw log on\r\n"
OPTIONS = "--gateway", "auto", "--threshold", 50, "--max-vertices", 8, "--max-edges", 8


def printed(links, version=1, nodes=4):
    lines = [f"cw map {version} 1000 0", f"cw gateway 1 {address(1)}"][: 1 + bool(nodes)]
    lines += [f"cw node {node} {address(node)}" for node in range(2, nodes + 1)]
    lines += [f"cw link {u} {v} {quality}" for u, v, quality in links]
    return "\r\n".join([*lines, f"cw end {zlib.crc32(''.join(lines).encode()):08x}", ""])


WHOLE, BROKEN = printed([*RING, (3, 4, 60)]), printed(RING)


def news(events):
    return [(each["status"], each["cut_off"]) for each in of_kind(events, "incident")]


def test_maps_among_other_lines_give_incidents(run_piped):
    interrupted = BROKEN.replace("cw link", "cw data 1 0 1 . 00000000\r\ncw link", 1)
    text = START + WHOLE + "cw alarm on\r\n" + interrupted + WHOLE
    assert news(run_piped(text, *OPTIONS)) == [("open", [address(4)]), ("closed", [])]


def test_a_capture_may_start_and_end_at_any_byte(run_piped):
    for at in range(0, len(WHOLE), 3):
        events = run_piped(WHOLE[at:] + WHOLE + BROKEN + WHOLE[: min(at, len(WHOLE) - 3)], *OPTIONS)
        assert news(events) == [("open", [address(4)])]


def test_a_reset_within_a_map_and_an_empty_map_are_no_news(run_piped):
    for at in range(0, len(BROKEN) - 3, 5):
        events = run_piped(WHOLE + BROKEN[:at] + START + printed([], nodes=0) + WHOLE, *OPTIONS)
        assert (news(events), events[-1]["edges"]) == ([], 4)


def test_noise_costs_only_the_map_that_it_hits(run_piped):
    damaged = BROKEN.replace("90", "10")
    with pytest.raises(InputError, match="fails its checksum"):
        run_piped(WHOLE + damaged + WHOLE, *OPTIONS)
    text = (WHOLE + damaged + WHOLE).encode() + b"\0\xff\x01\r\n" + BROKEN.encode()
    events = run_piped(text, *OPTIONS, "--skip-bad-rows")
    assert (news(events), events[-1]["bad_rows"]) == ([("open", [address(4)])], 1)


def test_later_firmware_and_a_capture_without_a_map_are_refused(refusal):
    assert "Upgrade cutwatch" in refusal(printed(RING, version=2))
    assert "no whole map" in refusal(START + WHOLE[:-20])
    assert "no such line" in refusal(printed([(1, 9, 50)]))


@given(st.integers(0, len(WHOLE)), st.integers(0, 3), st.text("cw 019af\r\n\t-", max_size=3))
def test_no_change_to_a_map_gives_another_graph(tmp_path_factory, at, removed, added):
    file = tmp_path_factory.getbasetemp() / "capture.txt"
    file.write_text(START + WHOLE[:at] + added + WHOLE[at + removed :])
    try:
        graph = read_graph(file)
    except InputError:
        return
    assert sorted(graph.edges[:, 2].tolist()) == [60, 70, 80, 90]
