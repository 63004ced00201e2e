"""Standard output and standard error, and text that is safe to show on them."""

import contextlib
import json
import sys
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from typing import Any

from cutwatch_agent.model.wording import counted, list_some, name_nodes, printable

_LINKS_SHOWN = 5
_SHOWN_IN_A_TABLE = 20


class PipeClosedError(Exception):
    """Whoever read standard output has gone."""


def say(line: str) -> None:
    try:
        sys.stdout.write(line + "\n")
        sys.stdout.flush()
    except (BrokenPipeError, ConnectionResetError):
        raise PipeClosedError from None


def _json_number(value: Decimal) -> int | float:
    return int(value) if value == value.to_integral_value() else float(value)


def to_json(fields: dict[str, Any]) -> str:
    return json.dumps(fields, default=_json_number)


def name_link(link: Sequence[object]) -> str:
    return "{} -- {} ({})".format(*map(printable, link))


def name_links(links: Sequence[Sequence[Any]], most: int = _LINKS_SHOWN) -> str:
    """Those that carry the most come first."""
    return list_some(sorted(links, key=lambda link: -link[2]), name_link, most)


def show_bytes(size: int) -> str:
    return f"{size / 2**20:,.1f} MiB" if size >= 2**20 else f"{size / 2**10:,.1f} KiB"


def links_row(links: Sequence[Sequence[Any]]) -> tuple[str, str]:
    return "Links cut", name_links(links, _SHOWN_IN_A_TABLE) or "none"


def cut_rows(side: Sequence[object], links: Sequence[Sequence[Any]]) -> list[tuple[str, str]]:
    nodes = f"{counted(len(side), 'node')}: {name_nodes(side, _SHOWN_IN_A_TABLE)}"
    return [("Smaller side", nodes), links_row(links)]


def say_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for *cells, last in rows:
        say("  ".join([*map(str.ljust, cells, widths), last]))


@contextlib.contextmanager
def progress_bar(task: str, total: int | None = None) -> Iterator[Callable[..., None]]:
    """Gives a function of (done, total=None). The bar shows only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda done, total=None: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task_id = bar.add_task(escape(printable(task)), total=total)
        yield lambda done, total=None: bar.update(task_id, completed=done, total=total)
