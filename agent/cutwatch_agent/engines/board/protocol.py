"""The bodies of requests and replies, as docs/protocol.md specifies them."""

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from cutwatch import Config
from cutwatch.engine import (
    UPDATE_FIELDS,
    Position,
    Progress,
    State,
    Updates,
    Verdict,
    make_state,
    make_verdict,
    read_notice,
    varints,
)
from cutwatch_agent.model.config_order import CONFIG_ORDER
from cutwatch_agent.model.errors import DeviceError

VERSION = 1
HEAD_BYTES = 32
RESET_BY_FAULT = 1
_LEAST_COUNTERS = 19
_MORE = 0x10
_SESSION_FIELDS = 3 + len(CONFIG_ORDER) + 2  # Limits, settings, epoch and digest.


class Command(IntEnum):
    HELLO = 0
    OPEN = 1
    APPLY = 2
    CONTINUE = 3
    STATE = 4
    MIN_CUT = 5
    ESTIMATE_MIN_CUT = 6
    CUT_VALUE = 7
    LIST = 8
    CAPACITY = 9
    OBSERVE = 10
    READ_WITNESS = 11
    RESUME = 12
    CHECK = 13
    SET_GATEWAYS = 14
    SET_THRESHOLD = 15
    CONNECTED = 16
    REACH_STATE = 17
    SET_WARNING_THRESHOLD = 18
    MIN_CUT_WITHIN = 19
    SAMPLE_DRIFT = 20


class WireStatus(IntEnum):
    DAMAGED = 0x80
    VERSION = 0x81
    NO_SESSION = 0x82
    UNKNOWN_COMMAND = 0x83
    MALFORMED = 0x84


class _Item(IntEnum):
    END = 0
    RECORD = 1
    DIGEST = 2
    TICKS = 3
    EVENT = 4


class Hello(NamedTuple):
    engine_version: int  # The newest that it has.
    name: str
    request_bytes: int
    arena_bytes: int
    default_vertices: int
    default_edges: int
    max_capacity: int
    clock_hz: int
    reset_cause: int
    fault_address: int
    damaged_frames: int
    overruns: int
    session: int

    def describe_reset(self) -> str:
        if self.reset_cause == RESET_BY_FAULT:
            return f"a fault at {self.fault_address:#010x}"
        return "a reset or a loss of power"


def varint(*values: int) -> bytes:
    encoded = bytearray()
    for value in values:
        while value >= 0x80:
            encoded.append(value & 0x7F | 0x80)
            value >>= 7
        encoded.append(value)
    return bytes(encoded)


class Fields:
    """Reads a reply's body."""

    def __init__(self, body: bytes) -> None:
        self._body = body
        self._at = 0

    def take(self, count: int) -> bytes:
        self._at += count
        if self._at > len(self._body):
            raise DeviceError("the board's reply is cut short. Flash a fresh image")
        return self._body[self._at - count : self._at]

    def rest(self) -> bytes:
        return self.take(len(self._body) - self._at)

    def number(self) -> int:
        value = shift = 0
        while (byte := self.take(1)[0]) >= 0x80:
            value |= (byte & 0x7F) << shift
            shift += 7
        return value | byte << shift

    def text(self) -> str:
        return self.take(self.number()).decode(errors="replace")

    def hello(self) -> Hello:
        hello = Hello(self.number(), self.text(), *(self.number() for _ in range(11)))
        later = [*varints(self.rest())][_SESSION_FIELDS if hello.session else 0 :]
        return hello._replace(engine_version=later[0]) if later else hello

    def position(self) -> Position:
        return Position(self.number(), self.number(), self.take(HEAD_BYTES))

    def verdict(self) -> Verdict:
        return make_verdict(*(self.number() for _ in range(5)))

    def state(self) -> State:
        position, settled, verdict = self.position(), bool(self.number()), self.verdict()
        counters = [self.number() for _ in range(_LEAST_COUNTERS)]
        # Firmware that cannot move edges, or has no reach, does not count those either.
        return make_state(position, settled, verdict, [*counters, *varints(self.rest()), 0, 0])

    def progress(self, status: int, clock_hz: int) -> Progress:
        records, digests, nanoseconds, notices = bytearray(), [], [], []
        while (item := self.number()) != _Item.END:
            if item == _Item.RECORD:
                length = self.number()
                records += length.to_bytes(2, "little") + self.take(length)
            elif item == _Item.DIGEST:
                digests.append(self.number())
            elif item == _Item.TICKS:
                nanoseconds.append(self.number() * 10**9 // max(clock_hz, 1))
            else:
                notices.append(read_notice(self.number))
        return Progress(
            self.number(),
            status,
            self.position(),
            notices,
            bytes(records),
            np.array(digests, np.uint64),
            np.array(nanoseconds, np.uint64),
        )


def encode_settings(
    max_vertices: int,
    max_edges: int,
    witness_bytes: int,
    config: Config,
    key: bytes,
    wants_reach: bool = False,
) -> bytes:
    settings = (getattr(config, name) for name in CONFIG_ORDER)
    body = varint(max_vertices, max_edges, witness_bytes, *settings, len(key)) + key
    # Older firmware refuses these bytes, so they are sent only when they say something.
    if config.engine_version > 1:
        return body + bytes([wants_reach, config.engine_version])
    return body + b"\1" * wants_reach


def encode_updates(updates: Updates) -> Iterator[bytes]:
    for start in range(0, len(updates), 4096):
        for capacity, u, v, kind, more in updates[start : start + 4096].tolist():
            yield varint(kind | _MORE * more, *(u, v, capacity)[: UPDATE_FIELDS[kind]])


def pack(items: Iterator[bytes], room: int) -> Iterator[list[bytes]]:
    """Groups encoded items so that each group fits one request. There is always one group."""
    group: list[bytes] = []
    size = 0
    for item in items:
        if size + len(item) > room:
            yield group
            group, size = [], 0
        group.append(item)
        size += len(item)
    yield group
