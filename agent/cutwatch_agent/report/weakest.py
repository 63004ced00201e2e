"""The network at its weakest moment, for a report's picture."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import partial

from cutwatch_agent.log.replay import Replay
from cutwatch_agent.model.events import DecisionChanged, MinCutChanged, Value
from cutwatch_agent.network.links import Links

MAX_NODES_DRAWN = 300

_MAX_LINKS_DRAWN = 3000
_MAX_COPIES = 200

CutEvent = DecisionChanged | MinCutChanged


@dataclass
class Moment:
    """The network at its weakest: all of it, or the part around the cut."""

    event: CutEvent  # In the user's terms.
    value: Value
    vertices: int
    edges: int
    labels: dict[int, Hashable]
    side: set[int]
    links: list[tuple[int, int]]


def _near_cut(held: Links, event: CutEvent) -> set[int]:
    """Breadth first from the cut's ends, as far as a picture can take."""
    if len(held.degrees) <= MAX_NODES_DRAWN:
        return set(held.degrees)
    ends = [end for u, v, _ in event.cut_edges[: MAX_NODES_DRAWN // 4] for end in (u, v)]
    side = set(event.side)
    queue = list(dict.fromkeys(ends or [min(side), next(v for v in held.degrees if v not in side)]))
    found = set(queue)
    for vertex in queue:
        for other in held.neighbours(vertex):
            if len(found) == MAX_NODES_DRAWN:
                return found
            if other not in found:
                found.add(other)
                queue.append(other)
    return found


def _moment(
    held: Links, names: Sequence[Hashable], event: CutEvent, shown: CutEvent, value: Value
) -> Moment:
    drawn, side = _near_cut(held, event), set(event.side)
    links = [(u, v) for u in drawn for v in held.neighbours(u) & drawn if u < v]
    crossing = [link for link in links if (link[0] in side) != (link[1] in side)]
    others = [link for link in links if (link[0] in side) == (link[1] in side)]
    links = crossing + others[:: len(others) // _MAX_LINKS_DRAWN + 1]
    labels = {vertex: names[vertex] for vertex in sorted(drawn)}
    return Moment(
        shown,
        value,
        len(held.degrees),
        len(held.capacities),
        labels,
        side & drawn,
        links,
    )


class Weakest:
    """Copying G at each new low is cheaper than keeping every node's neighbours, unless the lows
    are many."""

    def __init__(self, replay: Replay) -> None:
        self.moment: Callable[[], Moment | None] = lambda: None
        self._replay = replay
        self._low: tuple[Value, float] | None = None
        self._copies = 0

    def take(self, event: CutEvent, shown: CutEvent, value: Value) -> None:
        links, labels = self._replay.links, self._replay.labels
        # A network that is still coming up is in pieces, so among equals take the fuller one.
        if self._low is not None and (value, -1.0 * links.count) >= self._low:
            return
        self._low, self._copies = (value, -1.1 * links.count), self._copies + 1
        if self._copies <= _MAX_COPIES:
            self.moment = partial(_moment, links.copy(), list(labels), event, shown, value)
        else:
            moment = _moment(links, labels, event, shown, value)
            self.moment = lambda: moment
