"""The monitor app under QEMU: from reports to an alarm that outlasts a power cut."""

import contextlib
import itertools
import json
import mmap
import os
import random
import re
import struct
import subprocess
import time

import pytest
from kit_support import Board, address, hear, littlefs, verified_with_replay

from cutwatch_agent.commands.pull_link import fetch_segments
from cutwatch_agent.engines.board.firmware import build_image
from cutwatch_agent.engines.board.registry import BOARDS
from cutwatch_agent.log.flash_segments import FlashKind, read_segment
from cutwatch_agent.model.errors import DeviceError
from support import COMMAND, PIPES, ROOT, cutwatch, json_lines

pytestmark = pytest.mark.slow

MPS2 = "mps2-an386"
# A ring through the gateway, node 1, with a leaf on node 3.
RING = f"gateway {address(1)}\n" + hear((1, 2, 90), (2, 3, 80), (3, 1, 70), (3, 4, 60))
# What QEMU traces as the alarm line goes high, and low.
ALARM_LINES = {
    MPS2: ("trace:mps2_fpgaio_write", r"offset 0x0 data 0x(?:(1)|0) "),
    "netduinoplus2": ("unimp", r"GPIOA: .* offset 0x018, value 0x(?:(00000400)|04000000)"),
}


@pytest.fixture(scope="module")
def quick_image(tmp_path_factory):
    """With a log, in files that soon fill, and with a short hold time."""
    folder = tmp_path_factory.mktemp("monitor")
    settings = "-DMAX_NODES=16u -DMAX_LINKS=48u -DLOG_FILE_BYTES=11408u"
    settings += " -DHOLD_MS=20u -DWINDOW_MS=3600000u"
    options = [f"-DCUTWATCH_LITTLEFS={littlefs()}", f"-DCMAKE_C_FLAGS={settings}"]
    subprocess.run(["cmake", "--preset", MPS2, "-S", ROOT, "-B", folder, *options], check=True)
    subprocess.run(["cmake", "--build", folder, "--target", "monitor"], check=True)
    return folder / "monitor.elf"


def levels_of(board, trace):
    return [bool(high) for high in re.findall(ALARM_LINES[board][1], trace.read_text())]


def test_every_board_raises_the_alarm_and_clears_it(tmp_path):
    """Side by side, since most of the time goes in waiting out the hold."""
    images = {name: build_image(name, "monitor") for name in BOARDS}
    with contextlib.ExitStack() as stack:
        boards = {}
        for name, image in images.items():
            traced = (
                ["-d", ALARM_LINES[name][0], "-D", tmp_path / name] if name in ALARM_LINES else []
            )
            boards[name] = stack.enter_context(Board(name, image, options=traced))
        for reports, answers in [
            ("", [r"start \S+ power", "log off: built without littlefs"]),
            (RING, [f"state {address(4)} weak normal weak"]),
            (hear((3, 4, 0)), ["alarm on", f"state {address(4)} cut_off normal weak"]),
            ("hear 1 2\naccept\n", ["refused a line that is no report", "alarm off"]),
        ]:
            for name, board in boards.items():
                (board.radio if name in ALARM_LINES else board.say)(reports)
            for board, answer in itertools.product(boards.values(), answers):
                board.expect(answer)
        with pytest.raises(DeviceError, match="keeps no log"):
            fetch_segments(boards[MPS2], 60)
    for name in ALARM_LINES:
        assert levels_of(name, tmp_path / name) == [False, True, False]


def test_an_alarm_outlasts_a_power_cut_and_the_pulled_log_explains_it(quick_image, tmp_path):
    flash, log, trace = tmp_path / "flash", tmp_path / "pulled.cwlog", tmp_path / "trace"
    with Board(MPS2, quick_image, flash) as board:
        board.expect("log on")
        board.radio(RING)
        board.expect(f"state {address(4)} weak normal weak")
        board.radio(hear((3, 4, 0)))
        board.expect("alarm on")
        head = board.expect(r"synced \d+ (\w+)$")[1]
    with Board(MPS2, quick_image, flash, ["-d", ALARM_LINES[MPS2][0], "-D", trace]) as board:
        board.expect("alarm on")
        board.expect(rf"synced \d+ {head}")
        board.radio(hear((4, 2, 55)))
        board.expect("alarm off")
        board.expect("synced")
        cutwatch("pull", "--device", board.name, "--timeout", 60, "-o", log)
    assert levels_of(MPS2, trace) == [False, True, False]
    (found,) = json_lines("verify", log, "--rerun")
    assert (found["valid"], found["edges"], found["incidents_checked"]) == (True, 4, 1)
    assert found["rerun_epochs"] == found["epochs"]
    cutwatch("report", log, "-o", tmp_path / "report.html")
    assert f"{address(4)} is down" in (tmp_path / "report.html").read_text()


def test_run_takes_the_serial_port_as_its_source(quick_image, tmp_path):
    with Board(MPS2, quick_image, tmp_path / "flash") as board:
        board.expect("log on")
        board.radio(RING)
        options = ["--follow", "--gateway", "auto", "--threshold", "100", "--json"]
        with subprocess.Popen([*COMMAND, "run", board.name, *options], **PIPES) as run:
            try:
                events = map(json.loads, run.stdout)
                next(each for each in events if address(4) in each.get("weak", ()))
                board.radio(hear((3, 4, 0)))
                incident = next(each for each in events if each["event"] == "incident")
            finally:
                run.kill()
    assert incident["cut_off"] == [address(4)]
    assert incident["causes"] == [[address(3), address(4), 60, 0]]


def test_the_watchdog_ends_a_hang_and_the_graph_is_back(quick_image, tmp_path):
    """Nobody reads the line, so the program waits for its UART for ever."""
    trace = tmp_path / "trace"
    options = ["-d", "trace:cmsdk_apb_watchdog_reset", "-D", trace]
    with Board(MPS2, quick_image, tmp_path / "flash", options) as board:
        board.expect("log on")
        board.radio(RING)
        board.expect(f"state {address(4)} weak")
        board.expect("synced")
        resets = trace.read_text().count("\n")
        board.radio("read 1 0\n" * 200)
        while trace.read_text().count("\n") == resets:
            time.sleep(0.1)
        board.expect(f"start {MPS2} fault [0-9a-f]{{8}}")
        board.expect(r"link \d+ \d+ 60")


def test_a_full_table_and_lost_input_are_told(quick_image, tmp_path):
    with Board(MPS2, quick_image, tmp_path / "flash") as board:
        board.expect("log on")
        board.radio(hear(*((1, node, 50) for node in range(2, 20))))
        board.expect("refused a report: the table is full")
        board.expect(r"map 1 \d+ 3$")
        board.radio("sync\n")
        board.expect(r"synced \d+ \w+$")
        board.radio("read 1 0\n" * 600)
        while board.is_radio_sending():  # Meanwhile nobody reads the answers, so they hold it up.
            time.sleep(0.02)
        board.expect("refused input that came too fast")


class NoisyLine:
    """Damages one piece in five, in each direction."""

    def __init__(self, board):
        self.name, self.bytes_per_second = board.name, 1e9
        self._board, self._chance, self.damaged = board, random.Random(1), 0

    def _damage(self, data):
        if len(data) < 9 or self._chance.random() > 0.2 or self.damaged >= 4:
            return data
        self.damaged += 1
        at = self._chance.randrange(len(data))
        return data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]

    def read(self):
        return self._damage(self._board.read())

    def write(self, data):
        self._board.write(self._damage(data))


def kill_as_flash_changes(board, flash, chance):
    """After a few changes, or failing that a moment, so that most kills fall within a sync."""
    with flash.open("rb") as file, mmap.mmap(file.fileno(), 2**19, prot=mmap.PROT_READ) as cells:
        seen, changes, deadline = cells[:], chance.randrange(8), time.monotonic() + 0.1
        while changes and time.monotonic() < deadline:
            if cells[:] != seen:
                seen, changes = cells[:], changes - 1
        board.kill()
    while board.read():
        pass


def committed_heads(segments):
    """The witness chain's, by epoch."""
    entries = (entry for data in segments for entry in read_segment(data, "").entries)
    commits = (entry.numbers for entry in entries if entry.kind == FlashKind.COMMIT)
    return {numbers[0]: struct.pack("<4Q", *numbers[2:6]).hex() for numbers in commits}


@pytest.mark.timeout(900)
def test_a_hundred_kills_lose_nothing_that_was_synced(quick_image, tmp_path, monkeypatch):
    """A link may come back as it was when a sync was confirmed, or as it was reported since."""
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    chance, flash, log = random.Random(7), tmp_path / "flash", tmp_path / "log"
    pairs = list(itertools.combinations(range(1, 9), 2))
    allowed, synced, changes = {pair: {0} for pair in pairs}, [], []
    lost_unsynced = incidents = 0

    def some_changes():
        chosen = chance.sample(pairs, 3)
        return [(*pair, chance.choice([0, 0, 0, 30, 60, 90])) for pair in chosen]

    def from_both_ends(changes):
        return hear(*changes, *((v, u, quality) for u, v, quality in changes))

    for life in range(101):
        with Board(MPS2, quick_image, flash) as board:
            board.expect("log on")
            board.expect("synced")
            line = NoisyLine(board) if life == 100 else board
            segments = fetch_segments(line, 60)
            found, replay = verified_with_replay(segments.values(), log, reruns=life % 25 == 0)
            heads, names = committed_heads(segments.values()), replay.labels
            links = {frozenset((names[u], names[v])): c for u, v, c in replay.links.edges()}
            assert (found.gaps, "damaged" in board.text) == ([], False)
            assert all(heads[int(epoch)] == head for epoch, head in synced[-1:])
            assert [names[v] for v in replay.told.reach.gateways] == [address(1)][:life]
            held = {pair: links.get(frozenset(map(address, pair)), 0) for pair in pairs}
            assert all(held[pair] in allowed[pair] for pair in pairs)
            incidents = max(incidents, found.incidents_checked)
            lost_unsynced += any(held[u, v] != quality for u, v, quality in changes)
            if life == 100:
                break
            changes = some_changes()
            held |= {(u, v): quality for u, v, quality in changes}
            # The answer to the read shows that the reports are in, so the next sync has them.
            board.say(f"gateway {address(1)}\n{from_both_ends(changes)}read 0 1\n")
            board.expect("data 0 1 ")
            board.say("sync\n")
            board.expect(r"synced \d+ \w+$")
            allowed, changes = {pair: {held[pair]} for pair in pairs}, some_changes()
            for u, v, quality in changes:
                allowed[u, v].add(quality)
            board.say(f"{from_both_ends(changes)}sync\n")
            kill_as_flash_changes(board, flash, chance)
            synced = re.findall(r"cw synced (\d+) (\w{64})\s", board.text)
    assert (lost_unsynced > 0, min(segments) > 1, incidents > 0, line.damaged > 0) == (True,) * 4
