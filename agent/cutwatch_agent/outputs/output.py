"""What the monitor asks of any output."""

from collections.abc import Callable, Hashable, Mapping, Sequence, Set
from decimal import Decimal
from typing import NamedTuple

from cutwatch.engine import State
from cutwatch_agent.model.events import Event, IncidentChanged, ReachCounts, Time
from cutwatch_agent.model.graph import Graph
from cutwatch_agent.model.legend import LabelledCut
from cutwatch_agent.model.risks import Flags, States
from cutwatch_agent.model.told import Told


class Asked(NamedTuple):
    threshold: Decimal | None = None
    counts_links: bool = False  # So the threshold is a number of paths.
    has_gateways: bool = False
    warning_threshold: Decimal | None = None


class NetworkView(NamedTuple):
    graph: Graph
    states: States
    is_gateway: Flags


class ReachStatus(NamedTuple):
    counts: ReachCounts
    incidents: Sequence[IncidentChanged]  # The open ones.
    missing_gateways: Sequence[Hashable]
    is_pending: bool
    silences: Mapping[Hashable, Time]  # Until when.
    silenced: Set[int]  # Of the incidents.
    sinking: Sequence[Hashable]  # Below their normal, but not yet for the hold time.
    is_learning: bool  # No node has a normal yet.
    view: Callable[[], NetworkView]  # Call it at once, or not at all.


class Status(NamedTuple):
    """The present state, in the user's terms."""

    state: State
    time: Decimal | str | None
    cut: LabelledCut | None  # The one on record.
    lower: Decimal  # No cut is below this.
    stale: Sequence[str]
    reach: ReachStatus | None = None


class Output:
    """This one shows nothing. Events come in the user's terms."""

    def start(self, asked: Asked, told: Told) -> None:
        """An earlier run has told its decision and its warning, and this one will not again."""

    def show(self, event: Event) -> None:
        pass

    def refresh(self, status: Callable[[], Status], is_pause: bool) -> None:
        """Comes after each batch."""

    def close(self) -> None:
        """Gives the terminal back. The summary may still follow."""
