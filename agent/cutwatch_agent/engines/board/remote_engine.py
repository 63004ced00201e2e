"""The core on a board, behind the same interface as the core in this process."""

import logging
import secrets
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from cutwatch import Config, Decision, Delta, Drift, Reach
from cutwatch.engine import (
    STATES,
    Collect,
    CutNotice,
    Events,
    Integers,
    Kind,
    Limits,
    Listing,
    Notice,
    Progress,
    ReachNotice,
    State,
    Updates,
    Verdict,
    decode_records,
    make_updates,
    merge_records,
    settling,
    split_records,
    varints,
)
from cutwatch_agent.engines.board.connection import HEADER, Connection, SessionLostError
from cutwatch_agent.engines.board.protocol import (
    RESET_BY_FAULT,
    Command,
    Fields,
    Hello,
    WireStatus,
    encode_settings,
    encode_updates,
    pack,
    varint,
)
from cutwatch_agent.engines.board.told_states import ToldStates
from cutwatch_agent.engines.loading import START, loading_updates
from cutwatch_agent.model.errors import DeviceError, OldFirmwareError
from cutwatch_agent.network.links import Links

T = TypeVar("T")

_MAX_RESTARTS_IN_A_ROW = 5
# A recomputation or a check on a slow board, for each vertex and edge.
_SECONDS_PER_ELEMENT = 2e-4
_FIRST, _LAST, _ON_H = 1, 2, 4
_ADD_GATEWAYS, _MORE_GATEWAYS = 1, 2
_LATER_COMMANDS = {
    Command.SET_GATEWAYS: "gateways",
    Command.SET_THRESHOLD: "way to change its threshold",
    Command.CONNECTED: "test for being connected",
    Command.SET_WARNING_THRESHOLD: "warning threshold",
    Command.MIN_CUT_WITHIN: "minimum cut within an epsilon",
    Command.SAMPLE_DRIFT: "way to sample drift within a gate budget",
}

_log = logging.getLogger("cutwatch")


def say_hello(connection: Connection) -> Hello:
    return Fields(connection.request(Command.HELLO)[1]).hello()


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
        self.config = config
        self.connection = connection
        self.warning_threshold = 0
        self.restarts = 0
        self.after_restart: Callable[[], None] = lambda: None
        self._witness = witness_bytes, key
        self._wants_reach = wants_reach
        self._gateways: list[int] = []
        self._asked = max_vertices, max_edges
        self._events = Events.NONE
        self._decision: Decision | None = None
        self._has_untold_cut = False  # A refilled board may have another cut on record.
        self._told = ToldStates()
        self._lacking: set[Command] = set()
        self._restarts_in_sample = 0
        # As far as the board has confirmed it, from which a restarted board is refilled.
        self._links = Links()
        self._position = START
        self._is_mid_instant = False
        self.hello = say_hello(connection)
        if self.hello.reset_cause == RESET_BY_FAULT:
            _log.warning("%s last restarted after %s", self.name, self.hello.describe_reset())
        if (newest := self.hello.engine_version) < config.engine_version:
            _log.info("%s has only engine %d, so that is used", self.name, newest)
            self.config = replace(config, engine_version=newest)
        self._open()

    @property
    def name(self) -> str:
        return self.connection.transport.name

    @property
    def _room(self) -> int:
        """What a request holds, after its header and its byte of flags."""
        return self.hello.request_bytes - HEADER.size - 1

    def _open(self) -> None:
        self.connection.session = 1 + secrets.randbelow(2**32 - 1)
        witness_bytes, key = self._witness
        settings = encode_settings(*self._asked, witness_bytes, self.config, key, self._wants_reach)
        status, body = self.connection.request(Command.OPEN, settings)
        fields = Fields(body)
        if status == WireStatus.MALFORMED and self._wants_reach:
            raise self._lacks("gateways")
        if status:
            vertices = self._asked[0] or self.hello.default_vertices
            fitting = fields.number() if status < WireStatus.DAMAGED else 0
            room = f"for {fitting:,} edges, not {self._asked[1]:,}" if fitting else "for no edges"
            raise DeviceError(
                f"the graph is too large for {self.name}: with {vertices:,} vertices its "
                f"{self.hello.arena_bytes:,} bytes have room {room}. "
                "Use a larger board, or a smaller graph"
            )
        self.limits = Limits(fields.number(), fields.number(), self.hello.max_capacity)

    def _lacks(self, what: str) -> OldFirmwareError:
        return OldFirmwareError(
            f"{self.name} runs an older firmware, which has no {what}. "
            "Flash the image that `cutwatch firmware` builds"
        )

    def _ask(self, command: Command, body: bytes = b"") -> tuple[int, Fields]:
        size = len(self._links.degrees) + len(self._links.capacities)
        status, reply = self.connection.request(command, body, _SECONDS_PER_ELEMENT * size)
        if status == WireStatus.UNKNOWN_COMMAND and command in _LATER_COMMANDS:
            raise self._lacks(_LATER_COMMANDS[command])
        if status >= WireStatus.DAMAGED:
            raise DeviceError(
                f"{self.name} did not understand {command.name} (status {status:#x}). "
                "Flash the image that `cutwatch firmware` builds"
            )
        return status, Fields(reply)

    def _refill(self) -> None:
        self.hello = say_hello(self.connection)
        self.restarts += 1
        if self.hello.session not in (0, self.connection.session):
            raise DeviceError(f"{self.name} was taken over by another host")
        _log.warning(
            "%s restarted at epoch %d after %s; refilling it",
            self.name,
            self._position.epoch,
            self.hello.describe_reset(),
        )
        self._open()
        if self.warning_threshold:
            self._ask(Command.SET_WARNING_THRESHOLD, varint(self.warning_threshold))
        loading = loading_updates(self._links.vertices(), self._links.edges())
        for progress in self._send(loading, Collect.NOTHING):
            if progress.status:
                raise DeviceError(f"{self.name} refused its own graph after a restart")
        if self._gateways:
            self._send_gateways(self._gateways, self._is_mid_instant)
            self._told.is_behind = True
        if not self._is_mid_instant:
            list(self._send(settling(), Collect.NOTHING))
        self._resume(self._position.epoch, self._position.head)
        self._ask(Command.OBSERVE, bytes([self._events]))
        self._has_untold_cut = Events.CUT in self._events

    def _recover(self) -> None:
        for _ in range(_MAX_RESTARTS_IN_A_ROW):
            try:
                self._refill()
            except SessionLostError:
                continue
            self.after_restart()
            return
        raise self._keeps_restarting()

    def _keeps_restarting(self) -> DeviceError:
        return DeviceError(
            f"{self.name} keeps restarting, last after {self.hello.describe_reset()}"
        )

    def _surviving(self, operation: Callable[[], T]) -> T:
        """Starts an operation afresh if the board restarts in the middle of it."""
        for _ in range(_MAX_RESTARTS_IN_A_ROW):
            try:
                return operation()
            except SessionLostError:
                self._recover()
        raise self._keeps_restarting()

    def _query(self, command: Command, body: bytes = b"") -> tuple[int, Fields]:
        return self._surviving(lambda: self._ask(command, body))

    def _own(self, verdict: Verdict) -> Verdict:
        """A restarted board counts its revisions from 0 again."""
        return verdict._replace(revision=verdict.revision + (self.restarts << 64))

    def _catch_up(self) -> bool:
        return self._told.catch_up(self._links.vertices(), self._list(Listing.NOT_OK))

    def _has_new_states(self, were_announced: bool) -> bool:
        if Events.REACH not in self._events or not self._gateways:
            return False
        try:
            if self._told.is_behind and (were_announced or not self._is_mid_instant):
                return self._catch_up()
            return were_announced and self._told.take_changes(
                self._list(Listing.REACH_CHANGES).tolist()
            )
        except SessionLostError:
            # The refill must wait until the caller has had the stretch that came before it.
            self._told.were_lost = True
            return were_announced

    def _cut_after_refill(self, news: Sequence[Notice]) -> list[Notice]:
        if not self._has_untold_cut or self._is_mid_instant:
            return []
        try:
            verdict = self._own(self._ask(Command.STATE)[1].state().verdict)
        except SessionLostError:
            return []  # The next request refills it.
        self._has_untold_cut = False
        kinds = {notice.kind for notice in news if isinstance(notice, CutNotice)}
        if verdict.decision is not Decision.DENY or kinds & {Events.DECISION, Events.CUT}:
            return []
        return [CutNotice(Events.CUT, self._position.epoch, verdict)]

    def _news(self, notices: Sequence[Notice]) -> list[Notice]:
        """A refilled board announces its decision and its states anew, which is no news."""
        news: list[Notice] = []
        for notice in notices:
            if isinstance(notice, CutNotice):
                notice = notice._replace(verdict=self._own(notice.verdict))
                if notice.kind == Events.DECISION:
                    if notice.verdict.decision is self._decision:
                        continue
                    self._decision = notice.verdict.decision
            if not isinstance(notice, ReachNotice):
                news.append(notice)
        news += self._cut_after_refill(news)
        were_announced = any(isinstance(notice, ReachNotice) for notice in notices)
        if self._has_new_states(were_announced):
            news.append(ReachNotice(self._position.epoch))
        return news

    def _send(self, updates: Updates, collect: Collect) -> Iterator[Progress]:
        restarts = self.restarts
        for group in pack(encode_updates(updates), self._room):
            command, body, left = Command.APPLY, bytes([collect]) + b"".join(group), len(group)
            while left:
                status, fields = self._ask(command, body)
                progress = fields.progress(status, self.hello.clock_hz)
                yield progress
                if status or self.restarts != restarts:
                    return
                command, body, left = Command.CONTINUE, b"", left - progress.applied

    def _follow(self, updates: Updates, progress: Progress, by_records: bool) -> None:
        self._position = progress.position
        applied = updates.tolist()
        if by_records:
            records = decode_records(split_records(progress.records))
            applied = [(r.capacity, r.u, r.v, r.kind, r.more) for r in records]
        for capacity, u, v, kind, more in applied:
            self._links.apply(kind, u, v, capacity)
            self._is_mid_instant = more
            if kind == Kind.REMOVE_VERTEX:
                self._told.forget(u)

    def run(self, updates: Updates, collect: Collect) -> Iterator[Progress]:
        # Only the records name the edges of a vertex that is removed or merged.
        by_records = bool(np.isin(updates["kind"], (Kind.REMOVE_VERTEX, Kind.MERGE)).any())
        done = fruitless = 0
        while done < len(updates):
            try:
                for progress in self._send(updates[done:], collect | Collect.RECORDS * by_records):
                    self._follow(updates[done : done + progress.applied], progress, by_records)
                    done += progress.applied
                    fruitless = 0
                    if progress.status and not updates["more"][done]:
                        self._is_mid_instant = False
                    yield progress._replace(notices=self._news(progress.notices))
                    if progress.status:
                        return
            except SessionLostError:
                if (fruitless := fruitless + 1) > _MAX_RESTARTS_IN_A_ROW:
                    raise self._keeps_restarting() from None
                self._recover()

    def run_one(
        self, kind: Kind, u: int, v: int, capacity: int
    ) -> tuple[int, Delta | None, Sequence[Notice]]:
        (progress,) = self.run(make_updates([(capacity, u, v, kind, False)]), Collect.RECORDS)
        delta = merge_records(split_records(progress.records), progress.position.epoch)
        return progress.status, None if progress.status else delta, progress.notices

    def observe(self, events: Events) -> None:
        if Events.REACH in events & ~self._events and self._gateways:
            self._told.start_from(self._links.vertices(), self.listing(Listing.NOT_OK))
        accepted = self._query(Command.OBSERVE, bytes([events]))[1].rest()
        if Events.WARNING in events and accepted != varint(events):
            raise self._lacks(_LATER_COMMANDS[Command.SET_WARNING_THRESHOLD])
        if Events.CUT in events and not accepted:
            raise self._lacks("way to tell of a denial's new cut")
        self._events = events

    def _ask_gate(self, command: Command, body: bytes) -> tuple[int, Fields, Sequence[Notice]]:
        """The fields go on with the verdict."""
        status, fields = self._query(command, body)
        self._is_mid_instant = self._is_mid_instant and bool(status)
        return status, fields, self._news(fields.progress(status, 0).notices)

    def min_cut(self, exact: bool) -> tuple[int, Verdict, Sequence[Notice]]:
        status, fields, notices = self._ask_gate(Command.MIN_CUT, bytes([exact]))
        return status, self._own(fields.verdict()), notices

    def min_cut_within(self, epsilon_ppm: int) -> tuple[int, Verdict, Sequence[Notice]]:
        if Command.MIN_CUT_WITHIN not in self._lacking:
            try:
                status, fields, notices = self._ask_gate(
                    Command.MIN_CUT_WITHIN, varint(epsilon_ppm)
                )
                return status, self._own(fields.verdict()), notices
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
        if self._restarts_in_sample > _MAX_RESTARTS_IN_A_ROW:  # Each makes it start over.
            raise self._keeps_restarting()
        return status, Drift(on_g, on_h[0]) if on_h and not status else None, notices

    def set_warning_threshold(self, warning_threshold: int) -> Sequence[Notice]:
        notices = self._ask_gate(Command.SET_WARNING_THRESHOLD, varint(warning_threshold))[2]
        self.warning_threshold = warning_threshold
        return notices

    def _send_gateways(self, gateways: list[int], leaves_open: bool = False) -> list[Notice]:
        groups = list(pack(map(varint, gateways), self._room))
        for at, group in enumerate(groups):
            more = leaves_open or at < len(groups) - 1
            flags = _ADD_GATEWAYS * (at > 0) | _MORE_GATEWAYS * more
            status, fields = self._ask(Command.SET_GATEWAYS, bytes([flags]) + b"".join(group))
            if status:
                raise DeviceError(
                    f"{self.name} has no room left for reach. Give the gateways to connect(), "
                    "or lower max_vertices or max_edges"
                )
        notices = fields.progress(status, 0).notices
        self.limits = self.limits._replace(max_edges=fields.number())
        return list(notices)

    def set_gateways(self, gateways: NDArray[np.uint32]) -> Sequence[Notice]:
        notices = self._surviving(lambda: self._send_gateways(gateways.tolist()))
        self._gateways, self._wants_reach = gateways.tolist(), True
        self._is_mid_instant = False
        if not self._gateways:
            self._told = ToldStates()
        return self._news(notices)

    def set_threshold(self, config: Config) -> Sequence[Notice]:
        status, fields = self._query(Command.SET_THRESHOLD, varint(config.threshold))
        self.config = config
        return self._news(fields.progress(status, 0).notices)

    def reach_state(self, v: int) -> Reach | None:
        return STATES[self._query(Command.REACH_STATE, varint(v))[1].number()]

    def connected(self, u: int, v: int) -> bool:
        return bool(self._query(Command.CONNECTED, varint(u, v))[1].number())

    def states_and_group_edges(self) -> tuple[Integers, Integers]:
        return self._surviving(
            lambda: (self._list(Listing.NOT_OK), self._list(Listing.GROUP_EDGES))
        )

    def estimate_min_cut(self) -> tuple[int, int]:
        status, fields = self._query(Command.ESTIMATE_MIN_CUT)
        return status, fields.number()

    def cut_value(self, side: NDArray[np.uint32], on_h: bool) -> int:
        groups = list(pack(map(varint, side.tolist()), self._room))

        def send_side() -> int:
            for at, group in enumerate(groups):
                flags = _FIRST * (at == 0) | _LAST * (at == len(groups) - 1) | _ON_H * on_h
                _, fields = self._ask(Command.CUT_VALUE, bytes([flags]) + b"".join(group))
            return fields.number()

        return self._surviving(send_side)

    def _list(self, listing: Listing) -> Integers:
        numbers: list[int] = []
        is_first = more = True
        while more:
            numbers += varints(self._ask(Command.LIST, bytes([listing, is_first]))[1].rest())
            is_first, more = False, bool(numbers.pop())
        array = np.array(numbers, np.int64)
        return array if listing.is_flat else array.reshape(-1, 3)

    def listing(self, listing: Listing) -> Integers:
        if listing is Listing.REACH_CHANGES:
            if self._told.were_lost:
                self._surviving(self._catch_up)
            return self._told.changes
        return self._surviving(lambda: self._list(listing))

    def cut_on_record(self) -> tuple[Integers, Integers]:
        restarts = self.restarts

        def list_cut() -> tuple[Integers, Integers]:
            if self.restarts != restarts:
                self._ask(Command.MIN_CUT, b"\1")  # No cut that was on record was weaker.
            return self._list(Listing.CUT_SIDE), self._list(Listing.CUT_EDGES)

        return self._surviving(list_cut)

    def has_vertex(self, v: int) -> bool:
        return v in self._links.degrees

    def capacity(self, u: int, v: int) -> int:
        return self._query(Command.CAPACITY, varint(u, v))[1].number()

    def state(self) -> State:
        state = self._query(Command.STATE)[1].state()
        return state._replace(verdict=self._own(state.verdict))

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

    def _resume(self, epoch: int, head: bytes) -> None:
        self._ask(Command.RESUME, varint(epoch) + head)

    def resume(self, epoch: int, head: bytes) -> None:
        self._position = self._position._replace(epoch=epoch, head=head)
        self._surviving(lambda: self._resume(epoch, head))

    def check(self) -> str | None:
        return self._query(Command.CHECK)[1].text() or None
