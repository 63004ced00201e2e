"""Writes a device's log on flash again as a witness log.

The records, the states and the groups stay the device's own, and so does the choice of when a node
is below its normal. The agent only sorts those nodes into incidents, and names their causes.
"""

import json
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from decimal import Decimal
from enum import IntEnum
from hashlib import blake2s
from typing import Any, NamedTuple, Protocol

import numpy as np

from cutwatch import Config, CutwatchError
from cutwatch.engine import ENGINE_VERSION, Integers, Position, decode_records
from cutwatch_agent.log.checkpoint import (
    Checkpoint,
    bookmark_fields,
    encode_checkpoint,
    pack_integers,
    position_fields,
)
from cutwatch_agent.log.entries import Entry, EntryKind
from cutwatch_agent.log.flash_segments import FlashEntry, FlashKind, FlashSegment
from cutwatch_agent.log.replay import Replay
from cutwatch_agent.log.replayed_h import ReplayedH
from cutwatch_agent.model.bookmark import Bookmark, Origin, ReadPosition
from cutwatch_agent.model.config_order import CONFIG_ORDER
from cutwatch_agent.model.errors import LogError
from cutwatch_agent.model.events import (
    BoardRestarted,
    GatewaysChanged,
    IncidentChanged,
    ReachChanged,
    TimedEvent,
    logged_fields,
)
from cutwatch_agent.model.link_keys import link_key
from cutwatch_agent.model.normals import Rank
from cutwatch_agent.model.options import ReachOptions, Rules
from cutwatch_agent.model.reach_memory import ReachMemory
from cutwatch_agent.model.told import Told

_USED, _GATEWAY, _IN_GRAPH = 1, 2, 4
_MAX_ID = 65534
_RANKS = {1: Rank.OK, 2: Rank.WEAK, 3: Rank.CUT_OFF}

Write = Callable[[EntryKind, dict[str, Any], bytes], None]


class Incidents(Protocol):
    """The part of `questions` that this needs."""

    def review(
        self, replay: Replay, groups: dict[int, int], time: int
    ) -> list[IncidentChanged]: ...

    def accept(self, replay: Replay, id: int, time: int) -> IncidentChanged: ...


class _Cause(IntEnum):
    FULL_FILE = 0
    RESTART = 1
    GAP = 2


class _Node(NamedTuple):
    flags: int
    address: int
    seen: int
    held: int
    normal: int
    group: int

    @property
    def label(self) -> str:
        return f"{self.address:016x}"


def engine_version(segments: Iterable[FlashSegment]) -> int:
    """The newest that the firmware has run."""
    entries = (entry for segment in segments for entry in segment.entries)
    versions = (n for e in entries if e.kind == FlashKind.SETTINGS for n in e.numbers[:1])
    return max(versions, default=0)


def _position(commit: FlashEntry) -> Position:
    epoch, _, *head, digest = commit.numbers
    return Position(epoch, digest, b"".join(part.to_bytes(8, "little") for part in head))


def _edges(entries: list[FlashEntry], kind: FlashKind) -> Integers:
    rows = sorted(entry.numbers for entry in entries if entry.kind == kind)
    return np.array(rows, np.int64).reshape(len(rows), 3)


def _nodes(entries: Iterable[FlashEntry]) -> dict[int, _Node]:
    rows = (entry.numbers for entry in entries if entry.kind == FlashKind.NODE)
    nodes = {id: _Node(*rest) for id, *rest in rows}
    if max(nodes, default=0) > _MAX_ID:
        raise ValueError("an id is out of range")
    return nodes


def _pieces(entries: list[FlashEntry]) -> Iterator[list[FlashEntry]]:
    """Each checkpoint with its commit, each step, and each other commit."""
    piece: list[FlashEntry] = []
    for entry in entries:
        is_in_checkpoint = piece and piece[0].kind == FlashKind.CHECKPOINT
        if piece and not is_in_checkpoint and entry.kind in (FlashKind.STEP, FlashKind.COMMIT):
            yield piece
            piece = []
        piece.append(entry)
        if entry.kind == FlashKind.COMMIT:
            yield piece
            piece = []


class Conversion:
    """All that it writes is replayed too, so a log that would not verify raises LogError here."""

    def __init__(self, name: str, write: Write, incidents: Incidents) -> None:
        self.replay = Replay(name)
        self.restarts = 0
        self._write, self._incidents = write, incidents
        self._nodes: dict[int, _Node] = {}
        self._time = 0
        self._position = self.replay.position  # After the records that wait.
        self._h = ReplayedH(np.zeros((0, 3), np.int64))
        self._waiting: list[tuple[bytes, int]] = []

    def convert(self, segments: Sequence[FlashSegment]) -> None:
        """Oldest first."""
        try:
            for before, segment in zip([None, *segments], segments, strict=False):
                may_have_gap = not before or before.tail_bytes or before.number + 1 < segment.number
                for at, piece in enumerate(_pieces(segment.entries)):
                    self._take(piece, bool(may_have_gap) and not at)
        except LogError:
            raise
        except (LookupError, TypeError, ValueError, ArithmeticError, CutwatchError):
            epoch = self._position.epoch
            raise LogError(
                f"{self.replay.name} has a malformed entry after epoch {epoch}"
            ) from None

    def _take(self, piece: list[FlashEntry], may_have_gap: bool) -> None:
        if piece[0].kind == FlashKind.CHECKPOINT:
            self._take_checkpoint(piece, may_have_gap)
        elif piece[0].kind == FlashKind.STEP:
            self._take_step(piece)
        else:
            (commit,) = piece
            self._position = _position(commit)  # The replay holds the records to this.
            self._write_records({})

    @property
    def _memory(self) -> ReachMemory:
        assert self.replay.told.reach is not None
        return self.replay.told.reach

    @property
    def _bookmark(self) -> Bookmark:
        return Bookmark(self._time, "number", ReadPosition(Origin(self.replay.name)))

    def _put(self, kind: EntryKind, fields: dict[str, Any], data: bytes = b"") -> None:
        self.replay.feed(Entry(kind, json.loads(json.dumps(fields)), data, b"", 0))
        self._write(kind, fields, data)

    def _tell(self, event: TimedEvent) -> None:
        self._write_waiting()
        self._put(EntryKind.EVENT, logged_fields(event))

    def _write_waiting(self) -> None:
        if self._waiting:
            self._write_records({})

    def _write_records(self, labels: dict[int, str]) -> None:
        waiting, self._waiting = self._waiting, []
        records = b"".join(len(record).to_bytes(2, "little") + record for record, _ in waiting)
        times = np.array([time for _, time in waiting], np.int64)
        fields = {
            **position_fields(self._position),
            "mark": bookmark_fields(self._bookmark),
            "labels": list(labels.items()),
            "record_bytes": len(records),
            "times": len(times),
        }
        self._put(EntryKind.RECORDS, fields, records + pack_integers(np.diff(times, prepend=0)))

    def _gateways(self) -> list[int]:
        return sorted(id for id, node in self._nodes.items() if node.flags & _GATEWAY)

    def _take_normals(self, memory: ReachMemory) -> None:
        """The device has kept the timers."""
        normals = memory.normals
        for id in normals.states:
            node = self._nodes[id]
            normals.held[id], normals.normal[id] = _RANKS[node.held], _RANKS[node.normal]
        normals.waiting.clear()

    def _fresh_memory(self, options: ReachOptions, window: int) -> ReachMemory:
        memory = ReachMemory(options, window)
        memory.gateways = self._gateways()
        memory.last_id = self._memory.last_id if self.replay.base else 0
        for id, node in self._nodes.items():
            if node.seen:
                memory.normals.enter(id, _RANKS[node.seen], self._time)
        return memory

    def _is_as_left(self, position: Position, nodes: dict[int, _Node]) -> bool:
        def facts(nodes: dict[int, _Node]) -> dict[int, tuple[int, ...]]:
            return {id: (node.flags & _GATEWAY, *node[1:-1]) for id, node in nodes.items()}

        return position.head == self._position.head and facts(nodes) == facts(self._nodes)

    def _labels(self, follows_on: bool) -> list[Hashable]:
        """An open incident may still name a node that has left."""
        labels = dict(enumerate(self.replay.labels if follows_on else ()))
        labels |= {id: node.label for id, node in self._nodes.items()}
        return [labels.get(id, f"#{id}") for id in range(max(labels, default=-1) + 1)]

    def _take_checkpoint(self, piece: list[FlashEntry], may_have_gap: bool) -> None:
        cause, position, nodes = _Cause(piece[0].numbers[1]), _position(piece[-1]), _nodes(piece)
        engine, window_ms, hold_ms, *settings = piece[1].numbers
        config = dict(zip(CONFIG_ORDER, settings, strict=True))
        config["engine_version"] = min(engine, ENGINE_VERSION)  # The header tells of a later one.
        config["threshold"] = max(config["threshold"], 1)  # To reach, 0 and 1 are the same.
        is_first = self.replay.base is None
        has_gap = cause is _Cause.GAP or (may_have_gap and not self._is_as_left(position, nodes))
        follows_on = not is_first and not has_gap
        self._nodes, self._time, self._position = nodes, 1000 * piece[-1].numbers[1], position
        options = ReachOptions(tuple(nodes[id].label for id in self._gateways()), 1000 * hold_ms)
        memory = self._memory if follows_on else self._fresh_memory(options, 1000 * window_ms)
        memory.set_options(options)
        self._take_normals(memory)
        edges, h_edges = _edges(piece, FlashKind.EDGE), _edges(piece, FlashKind.H_EDGE)
        saved = Checkpoint(
            position=position,
            bookmark=self._bookmark,
            is_reload=cause is _Cause.RESTART,
            config=Config(**config),
            rules=Rules(window=1000 * window_ms),
            threshold=Decimal(config["threshold"]),
            decimals=0,
            labels=self._labels(follows_on),
            vertices=np.array(sorted(v for v in nodes if nodes[v].flags & _IN_GRAPH), np.int64),
            links=np.column_stack([edges, np.full(len(edges), self._time)]),
            h_edges=h_edges,
            told=Told(reach=memory),
            follows_gap=has_gap and not is_first,
        )
        self._h = ReplayedH(h_edges)
        self._put(EntryKind.CHECKPOINT, *encode_checkpoint(saved))
        if saved.is_reload and (position.epoch or not is_first):
            self.restarts += 1
            self._tell(BoardRestarted(position.epoch, self._time))

    def _take_step(self, piece: list[FlashEntry]) -> None:
        self._time = 1000 * piece[0].numbers[0]
        records = [entry.payload for entry in piece if entry.kind == FlashKind.RECORD]
        for encoded, record in zip(records, decode_records(records), strict=True):
            for u, v, weight in record.h_changes:
                self._h.change(link_key(u, v), weight)
            head = blake2s(self._position.head + encoded).digest()
            self._position = Position(record.epoch, self._h.digest, head)
            self._waiting.append((encoded, self._time))
        if changed := _nodes(piece):
            self._write_waiting()
            self._take_nodes(changed)
        if piece[-1].kind == FlashKind.PROOF:
            self._write_waiting()
            self._take_normals(self._memory)
            weak = {v: n.group for v, n in self._nodes.items() if _RANKS.get(n.seen) is Rank.WEAK}
            for event in self._incidents.review(self.replay, weak, self._time):
                self._tell(event)

    def _take_nodes(self, changed: dict[int, _Node]) -> None:
        before, epoch, time = self._nodes, self._position.epoch, self._time
        self._nodes = {id: node for id, node in (before | changed).items() if node.flags & _USED}
        if new := {id: node.label for id, node in self._nodes.items() if id not in before}:
            self._write_records(new)
        if self._gateways() != self._memory.gateways:
            self._tell(GatewaysChanged(epoch, time, self._gateways()))
        if any(id in before and node.normal > before[id].normal for id, node in changed.items()):
            for id in list(self._memory.incidents):
                self._tell(self._incidents.accept(self.replay, id, time))
        states = self._memory.normals.states
        ranks = {id: _RANKS[node.seen] for id, node in changed.items() if node.seen}
        if ranks := {id: rank for id, rank in ranks.items() if states.get(id) is not rank}:
            lists = (sorted(v for v in ranks if ranks[v] is rank) for rank in reversed(Rank))
            self._tell(ReachChanged(epoch, time, *lists))
