"""`--config`: it is checked whole, and each fault is named by its line."""

import socket
import subprocess

import pytest

from cutwatch_agent.model.errors import InputError
from services import RING, WITHOUT_LEAF, as_map, program, publish
from support import ROOT, cutwatch, cutwatch_here, write

FAULTY = """\
# every = "a comment is no key"
name = '''
hold = "nor is this"
'''
hold = "soon"
gatway = "gw"
paths = 1.5
listen = "localhost:http"
notify = [
  "pigeon://s3cr3t",
]
read-only = "yes"
mqtt = "mqtt://me:${UNSET_VARIABLE}@localhost"
sources = ["gopher://localhost/map"]
repeats = "first"
token_file = "absent"

[[source]]
address = "exec:true"
every = 0

[[source]]
address = "mqtt://localhost/a/#/b"
format = "jpeg"
hold = 5

[[source]]
name = "nameless"
"""


def refusal(*arguments):
    with pytest.raises(InputError) as caught:
        cutwatch_here("serve", "--check", *arguments)
    return str(caught.value)


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_every_fault_is_named_with_its_line(tmp_path, newline):
    file = write(tmp_path / "c.toml", "\ufeff" + FAULTY.replace("\n", newline))
    lines = [line.removeprefix(f"{file}:") for line in refusal("--config", file).splitlines()]
    found = {int(line.partition(":")[0]): line for line in lines}
    expected = {5: "seconds", 6: "Is it gateway?", 7: "whole number", 8: "a port", 9: "Apprise"}
    expected |= {12: "true or false", 13: "UNSET_VARIABLE", 14: "no kind of source", 15: '"last"'}
    expected |= {16: "cannot be read", 20: "above 0", 23: "topic", 24: "netjson", 25: "no such key"}
    expected |= {27: "needs an address"}
    assert (found.keys(), len(lines)) == (expected.keys(), len(expected))
    assert [line for line, words in expected.items() if words not in found[line]] == []
    assert "s3cr3t" not in "".join(lines)


@pytest.mark.parametrize(
    ("text", "words"),
    [("hold = 1\nname = bare\n", "c.toml:2: this is not TOML"), ("", "name a source")],
)
def test_a_file_that_says_nothing_sound(tmp_path, text, words):
    assert words in refusal("--config", write(tmp_path / "c.toml", text))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["exec:"], "names no command"),
        (["http://"], "names no host"),
        (["http://me:s3cr3t@localhost:port/"], "not valid"),
        (["mqtt://localhost"], "needs a topic"),
        (["zigbee2mqtt://"], "names no broker"),
        (["--demo", "exec:true"], "its own network"),
        (["--demo", "--mqtt", "localhost"], "mqtt://"),
        (["--demo", "--paths", 2, "--threshold", 2], "Choose one"),
        (["https://localhost/", "--ca-file", __file__], "no certificate"),
    ],
)
def test_a_bad_option(arguments, words):
    message = refusal(*arguments)
    assert (words in message, "s3cr3t" in message) == (True, False)


def test_a_port_that_is_taken():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        errors = cutwatch("serve", "--demo", "--listen", taken.getsockname()[1], status=2).stderr
    assert "already in use" in errors


def test_paths_count_from_the_file_and_the_command_line_wins(serve, tmp_path):
    folder = tmp_path / "etc"
    folder.mkdir()
    publish(folder / "map.json", as_map(RING))
    write(folder / "shed", "7;a;shed\n")
    text = 'hold = 3600\nstate = "state"\nsources = ["map.json"]\n'
    text += '[[source]]\nname = "yard"\naddress = "shed"\ncolumns = "_,u,v"\n'
    service = serve("--config", write(folder / "c.toml", text), "--hold", 0)
    service.settled(weak=["leaf", "shed"])
    assert 'cutwatch_source_stale{source="yard"}' in service.metrics()
    publish(folder / "map.json", as_map(WITHOUT_LEAF))
    service.settled(incidents=1)
    assert (folder / "state/cutwatch.cwlog").exists()


def test_the_files_that_are_shipped_are_sound(tmp_path):
    cutwatch_here("serve", "--check", "--config", ROOT / "deploy/cutwatch.toml")
    unit = (ROOT / "deploy/cutwatch.service").read_text()
    unit = write(
        tmp_path / "cutwatch.service", unit.replace("/opt/cutwatch/bin/cutwatch", "/bin/true")
    )
    command = [program("systemd-analyze"), "verify", unit]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, "cutwatch" in result.stderr) == (0, False), result.stderr
