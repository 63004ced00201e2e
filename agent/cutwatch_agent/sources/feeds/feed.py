"""What a feed is given, and what it gives. Each runs in a thread of its own, so it may block."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from cutwatch_agent.model.changes import Change
from cutwatch_agent.model.clock import Clock
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.options import ReadOptions
from cutwatch_agent.sources.limits import MIB
from cutwatch_agent.sources.source import Start

POLLS_UNTIL_STALE = 3
_LEAST_PATIENCE_SECONDS = 2  # Even a quick poll is now and then held up by a busy machine.


@dataclass(frozen=True)
class FeedSpec:
    """Times are in seconds, but for the window. Only `name` is fit to be shown."""

    address: str = field(repr=False)
    name: str
    reading: ReadOptions = field(default_factory=ReadOptions)
    every: float | None = None
    stale_after: float | None = None
    window: int | None = None
    timeout: float = 30
    max_mib: float = 64
    headers: Mapping[str, str] = field(default_factory=dict, repr=False)
    ca_file: Path | None = None
    scan_every: float | None = None
    clock: Clock = field(default_factory=Clock)

    def check_size(self, size: int) -> None:
        if size > self.max_mib * MIB:
            raise InputError(f"its answer is larger than {self.max_mib:g} MiB. Raise --max-mib")


class Sink(Protocol):
    scanned_at: float  # When the source was last asked for a costly scan. It outlives a restart.

    def place(self) -> Start:
        """Where a feed of rows is to go on."""

    def take_document(self, data: bytes, part: str = "", age: float | None = 0) -> None:
        """All the links of the source, or of one part. Raises InputError if it is of no use.

        The `age` is None if it is not known, as for a message that a broker has kept."""

    def take_change(self, change: Change) -> None: ...

    def note_unchanged(self) -> None:
        """The source says that its last document still holds."""

    def note_failure(self, cause: str, part: str | None = None) -> None: ...

    def note_contact(self) -> None:
        """The source can be reached. That says nothing of its links."""

    def save(self) -> None: ...


class Feed(ABC):
    """Making one checks its spec, and contacts nobody."""

    default_every: float = 10

    def __init__(self, spec: FeedSpec) -> None:
        self.spec = spec
        self.every = spec.every or self.default_every
        three_polls = max(POLLS_UNTIL_STALE * self.every, _LEAST_PATIENCE_SECONDS)
        # The seconds after which it is stale: without a good answer, and while it fails.
        self.patience = spec.stale_after or math.inf
        self.patience_with_failure = spec.stale_after or three_polls

    @abstractmethod
    def run(self, sink: Sink) -> None:
        """One poll, or all that a pushing source sends. It is called again after a wait.

        It raises InputError for a failure."""

    def check_is_there(self) -> None:  # noqa: B027
        """Raises if it is plain at once that the source does not exist."""

    def close(self) -> None:  # noqa: B027
        """From another thread: lets go of processes and connections."""


class PolledFeed(Feed):
    def __init__(self, spec: FeedSpec) -> None:
        super().__init__(spec)
        self.patience = self.patience_with_failure

    @abstractmethod
    def poll(self, sink: Sink) -> None: ...

    def run(self, sink: Sink) -> None:
        started = self.spec.clock.monotonic()
        self.poll(sink)
        if not self.spec.stale_after:  # Slow polls come further apart than was asked.
            spent = self.spec.clock.monotonic() - started
            self.patience = max(self.patience_with_failure, POLLS_UNTIL_STALE * spent)
