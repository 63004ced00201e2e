"""Prints requirements for testing with the lowest versions that pyproject.toml allows."""

import re
import sys
from pathlib import Path

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

PYPROJECT = Path(__file__).resolve().parent.parent / "pyproject.toml"


def lowest(requirement: str) -> str:
    if not (match := re.fullmatch(r"([\w.-]+)>=([\d.]+)(,[^;]*)?(;.*)?", requirement)):
        sys.exit(f'{PYPROJECT.name}: "{requirement}" has no floor. Start it with NAME>=VERSION')
    return f"{match[1]}=={match[2]}{match[4] or ''}"


def main() -> None:
    settings = tomllib.loads(PYPROJECT.read_text())
    extras = settings["project"]["optional-dependencies"]
    needed = settings["build-system"]["requires"] + settings["project"]["dependencies"]
    print(*dict.fromkeys(map(lowest, needed + extras["networkx"])), *extras["test"], sep="\n")


if __name__ == "__main__":
    main()
