"""`log`."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

from cutwatch_agent.commands.pull import convert_files
from cutwatch_agent.commands.verify import warn_if_torn
from cutwatch_agent.log.entries import read_key
from cutwatch_agent.log.flash_segments import looks_like_flash
from cutwatch_agent.log.history import History
from cutwatch_agent.log.transcript import transcript
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.outputs.terminal import say, to_json


def _print(name: Path, history: History) -> None:
    for lines in transcript(str(name), history):
        if lines:
            say("\n".join(map(to_json, lines)))
    warn_if_torn(history)


def print_log(files: Sequence[Path], key_file: Path | None) -> None:
    first = files[0]
    if not any(map(looks_like_flash, files)):
        if len(files) > 1:
            raise InputError("name one log: its earlier segments are found beside it")
        _print(first, History(first, read_key(key_file)))
        return
    if key_file:
        raise InputError("a log on flash has no key. Leave out --key-file")
    with tempfile.TemporaryDirectory() as folder:
        converted = Path(folder, "converted.cwlog")
        convert_files({str(path): path.read_bytes() for path in files}, str(first), converted)
        _print(first, History(converted, b""))
