"""The panel, through a terminal emulator."""

import contextlib
import fcntl
import os
import re
import struct
import subprocess
import termios

import pyte

from support import COMMAND, HOSTILE, as_stream, clique


def hostile_stream():
    return "".join(f"+ hub {label} 1\n" for label in HOSTILE)


def watch_on_terminal(text, columns, until, *options, **environment):
    """The screen and its bytes, once it shows `until` with the feed still open."""
    terminal, line = os.openpty()
    fcntl.ioctl(line, termios.TIOCSWINSZ, struct.pack("4H", 40, columns, 0, 0))
    screen, raw = pyte.Screen(columns, 40), b""
    environment = {"TERM": "xterm-256color", "LANG": "C.UTF-8"} | environment
    command = [*COMMAND, "run", "-", "--threshold", "2", *options]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=line, env=environment) as run:
        os.close(line)
        run.stdin.write(text.encode())
        run.stdin.flush()
        while not re.search(until, "\n".join(screen.display), re.DOTALL):
            raw += os.read(terminal, 65536)
            screen.reset()
            pyte.ByteStream(screen).feed(raw)
        run.stdin.close()
        with contextlib.suppress(OSError):
            while os.read(terminal, 65536):
                pass
    os.close(terminal)
    return "\n".join(screen.display), raw


def test_the_panel_shows_the_state():
    text = as_stream([*clique(range(4), 3), (3, 9, 1)])
    screen, raw = watch_on_terminal(text, 100, "n9.*Memory.*╯")
    for words in ["Verdict  ALARM", "1, against a threshold of 2", "Links    n3 -- n9 (1)", "▃"]:
        assert words in screen
    assert "G has 5 nodes and 7 links; H keeps 7" in screen
    assert b"\x1b[31m" in raw


def test_the_panel_honours_no_color_and_a_narrow_window():
    screen, raw = watch_on_terminal(hostile_stream(), 32, "Memory.*╯", NO_COLOR="1")
    panel = screen[screen.index("╭") :].splitlines()[:10]
    assert [line[-1] for line in panel] == ["╮", *"│" * 8, "╯"]
    assert not re.search(rb"\x1b\[(\d;)?3\dm", raw)


def test_labels_stay_text_on_a_terminal():
    text = "+ a b 5\n" + "".join(f"+ a {label} 1\n+ a {label} 5\n" for label in HOSTILE)
    screen, raw = watch_on_terminal(text, 200, "wiped.*Memory.*╯")
    assert "[bold]x[/]" in screen
    assert "\\x1b[2Jwiped" in screen
    assert b"\x1b[2J" not in raw


def test_the_panel_does_not_say_ok_of_a_silent_feed():
    screen, _ = watch_on_terminal("+ a b 5\n", 100, "Verdict  STALE.*╯", "--stale-after", "0.3")
    assert "<stdin> has gone silent" in screen
