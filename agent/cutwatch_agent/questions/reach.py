"""Who can reach the gateways? Tells the engine's states, and the incidents that come of them.

The network runs a batch ahead of the engine, and an incident is about G at its own epoch. So this
follows the engine's updates with `Links` of its own, and says where the engine must stop.
"""

from collections.abc import Callable, Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from cutwatch import Group, Reach
from cutwatch.engine import STATES, Engine, Integers, Kind, Listing, Notice, Updates, list_reach
from cutwatch_agent.model.batch import Batch
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.events import (
    GatewaysChanged,
    ReachChanged,
    ReachCounts,
    SilenceChanged,
    TimedEvent,
)
from cutwatch_agent.model.link_keys import link_ends
from cutwatch_agent.model.normals import Rank
from cutwatch_agent.model.reach_memory import ReachMemory
from cutwatch_agent.model.told import Told
from cutwatch_agent.network.links import Links
from cutwatch_agent.questions.failures import Scene
from cutwatch_agent.questions.incidents import Review, acceptance

_RANKS = {STATES.index(Reach[rank.name]): rank for rank in Rank}
_PENDING = STATES.index(Reach.PENDING)


def _touches(updates: Updates, nodes: Collection[int]) -> NDArray[np.bool_]:
    ids = list(nodes)
    is_move: NDArray[np.bool_] = updates["kind"] == Kind.MOVE
    is_moved_to = is_move & np.isin(updates["capacity"], ids)
    return np.isin(updates["u"], ids) | np.isin(updates["v"], ids) | is_moved_to


class ReachQuestion:
    """`finish_work` makes the engine do all that its budget has put off."""

    def __init__(
        self,
        memory: ReachMemory,
        told: Told,
        tell: Callable[[TimedEvent], None],
        finish_work: Callable[[int | None], object],
    ) -> None:
        self.memory = memory
        self.epoch = 0
        self.is_pending = False  # Under a budget, some state is not known yet.
        self._told = told
        self._tell = tell
        self._finish_work = finish_work
        self._wanted = memory.gateways
        self._time: int | None = None
        self._is_mid_instant = False
        self._dying: dict[int, int] = {}  # Nodes that may turn out down, and their incidents.
        memory.normals.moved.update(memory.normals.states, memory.members)

    def attach(self, engine: Engine, links: Links, time: int | None, is_mid_instant: bool) -> None:
        """A fresh engine, loaded with these links."""
        self._engine, self._links = engine, Links.of(links.vertices(), links.rows(), False)
        self.epoch, self._time = engine.state().position.epoch, time
        self._is_mid_instant = is_mid_instant
        self._in_engine: list[int] = []
        self.lose_track()
        self._note_dying()

    def lose_track(self) -> None:
        """The engine's list of changes is not of changes from the states that were told."""
        self._is_in_step = False

    def want_gateways(self, gateways: list[int]) -> None:
        """From the end of the next instant, which may be the map that marks them."""
        if gateways != self._wanted:
            self._wanted = gateways
            self.lose_track()

    def stop_in(self, batch: Batch, done: int) -> int:
        """How far the engine may go in a batch, unless it has news of reach first."""
        last, due = len(batch.updates) - 1, self._next_due()
        if not self._is_in_step or self._engine.config.gate_budget:
            last = done
        elif due is not None and batch.end.time is not None:
            last = max(int(np.searchsorted(batch.times, due)) - 1, done)
        if self._dying or self.memory.down:
            ahead = batch.updates[done:last]
            may_die = _touches(ahead, self._dying) & (ahead["kind"] != Kind.INSERT)
            for index in np.flatnonzero(may_die | _touches(ahead, self.memory.down))[:1].tolist():
                last = done + index
        return batch.last_of_instant(last) + 1

    def follow(self, updates: Updates, times: Integers, epoch: int, time: int | None) -> None:
        """The engine has applied these."""
        links, memory = self._links, self.memory
        for (capacity, u, v, kind, more), at in zip(updates.tolist(), times.tolist(), strict=True):
            memory.before_update(links.capacities, kind, u, v, capacity)
            links.apply(kind, u, v, capacity)
            if not more:
                memory.end_instant(links.capacities, links.degrees, at, self.is_pending)
        self.epoch, self._time = epoch, time
        self._is_mid_instant = bool(updates["more"][-1]) if len(updates) else self._is_mid_instant

    def end_instant(self) -> None:
        """One that no update has ended."""
        if self._is_mid_instant:
            self._is_mid_instant, links = False, self._links
            self.memory.end_instant(links.capacities, links.degrees, self._time or 0, True)

    def take_gateways(self) -> Sequence[Notice]:
        """Gives them to the engine if they are new. Call `look` next."""
        if self._is_mid_instant or self._in_engine == self._wanted:
            return ()
        self._in_engine = self._wanted
        return self._engine.set_gateways(np.array(self._wanted, np.uint32))

    def look(self, has_news: bool) -> None:
        """Tells what has changed. `has_news` says that the engine has announced states."""
        if self._is_mid_instant:
            return
        if self._wanted != self.memory.gateways:
            self._tell(GatewaysChanged(self.epoch, self._time, self._wanted))
        self.is_pending = not (has_news and self._is_in_step) and self._has_pending_states()
        if self.is_pending:
            return
        if has_news or not self._is_in_step:
            self._tell_states(self._changes())
        if self._dying or self.memory.normals.moved or self._is_due(self._time or 0):
            times = self._time, self.memory.told_until
            self._review(max((time for time in times if time is not None), default=None))

    def _has_pending_states(self) -> bool:
        if not self._engine.config.gate_budget or self._engine.state().settled:
            return False
        return bool((self._engine.listing(Listing.NOT_OK)[:, 1] == _PENDING).any())

    def _listed(self, listing: Listing) -> dict[int, Rank | None]:
        return {v: _RANKS.get(state) for v, state, _ in self._engine.listing(listing).tolist()}

    def _changes(self) -> dict[int, Rank]:
        found = self._listed(Listing.REACH_CHANGES) if self._is_in_step else {}
        if not self._is_in_step:  # Also if a board has restarted just now.
            found = dict.fromkeys(self._links.degrees, Rank.OK if self._wanted else Rank.CUT_OFF)
            found |= self._listed(Listing.NOT_OK) if self._wanted else {}
            self._is_in_step = True
        states = self.memory.normals.states
        return {
            v: rank for v, rank in found.items() if rank is not None and states.get(v) is not rank
        }

    def _tell_states(self, ranks: dict[int, Rank]) -> None:
        if ranks:
            lists = (sorted(v for v in ranks if ranks[v] is rank) for rank in reversed(Rank))
            self._tell(ReachChanged(self.epoch, self._time, *lists))

    def _due_for_acceptance(self) -> tuple[int, int] | None:
        """The time, and the incident."""
        wait, oldest = (
            self.memory.options.accept_after,
            next(iter(self.memory.incidents.values()), None),
        )
        if wait is None or oldest is None:
            return None
        return (oldest.since if isinstance(oldest.since, int) else 0) + wait, oldest.id

    def _next_due(self) -> int | None:
        due, accepting = self.memory.normals.next_due(), self._due_for_acceptance()
        if accepting and (due is None or accepting[0] < due):
            due = accepting[0]
        if self.memory.relinked and (dues := self.memory.misdiagnosed().values()):
            return min(dues) if due is None else min(due, *dues)
        return due

    def _is_due(self, time: int) -> bool:
        return (due := self._next_due()) is not None and due <= time

    def stand_at(self, epoch: int, time: int | None) -> None:
        """The engine has come here without a change to G."""
        self.pass_time(time)
        self.epoch, self._time = epoch, time

    def step_clock(self, shift: int) -> None:
        self.memory.shift(shift)
        self._time = (self._time or 0) + shift

    def pass_time(self, time: int | None) -> bool:
        """Whatever is due by then happens at its own time. Gives whether anything was."""
        was_due = time is not None and self._is_due(time)
        while time is not None and not self._is_mid_instant and self._is_due(time):
            if self.is_pending:
                self._finish_work(self._time)
                self.is_pending = False
            else:
                self._review(self._next_due())
        return was_due

    def _scene(self) -> Scene:
        def list_groups() -> dict[int, int]:
            return {node: group for node, _, group in self._engine.listing(Listing.NOT_OK).tolist()}

        return Scene(self._links, self.memory, list_groups)

    def _review(self, time: int | None) -> None:
        self.memory.advance(time or 0, bool(self._told.stale))
        stirred = {id for node, id in self._dying.items() if not self._links.degrees.get(node)}
        relinked = {v for v, due in self.memory.misdiagnosed().items() if due <= (time or 0)}
        if relinked:
            incidents = self.memory.incidents.items()
            stirred |= {id for id, incident in incidents if relinked.intersection(incident.down)}
        events = Review(self.memory, self._scene, self.epoch, time).events(stirred)
        for event in events:
            self._tell(event)
        while (accepting := self._due_for_acceptance()) and accepting[0] <= (time or 0):
            self._tell(acceptance(self.memory, accepting[1], self.epoch, time))
            self._note_dying()
        if events or stirred:
            self._note_dying()

    def _note_dying(self) -> None:
        """No state shows that a node which is cut off has lost its last link too."""
        members, degrees = self.memory.members, self._links.degrees
        ends = {end for key in self.memory.blamed for end in link_ends(key)} & members.keys()
        self._dying = {
            v: members[v].incident for v in ends if not members[v].rank and degrees.get(v)
        }

    def silence(self, node: int, duration: int) -> None:
        until = (self._time or 0) + duration if duration else None
        self._tell(SilenceChanged(self.epoch, self._time, [node], until))

    def end_silences(self, time: int | None) -> bool:
        """Those that are due. Gives whether any were."""
        if nodes := [] if time is None else self.memory.silences.due(time):
            self._tell(SilenceChanged(self.epoch, time, nodes, None))
        return bool(nodes)

    def accept(self, id: int) -> None:
        if id not in self.memory.incidents:
            listed = ", ".join(map(str, self.memory.incidents)) or "none"
            raise InputError(f"there is no open incident {id!r}. Those that are open: {listed}")
        self._tell(acceptance(self.memory, id, self.epoch, self._time))
        self._note_dying()

    def sinking(self) -> list[int]:
        """Nodes that are worse off than was told, but not yet for the hold time."""
        memory, states = self.memory, self.memory.normals.states
        return sorted({v for v in memory.normals.sinking() if states[v] < memory.told_rank(v)})

    def counts(self) -> ReachCounts:
        """Until a gateway appears, nodes have no states, and are all cut off."""
        memory = self.memory
        _, weak, ok = memory.normals.counts
        cut_off = len(self._links.degrees) - ok - weak
        return ReachCounts(ok, weak, cut_off, memory.last_id, len(memory.incidents))

    def nodes_and_groups(self) -> tuple[list[list[int]], Sequence[Group]]:
        """The nodes of each rank."""
        states, nodes = self.memory.normals.states, sorted(self._links.degrees)
        by_rank = [[v for v in nodes if states.get(v, Rank.CUT_OFF) is rank] for rank in Rank]
        if self._in_engine:
            return by_rank, list_reach(self._engine).groups
        return by_rank, [Group(0, tuple(nodes), ())] if nodes else []
