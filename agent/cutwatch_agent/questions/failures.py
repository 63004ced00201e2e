"""Which fallen links explain which nodes, and so which nodes share one failure."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

from cutwatch_agent.model.events import Cause, CutEdge
from cutwatch_agent.model.link_keys import link_ends, link_key
from cutwatch_agent.model.normals import Rank
from cutwatch_agent.model.reach_memory import ReachMemory
from cutwatch_agent.network.links import Links


@dataclass(eq=False)
class Piece:
    """A connected set whose cut is too small: a component that is cut off, or part of a group.

    If one of its nodes was better off before, then a link that leaves it has fallen."""

    nodes: set[int]
    causes: set[int] = field(default_factory=set)


@dataclass
class Failure:
    nodes: list[int]
    causes: set[int]


def _reachable(start: int, neighbours: Callable[[int], Iterable[int]]) -> set[int]:
    found, queue = {start}, [start]
    for node in queue:
        for other in neighbours(node):
            if other not in found:
                found.add(other)
                queue.append(other)
    return found


class Scene:
    """The network at one moment. `list_groups` gives the number of each weak node's group."""

    def __init__(
        self, links: Links, memory: ReachMemory, list_groups: Callable[[], dict[int, int]]
    ) -> None:
        self.falls = memory.falls.all()
        self._links = links
        self._states = memory.normals.states
        self._gateways = set(memory.gateways)
        self._list_groups = list_groups
        self._pieces: dict[int, Piece] = {}
        self._exits: dict[int, set[int]] = {}
        self._lost: defaultdict[int, list[int]] = defaultdict(list)  # Far ends of fallen links.
        for u, v in map(link_ends, self.falls):
            self._lost[u].append(v)
            self._lost[v].append(u)

    @cached_property
    def _groups(self) -> dict[int, int]:
        return self._list_groups()

    def _is_cut_off(self, node: int) -> bool:
        return not self._states.get(node)

    def _is_linkless(self, node: int) -> bool:
        return not self._links.degrees.get(node)

    def _piece_of(self, node: int) -> Piece:
        if node not in self._pieces:
            piece = self._island(node) if self._is_cut_off(node) else self._part_of_group(node)
            self._pieces |= dict.fromkeys(piece.nodes, piece)
        return self._pieces[node]

    def _falls_leaving(self, nodes: set[int]) -> Iterator[tuple[int, int]]:
        return ((u, v) for u in nodes for v in self._lost.get(u, ()) if v not in nodes)

    def _island(self, node: int) -> Piece:
        nodes = _reachable(node, self._links.neighbours)
        return Piece(nodes, {link_key(*link) for link in self._falls_leaving(nodes)})

    def _part_of_group(self, node: int) -> Piece:
        groups, group = self._groups, self._groups[node]
        nodes = _reachable(
            node, lambda u: (v for v in self._links.neighbours(u) if groups.get(v) == group)
        )
        leaving = self._falls_leaving(nodes)
        return Piece(nodes, {link_key(u, v) for u, v in leaving if not self._ways_on(v) <= nodes})

    def _ways_on(self, node: int) -> set[int]:
        """The nodes still in touch that it led to. A dead end was no way to a gateway."""

        def is_passed(each: int) -> bool:
            return self._is_cut_off(each) and each not in self._gateways

        def neighbours(each: int) -> Iterable[int]:
            is_open = is_passed(each)
            return (*self._links.neighbours(each), *self._lost.get(each, ())) if is_open else ()

        if node not in self._exits:
            found = _reachable(node, neighbours)
            exits = {each for each in found if not is_passed(each)}
            self._exits |= dict.fromkeys(found - exits | {node}, exits)
        return self._exits[node]

    def pieces(self, nodes: Iterable[int]) -> list[Piece]:
        """Of those that are not ok."""
        troubled = (node for node in nodes if self._states[node] < Rank.OK)
        return list(dict.fromkeys(map(self._piece_of, troubled)))

    def failures(self, nodes: set[int]) -> Iterator[Failure]:
        """Pieces belong together if they share a fallen link, or a node that has lost them all."""
        pieces = self.pieces(sorted(nodes))
        ties = [self._ties_of(piece) for piece in pieces]
        sharing: defaultdict[object, list[int]] = defaultdict(list)
        for number, own in enumerate(ties):
            for tie in own:
                sharing[tie].append(number)
        done: set[int] = set()
        for first in range(len(pieces)):
            if first not in done:
                tied = _reachable(
                    first, lambda at: [n for t in ties[at] for n in sharing.pop(t, ())]
                )
                done |= tied
                found = sorted(node for at in tied for node in pieces[at].nodes & nodes)
                yield Failure(found, set().union(*(pieces[at].causes for at in tied)))

    def _ties_of(self, piece: Piece) -> list[object]:
        """Pieces without a cause have lost a gateway that is no longer one, and so share that."""
        ends = {end for key in piece.causes for end in link_ends(key)}
        return [*piece.causes, *((end,) for end in ends if self._is_linkless(end))] or [None]

    def down(self, causes: set[int]) -> list[int]:
        """The fewest nodes without links whose death explains these. A leaf that has lost its dead
        relay has no links either, but is merely behind it."""
        in_sight: defaultdict[int, set[int]] = defaultdict(set)
        for node in filter(self._is_linkless, {end for key in causes for end in link_ends(key)}):
            for far in self._lost[node]:
                if not self._is_cut_off(far) or self._gateways & {node, far}:
                    in_sight[node].add(link_key(node, far))
        down: list[int] = []
        explained: set[int] = set()
        for node in sorted(in_sight, key=lambda v: (-len(in_sight[v]), -len(self._lost[v]), -v)):
            if not in_sight[node] <= explained:
                down.append(node)
                explained |= in_sight[node]
        return sorted(down)

    def falls_at(self, nodes: Iterable[int]) -> set[int]:
        return {link_key(u, v) for u in nodes for v in self._lost[u]}

    def describe(self, causes: set[int]) -> list[Cause]:
        now = self._links.capacities
        return [
            (*link_ends(key), self.falls[key].before, now.get(key, 0)) for key in sorted(causes)
        ]

    def links_out_of(self, pieces: list[Piece]) -> list[CutEdge]:
        return list(self._links.crossing(set().union(*(piece.nodes for piece in pieces))))
