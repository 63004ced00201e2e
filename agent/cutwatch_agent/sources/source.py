"""What the monitor asks of any source."""

from collections.abc import Callable, Generator, Sequence
from typing import NamedTuple, Protocol

from cutwatch_agent.model.bookmark import Bookmark, ReadPosition
from cutwatch_agent.model.changes import Change, Rows, Snapshot
from cutwatch_agent.model.graph import Graph
from cutwatch_agent.model.options import Room


class Start(NamedTuple):
    """Where a resumed log stopped. A fresh run has no bookmark."""

    is_logged: bool = False
    bookmark: Bookmark | None = None
    input_has_ended: bool = False
    stale: Sequence[str] = ()
    seconds_down: float = 0  # Since the log was last written.
    needs_times: bool = False  # So a live feed without any takes those of arrival.
    graph: Callable[[], Graph | None] = lambda: None  # The log's network.


class Source(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def live_names(self) -> Sequence[str]:
        """Of the feeds that run at once, if there are any such."""

    @property
    def room(self) -> Room:
        """What its rows need of an engine."""

    @property
    def decimals(self) -> int:
        """Of its first capacities."""

    @property
    def contents(self) -> Sequence[Rows | Snapshot]:
        """As much as is known before the first change is taken."""

    def open(self, start: Start) -> tuple[ReadPosition, Generator[Change, None, None]]:
        """What counts as done already, and the changes after that. A refusal comes at once."""


class Calls:
    """No source at all: a program makes the changes, by calling its monitor."""

    name = "the monitor"
    room = Room(is_open_ended=True)
    decimals = 0
    contents = live_names = ()

    def open(self, start: Start) -> tuple[ReadPosition, Generator[Change, None, None]]:
        none: list[Change] = []
        return ReadPosition(), (change for change in none)
