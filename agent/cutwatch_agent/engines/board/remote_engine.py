"""The core on a board, behind the same interface as the core in this process."""

import logging
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from cutwatch import Config, Delta, Drift, Reach
from cutwatch.engine import (
    STATES,
    Collect,
    Events,
    Integers,
    Kind,
    Limits,
    Listing,
    Notice,
    Progress,
    State,
    Updates,
    Verdict,
    decode_records,
    make_updates,
    merge_records,
    split_records,
    varints,
)
from cutwatch_agent.engines.board.connection import Connection, SessionLostError
from cutwatch_agent.engines.board.news import News
from cutwatch_agent.engines.board.protocol import Command, Fields, Hello, pack, varint
from cutwatch_agent.engines.board.recovery import MAX_RESTARTS_IN_A_ROW, Recovery
from cutwatch_agent.engines.board.session import LATER_COMMANDS, Session, say_hello
from cutwatch_agent.engines.board.standing import Standing
from cutwatch_agent.engines.board.told_states import ToldStates
from cutwatch_agent.model.errors import OldFirmwareError

__all__ = ["RemoteEngine", "say_hello"]

_FIRST, _LAST, _ON_H = 1, 2, 4

_log = logging.getLogger("cutwatch")


class RemoteEngine:
    """A limit of 0 stands for the board's default number of vertices, or all the edges that fit."""

    def __init__(
        self,
        connection: Connection,
        config: Config,
        max_vertices: int = 0,
        max_edges: int = 0,
        witness_bytes: int = 0,
        key: bytes = b"",
        wants_reach: bool = False,
    ) -> None:
        self.connection = connection
        self.after_restart: Callable[[], None] = lambda: None
        asked, witness = (max_vertices, max_edges), (witness_bytes, key)
        self._session = session = Session(connection, config, asked, witness, wants_reach)
        self._standing = standing = Standing()
        self._news = News(session, standing)
        self._recovery = Recovery(session, standing, self._news, lambda: self.after_restart())
        self._lacking: set[Command] = set()
        self._restarts_in_sample = 0

    @property
    def name(self) -> str:
        return self._session.name

    @property
    def hello(self) -> Hello:
        return self._session.hello

    @property
    def config(self) -> Config:
        return self._session.config

    @config.setter
    def config(self, config: Config) -> None:
        self._session.config = config

    @property
    def limits(self) -> Limits:
        return self._session.limits

    @property
    def restarts(self) -> int:
        return self._session.restarts

    @property
    def warning_threshold(self) -> int:
        return self._standing.warning_threshold

    def _query(self, command: Command, body: bytes = b"") -> tuple[int, Fields]:
        return self._recovery.surviving(lambda: self._session.ask(command, body))

    def _follow(self, updates: Updates, progress: Progress, by_records: bool) -> None:
        self._standing.position = progress.position
        applied = updates.tolist()
        if by_records:
            records = decode_records(split_records(progress.records))
            applied = [(r.capacity, r.u, r.v, r.kind, r.more) for r in records]
        for capacity, u, v, kind, more in applied:
            self._session.links.apply(kind, u, v, capacity)
            self._standing.is_mid_instant = more
            if kind == Kind.REMOVE_VERTEX:
                self._news.told.forget(u)

    def run(self, updates: Updates, collect: Collect) -> Iterator[Progress]:
        # Only the records name the edges of a vertex that is removed or merged.
        by_records = bool(np.isin(updates["kind"], (Kind.REMOVE_VERTEX, Kind.MERGE)).any())
        collect |= Collect.RECORDS * by_records
        done = fruitless = 0
        while done < len(updates):
            try:
                for progress in self._session.send(updates[done:], collect):
                    self._follow(updates[done : done + progress.applied], progress, by_records)
                    done += progress.applied
                    fruitless = 0
                    if progress.status and not updates["more"][done]:
                        self._standing.is_mid_instant = False
                    yield progress._replace(notices=self._news.among(progress.notices))
                    if progress.status:
                        return
            except SessionLostError:
                if (fruitless := fruitless + 1) > MAX_RESTARTS_IN_A_ROW:
                    raise self._recovery.keeps_restarting() from None
                self._recovery.recover()

    def run_one(
        self, kind: Kind, u: int, v: int, capacity: int
    ) -> tuple[int, Delta | None, Sequence[Notice]]:
        (progress,) = self.run(make_updates([(capacity, u, v, kind, False)]), Collect.RECORDS)
        delta = merge_records(split_records(progress.records), progress.position.epoch)
        return progress.status, None if progress.status else delta, progress.notices

    def observe(self, events: Events) -> None:
        if Events.REACH in events & ~self._standing.events and self._standing.gateways:
            self._news.told.start_from(self._session.links.vertices(), self.listing(Listing.NOT_OK))
        accepted = self._query(Command.OBSERVE, bytes([events]))[1].rest()
        if Events.WARNING in events and accepted != varint(events):
            raise self._session.lacks(LATER_COMMANDS[Command.SET_WARNING_THRESHOLD])
        if Events.CUT in events and not accepted:
            raise self._session.lacks("way to tell of a denial's new cut")
        self._standing.events = events

    def _ask_gate(self, command: Command, body: bytes) -> tuple[int, Fields, Sequence[Notice]]:
        """The fields go on with the verdict."""
        status, fields = self._query(command, body)
        self._standing.is_mid_instant = self._standing.is_mid_instant and bool(status)
        return status, fields, self._news.among(fields.progress(status, 0).notices)

    def min_cut(self, exact: bool) -> tuple[int, Verdict, Sequence[Notice]]:
        status, fields, notices = self._ask_gate(Command.MIN_CUT, bytes([exact]))
        return status, self._session.own(fields.verdict()), notices

    def min_cut_within(self, epsilon_ppm: int) -> tuple[int, Verdict, Sequence[Notice]]:
        if Command.MIN_CUT_WITHIN not in self._lacking:
            try:
                status, fields, notices = self._ask_gate(
                    Command.MIN_CUT_WITHIN, varint(epsilon_ppm)
                )
                return status, self._session.own(fields.verdict()), notices
            except OldFirmwareError as error:
                self._lacking.add(Command.MIN_CUT_WITHIN)
                _log.warning("%s. Until then it finds the exact one", error)
        return self.min_cut(exact=True)

    def _drift_at_once(self) -> tuple[int, Drift | None, Sequence[Notice]]:
        status, verdict, notices = self.min_cut(exact=True)
        status, on_h = (status, 0) if status else self.estimate_min_cut()
        return status, None if status else Drift(verdict.upper, on_h), notices

    def sample_drift(self) -> tuple[int, Drift | None, Sequence[Notice]]:
        restarts = self.restarts
        try:
            status, fields, notices = self._ask_gate(Command.SAMPLE_DRIFT, b"")
        except OldFirmwareError:
            if self.config.gate_budget:
                raise
            return self._drift_at_once()
        on_g, on_h = fields.verdict().upper, list(varints(fields.rest()))
        self._restarts_in_sample = (
            0 if on_h else self._restarts_in_sample + self.restarts - restarts
        )
        if self._restarts_in_sample > MAX_RESTARTS_IN_A_ROW:  # Each makes it start over.
            raise self._recovery.keeps_restarting()
        return status, Drift(on_g, on_h[0]) if on_h and not status else None, notices

    def set_warning_threshold(self, warning_threshold: int) -> Sequence[Notice]:
        notices = self._ask_gate(Command.SET_WARNING_THRESHOLD, varint(warning_threshold))[2]
        self._standing.warning_threshold = warning_threshold
        return notices

    def set_gateways(self, gateways: NDArray[np.uint32]) -> Sequence[Notice]:
        notices = self._recovery.surviving(lambda: self._session.send_gateways(gateways.tolist()))
        self._standing.gateways, self._session.wants_reach = gateways.tolist(), True
        self._standing.is_mid_instant = False
        if not self._standing.gateways:
            self._news.told = ToldStates()
        return self._news.among(notices)

    def set_threshold(self, config: Config) -> Sequence[Notice]:
        status, fields = self._query(Command.SET_THRESHOLD, varint(config.threshold))
        self.config = config
        return self._news.among(fields.progress(status, 0).notices)

    def reach_state(self, v: int) -> Reach | None:
        return STATES[self._query(Command.REACH_STATE, varint(v))[1].number()]

    def connected(self, u: int, v: int) -> bool:
        return bool(self._query(Command.CONNECTED, varint(u, v))[1].number())

    def states_and_group_edges(self) -> tuple[Integers, Integers]:
        return self._recovery.surviving(
            lambda: (
                self._session.listing(Listing.NOT_OK),
                self._session.listing(Listing.GROUP_EDGES),
            )
        )

    def estimate_min_cut(self) -> tuple[int, int]:
        status, fields = self._query(Command.ESTIMATE_MIN_CUT)
        return status, fields.number()

    def cut_value(self, side: NDArray[np.uint32], on_h: bool) -> int:
        groups = list(pack(map(varint, side.tolist()), self._session.room))

        def send_side() -> int:
            for at, group in enumerate(groups):
                flags = _FIRST * (at == 0) | _LAST * (at == len(groups) - 1) | _ON_H * on_h
                _, fields = self._session.ask(Command.CUT_VALUE, bytes([flags]) + b"".join(group))
            return fields.number()

        return self._recovery.surviving(send_side)

    def listing(self, listing: Listing) -> Integers:
        if listing is Listing.REACH_CHANGES:
            if self._news.told.were_lost:
                self._recovery.surviving(self._news.catch_up)
            return self._news.told.changes
        return self._recovery.surviving(lambda: self._session.listing(listing))

    def cut_on_record(self) -> tuple[Integers, Integers]:
        restarts = self.restarts

        def list_cut() -> tuple[Integers, Integers]:
            if self.restarts != restarts:
                self._session.ask(Command.MIN_CUT, b"\1")  # No cut that was on record was weaker.
            return self._session.listing(Listing.CUT_SIDE), self._session.listing(Listing.CUT_EDGES)

        return self._recovery.surviving(list_cut)

    def has_vertex(self, v: int) -> bool:
        return v in self._session.links.degrees

    def capacity(self, u: int, v: int) -> int:
        return self._query(Command.CAPACITY, varint(u, v))[1].number()

    def state(self) -> State:
        state = self._query(Command.STATE)[1].state()
        return state._replace(verdict=self._session.own(state.verdict))

    def verdict(self) -> Verdict:
        return self.state().verdict

    def read_witness(self) -> tuple[int, bytes]:
        missed, records = 0, b""
        while True:
            _, fields = self._query(Command.READ_WITNESS)
            missed += fields.number()
            if not (page := fields.rest()):
                return missed, records
            records += page

    def resume(self, epoch: int, head: bytes) -> None:
        self._standing.position = self._standing.position._replace(epoch=epoch, head=head)
        self._query(Command.RESUME, varint(epoch) + head)

    def check(self) -> str | None:
        return self._query(Command.CHECK)[1].text() or None
