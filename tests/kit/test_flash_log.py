"""The host's side of the log on flash, on what the C code writes among power cuts and failures."""

import io
import os
import re
import subprocess
import zlib

import pytest
from kit_support import littlefs, verified

from cutwatch_agent.commands.pull import pull_log
from cutwatch_agent.log.entries import EntryKind
from cutwatch_agent.log.flash_segments import FlashKind, read_segment
from cutwatch_agent.log.history import History
from cutwatch_agent.model.errors import InputError, LogError
from cutwatch_agent.report.content import read_content
from cutwatch_agent.report.page import render
from support import ROOT, write

STORED = ROOT / "tests/formats/flash1"
FLAGS = ["-std=c99", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
FLAGS += [f"-I{ROOT}/firmware_core/include"]


@pytest.fixture(autouse=True)
def without_fsync(monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    folder, core = tmp_path_factory.mktemp("kit"), ROOT / "firmware_core"
    flags = [*FLAGS, f"-I{core}/src", f"-I{littlefs()}"]
    flags += ["-DLFS_NO_MALLOC", "-DLFS_NO_DEBUG", "-DLFS_NO_WARN", "-DLFS_NO_ERROR"]
    sources = [*core.glob("src/*/*.c"), *core.glob("kit/**/*.c")]
    sources += [f"{littlefs()}/lfs.c", f"{littlefs()}/lfs_util.c"]
    subprocess.run(["clang", *flags, "-c", *sources], cwd=folder, check=True)
    for name in ("log", "power_cuts"):
        inputs = [ROOT / f"tests/kit/{name}.c", *folder.glob("*.o")]
        subprocess.run(["clang", *flags, *inputs, "-o", folder / name], check=True)
    return folder


def logs_in(output):
    stream, segments = io.BytesIO(output), []
    while length := stream.read(4):
        if data := stream.read(int.from_bytes(length, "little")):
            segments.append(data)
        else:
            yield tuple(segments)
            segments = []


def alarmed_by_device(segments):
    """The addresses below their normal, read straight from the newest file."""
    newest = max(filter(None, (read_segment(data, "") for data in segments)))
    rows = [entry.numbers for entry in newest.entries if entry.kind == FlashKind.NODE]
    nodes = {row[0]: row for row in rows}.values()
    return {f"{address:016x}" for _, _, address, _, held, normal, _ in nodes if held > normal}


@pytest.mark.slow
@pytest.mark.parametrize(("block", "page", "lives"), [(4096, 256, 7), (512, 128, 3)])
def test_the_log_verifies_after_a_cut_at_every_write_and_erase(
    programs, tmp_path, block, page, lives, thorough
):
    """The program itself checks that nothing synced is lost."""
    arguments = map(str, [block, page, lives * (10 if thorough else 1)])
    result = subprocess.run([programs / "power_cuts", *arguments], capture_output=True, check=True)
    writes, erases, segments = map(int, re.findall(rb"\d+", result.stderr))
    logs = list(logs_in(result.stdout))
    assert len(logs) == 2 * (writes + erases)
    assert (writes > 400, erases > 50, segments > 3) == (True, True, True)
    found = [verified(log, tmp_path / "log") for log in dict.fromkeys(logs)]
    assert not any(each.gaps for each in found)
    assert any(each.incidents_checked for each in found)


@pytest.mark.slow
def test_logs_with_tears_and_gaps_verify_and_tell_the_devices_alarm(programs, tmp_path):
    gaps = reruns = agreed = 0
    for log in logs_in(subprocess.check_output([programs / "log", "print"])):
        found = verified(log, tmp_path / "log", reruns=True)
        gaps, reruns = gaps + len(found.gaps), reruns + found.rerun_epochs
        content = read_content(History(tmp_path / "log", b""))
        replay = content.reach.replay
        told = {replay.labels[node] for node in replay.told.reach.members}
        assert told <= alarmed_by_device(log)
        agreed += bool(told) and told == alarmed_by_device(log)
    assert "f0124b00" in render(content)
    assert (gaps > 0, reruns > 1000, agreed > 3) == (True, True, True)


@pytest.mark.slow
def test_the_example_in_the_docs_prints_what_they_show(programs, tmp_path):
    page = (ROOT / "docs/firmware-kit.md").read_text()
    code, output = re.search(r"```c\n(.*?)```\s*```text\n(.*?)```", page, re.DOTALL).groups()
    inputs = [write(tmp_path / "example.c", code), *programs.glob("*.o")]
    flags = [*FLAGS, "-Wall", "-Wextra", "-Werror", "-o", tmp_path / "example"]
    subprocess.run(["clang", *flags, *inputs], check=True)
    assert subprocess.check_output(tmp_path / "example", text=True) == output


def stored():
    return [path.read_bytes() for path in sorted(STORED.glob("cutwatch.*"))]


def test_files_of_the_first_format_keep_opening(tmp_path):
    pull_log(sorted(STORED.glob("cutwatch.*"), reverse=True), None, tmp_path / "log", False)
    events = [e.fields for e in History(tmp_path / "log", b"") if e.kind == EntryKind.EVENT]
    news = [(event["event"], event.get("status")) for event in events if event["event"] != "reach"]
    assert news == [
        ("gateways", None),
        ("incident", "open"),
        ("restart", None),
        ("incident", "closed"),
    ]
    found = verified(stored(), tmp_path / "log")
    assert (found.vertices, found.edges, found.incidents_checked) == (4, 4, 1)


def test_no_changed_byte_passes_unnoticed(tmp_path):
    (data,) = stored()
    whole = verified([data], tmp_path / "log").position
    for at in range(len(data)):
        changed = data[:at] + bytes([data[at] ^ 1 << at % 8]) + data[at + 1 :]
        segment = read_segment(changed, "flash")
        assert segment is None or segment.tail_bytes >= len(data) - at
    assert verified([data[:-1]], tmp_path / "log").position.epoch <= whole.epoch


def with_right_checksums(entries):
    data, covered = b"\1CWFL\1", b"\1CWFL\1"
    for kind, payload in entries:
        entry = bytes([kind]) + len(payload).to_bytes(2, "little") + payload
        data, covered = data + entry, covered + entry
        data += zlib.crc32(covered).to_bytes(4, "little") * (kind == FlashKind.COMMIT)
    return data


def test_forged_entries_give_a_valid_log_or_a_clear_refusal(tmp_path):
    (data,) = stored()
    entries = read_segment(data, "flash").entries
    assert with_right_checksums(entries) == data
    for at, (kind, payload) in enumerate(entries):
        others = [(kind, payload[:-1]), (kind % 9 + 1, payload), (kind, b"\x7f" + payload[1:])]
        for other in [[], *([each] for each in others)]:
            try:
                verified(
                    [with_right_checksums(entries[:at] + other + entries[at + 1 :])],
                    tmp_path / "log",
                )
            except LogError:
                continue
            assert kind != FlashKind.RECORD


def test_a_later_format_and_other_files_are_refused(tmp_path):
    (data,) = stored()
    with pytest.raises(LogError, match="flash format 2, and this cutwatch reads up to 1"):
        verified([b"\2CWFL\2" + data[6:]], tmp_path / "log")
    with pytest.raises(LogError, match="no sound segment"):
        verified([b"a,b\n"], tmp_path / "log")
    assert list(tmp_path.iterdir()) == []


def test_an_output_that_exists_is_kept(tmp_path):
    files, log, notes = list(STORED.glob("cutwatch.*")), tmp_path / "log", tmp_path / "notes"
    notes.write_text("mine")
    pull_log(files, None, log, False)
    with pytest.raises(InputError, match="pass --overwrite"):
        pull_log(files, None, log, False)
    with pytest.raises(InputError, match="is not a cutwatch log"):
        pull_log(files, None, notes, True)
    with pytest.raises(InputError, match="No such file"):
        pull_log([tmp_path / "absent"], None, log, True)
    pull_log(files, None, log, True)
    assert notes.read_text() == "mine"
