"""A core that is open on a board, and the requests to it. A restart raises SessionLostError."""

import logging
import secrets
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cutwatch import Config
from cutwatch.engine import (
    Collect,
    Integers,
    Limits,
    Listing,
    Notice,
    Progress,
    Updates,
    Verdict,
    varints,
)
from cutwatch_agent.engines.board.connection import HEADER, Connection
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
from cutwatch_agent.model.errors import DeviceError, OldFirmwareError
from cutwatch_agent.network.links import Links

# A recomputation or a check on a slow board, for each vertex and edge.
_SECONDS_PER_ELEMENT = 2e-4
_ADD_GATEWAYS, _MORE_GATEWAYS = 1, 2
LATER_COMMANDS = {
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


class Session:
    def __init__(
        self,
        connection: Connection,
        config: Config,
        asked: tuple[int, int],
        witness: tuple[int, bytes],
        wants_reach: bool,
    ) -> None:
        """`asked` is the most vertices and edges, and `witness` the ring's size and its key."""
        self.connection = connection
        self.config = config
        self.wants_reach = wants_reach
        self.restarts = 0
        self.links = Links()  # G, as far as the board has confirmed it.
        self._asked, self._witness = asked, witness
        self.hello = say_hello(connection)
        if self.hello.reset_cause == RESET_BY_FAULT:
            _log.warning("%s last restarted after %s", self.name, self.hello.describe_reset())
        if (newest := self.hello.engine_version) < config.engine_version:
            _log.info("%s has only engine %d, so that is used", self.name, newest)
            self.config = replace(config, engine_version=newest)
        self.open()

    @property
    def name(self) -> str:
        return self.connection.transport.name

    @property
    def room(self) -> int:
        """What a request holds, after its header and its byte of flags."""
        return self.hello.request_bytes - HEADER.size - 1

    def open(self) -> None:
        self.connection.session = 1 + secrets.randbelow(2**32 - 1)
        witness_bytes, key = self._witness
        settings = encode_settings(*self._asked, witness_bytes, self.config, key, self.wants_reach)
        status, body = self.connection.request(Command.OPEN, settings)
        fields = Fields(body)
        if status == WireStatus.MALFORMED and self.wants_reach:
            raise self.lacks("gateways")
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

    def greet_after_restart(self) -> None:
        self.hello = say_hello(self.connection)
        self.restarts += 1
        if self.hello.session not in (0, self.connection.session):
            raise DeviceError(f"{self.name} was taken over by another host")

    def lacks(self, what: str) -> OldFirmwareError:
        return OldFirmwareError(
            f"{self.name} runs an older firmware, which has no {what}. "
            "Flash the image that `cutwatch firmware` builds"
        )

    def ask(self, command: Command, body: bytes = b"") -> tuple[int, Fields]:
        size = len(self.links.degrees) + len(self.links.capacities)
        status, reply = self.connection.request(command, body, _SECONDS_PER_ELEMENT * size)
        if status == WireStatus.UNKNOWN_COMMAND and command in LATER_COMMANDS:
            raise self.lacks(LATER_COMMANDS[command])
        if status >= WireStatus.DAMAGED:
            raise DeviceError(
                f"{self.name} did not understand {command.name} (status {status:#x}). "
                "Flash the image that `cutwatch firmware` builds"
            )
        return status, Fields(reply)

    def own(self, verdict: Verdict) -> Verdict:
        """A restarted board counts its revisions from 0 again."""
        return verdict._replace(revision=verdict.revision + (self.restarts << 64))

    def send(self, updates: Updates, collect: Collect) -> Iterator[Progress]:
        restarts = self.restarts
        for group in pack(encode_updates(updates), self.room):
            command, body, left = Command.APPLY, bytes([collect]) + b"".join(group), len(group)
            while left:
                status, fields = self.ask(command, body)
                progress = fields.progress(status, self.hello.clock_hz)
                yield progress
                if status or self.restarts != restarts:
                    return
                command, body, left = Command.CONTINUE, b"", left - progress.applied

    def send_gateways(self, gateways: list[int], leaves_open: bool = False) -> list[Notice]:
        groups = list(pack(map(varint, gateways), self.room))
        for at, group in enumerate(groups):
            more = leaves_open or at < len(groups) - 1
            flags = _ADD_GATEWAYS * (at > 0) | _MORE_GATEWAYS * more
            status, fields = self.ask(Command.SET_GATEWAYS, bytes([flags]) + b"".join(group))
            if status:
                raise DeviceError(
                    f"{self.name} has no room left for reach. Give the gateways to connect(), "
                    "or lower max_vertices or max_edges"
                )
        notices = fields.progress(status, 0).notices
        self.limits = self.limits._replace(max_edges=fields.number())
        return list(notices)

    def listing(self, listing: Listing) -> Integers:
        numbers: list[int] = []
        is_first = more = True
        while more:
            numbers += varints(self.ask(Command.LIST, bytes([listing, is_first]))[1].rest())
            is_first, more = False, bool(numbers.pop())
        array = np.array(numbers, np.int64)
        return array if listing.is_flat else array.reshape(-1, 3)
