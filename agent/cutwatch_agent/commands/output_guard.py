"""Keeps a command's output from replacing what must not be lost."""

from pathlib import Path

from cutwatch_agent.log.entries import looks_like_log
from cutwatch_agent.model.errors import InputError


def check_output(output: str | Path, *inputs: str | Path | None) -> None:
    path = Path(output)
    if str(output) == "-" or not path.is_file():
        return
    if any(given and Path(given).exists() and path.samefile(given) for given in inputs):
        raise InputError(f"{output} is an input of this command. Write to another file")
    if path.stat().st_size and looks_like_log(path):
        raise InputError(f"{output} is a witness log. Write to another file")
