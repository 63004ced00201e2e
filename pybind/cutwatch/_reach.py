"""An engine's listings of states and groups, as the results that callers get."""

from collections import defaultdict

from cutwatch._engine import STATES, Engine, Listing
from cutwatch._results import Edge, Group, Reach, ReachEvent, ReachReport


def _by_state(rows: list[list[int]]) -> dict[Reach | None, tuple[int, ...]]:
    found: dict[Reach | None, list[int]] = {state: [] for state in STATES}
    for vertex, state, _ in rows:
        found[STATES[state]].append(vertex)
    return {state: tuple(sorted(vertices)) for state, vertices in found.items()}


def list_changes(engine: Engine, epoch: int) -> ReachEvent:
    found = _by_state(engine.listing(Listing.REACH_CHANGES).tolist())
    return ReachEvent(epoch, found[Reach.OK], found[Reach.WEAK], found[Reach.CUT_OFF])


def list_reach(engine: Engine) -> ReachReport:
    rows, crossing = (listed.tolist() for listed in engine.states_and_group_edges())
    group_of = {vertex: group for vertex, _, group in sorted(rows) if group}
    sides: defaultdict[int, list[int]] = defaultdict(list)
    edges: defaultdict[int, list[Edge]] = defaultdict(list)
    for vertex, group in group_of.items():
        sides[group].append(vertex)
    for u, v, capacity in sorted(crossing):
        for end in (u, v):
            edges[group_of.get(end, 0)].append((u, v, capacity))
    groups = tuple(
        Group(sum(edge[2] for edge in edges[group]), tuple(side), tuple(edges[group]))
        for group, side in sides.items()
    )
    found = _by_state(rows)
    return ReachReport(found[Reach.WEAK], found[Reach.CUT_OFF], found[Reach.PENDING], groups)
