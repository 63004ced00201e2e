"""What the monitor asks of any output."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import NamedTuple

from cutwatch.engine import State
from cutwatch_agent.model.events import Event
from cutwatch_agent.model.legend import LabelledCut


class Status(NamedTuple):
    """The present state, in the user's terms."""

    state: State
    time: Decimal | str | None
    cut: LabelledCut | None  # The one on record.
    lower: Decimal  # No cut is below this.
    stale: Sequence[str]


class Output:
    """This one shows nothing. Events come in the user's terms."""

    def start(self, threshold: Decimal | None, told: str) -> None:
        """`told` is a decision that an earlier run has told, and this one will not repeat."""

    def show(self, event: Event) -> None:
        pass

    def refresh(self, status: Callable[[], Status], is_pause: bool) -> None:
        """Comes after each batch."""

    def close(self) -> None:
        """Gives the terminal back. The summary may still follow."""
