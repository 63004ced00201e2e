"""Rebuilds G and H from a log's entries, without an engine, and checks each against the rest."""

import operator
import zlib
from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from hashlib import blake2s
from itertools import accumulate, chain, repeat
from typing import Any

import numpy as np

from cutwatch import CutwatchError
from cutwatch.engine import Integers, Kind, Position, Record, decode_records, split_records
from cutwatch_agent.log.checkpoint import (
    Checkpoint,
    decode_checkpoint,
    read_bookmark,
    read_position,
    unpack_integers,
)
from cutwatch_agent.log.claims import ContradictionError, check_cut, check_incident, require
from cutwatch_agent.log.entries import Entry, EntryKind
from cutwatch_agent.log.labels import read_label
from cutwatch_agent.log.replayed_h import ReplayedH
from cutwatch_agent.model.bookmark import Bookmark
from cutwatch_agent.model.errors import LogError
from cutwatch_agent.model.events import (
    DecisionChanged,
    EarlyWarningChanged,
    EventWithCut,
    GatewaysChanged,
    IncidentChanged,
    MinCutChanged,
    ReachChanged,
    TimedEvent,
    Value,
    logged_event,
)
from cutwatch_agent.model.link_keys import edge_rows, link_key
from cutwatch_agent.model.reach_memory import ReachMemory, ranks_in
from cutwatch_agent.model.told import Delivery, Told
from cutwatch_agent.model.units import scaled_threshold
from cutwatch_agent.network.links import Links

_INSERT, _DELETE = Kind.INSERT, Kind.DELETE
_LOSES_EDGE = frozenset((Kind.DELETE, Kind.MOVE))


class Replay:
    """The state after the entries fed so far. The first must be a checkpoint."""

    def __init__(self, name: str, with_placements: bool = False) -> None:
        self.name = name
        self.base: Checkpoint | None = None
        self.epoch = 0
        self.bookmark = Bookmark()
        self.labels: list[Hashable] = []
        self.links = Links()
        self.h = ReplayedH(np.zeros((0, 3), np.int64))
        self.told = Told()
        self.input_has_ended = False
        self.denials_checked = self.incidents_checked = 0
        self.gaps: list[tuple[int, int]] = []  # The last epoch before each, and the first after.
        self.on_record: Callable[[Record, int | None], None] | None = None
        self.on_event: Callable[[TimedEvent], None] = lambda event: None
        self._with_placements = with_placements
        self._witness = b""
        self._states_digest: int | None = None  # Of the last record, until it has been checked.

    @property
    def position(self) -> Position:
        return Position(self.epoch, self.h.digest, self._witness)

    def checkpoint(self) -> Checkpoint:
        assert self.base is not None
        return replace(
            self.base,
            position=self.position,
            bookmark=self.bookmark,
            labels=self.labels,
            vertices=self.links.vertices(),
            links=self.links.rows(),
            h_edges=edge_rows(self.h.weights),
            told=self.told,
        )

    def feed(self, entry: Entry) -> None:
        try:
            require(self.base or entry.kind == EntryKind.CHECKPOINT, "a checkpoint is missing")
            self._take(entry)
            self._check_unfinished()
        except ContradictionError as problem:
            raise LogError(f"{self.name} is wrong at epoch {self.epoch}: {problem}") from None
        except (LookupError, TypeError, ValueError, ArithmeticError, zlib.error, CutwatchError):
            raise LogError(f"{self.name} has a malformed entry after epoch {self.epoch}") from None

    def _take(self, entry: Entry) -> None:
        fields = entry.fields
        if entry.kind == EntryKind.CHECKPOINT:
            self._take_checkpoint(decode_checkpoint(fields, entry.data))
        elif entry.kind == EntryKind.RECORDS:
            self._take_records(fields, entry.data)
        elif entry.kind == EntryKind.EVENT:
            self._take_event(dict(fields))
        elif entry.kind == EntryKind.RESAMPLE:
            self._replace_h(unpack_integers(entry.data, 3 * fields["h_edges"]).reshape(-1, 3))
        elif entry.kind == EntryKind.DELIVERED:
            for id in fields["ids"]:
                self.told.undelivered.pop(id, None)
        else:
            require(entry.kind == EntryKind.END, "an entry is of no known kind")
            self.bookmark, self.input_has_ended = read_bookmark(fields["mark"]), True

    def _compare_checkpoint(self, base: Checkpoint, saved: Checkpoint) -> None:
        if saved.decimals != base.decimals:
            self.links.rescale(base.decimals, saved.decimals)
        require(
            np.array_equal(self.links.edges(), saved.links[:, :3])
            and np.array_equal(self.links.vertices(), saved.vertices)
            and all(self.labels[vertex] == saved.labels[vertex] for vertex in self.links.degrees),
            "a checkpoint's G is not what the records give",
        )
        position = saved.position._replace(digest=self.position.digest) if saved.is_reload else None
        require((position or saved.position) == self.position, "a checkpoint does not follow on")
        if self.told.reach:
            stated = saved.told.reach
            is_same = stated and stated.members == self.told.reach.members
            require(is_same, "a checkpoint's incidents are not those that were told")

    def _take_checkpoint(self, saved: Checkpoint) -> None:
        has_window, follows_on = saved.rules.window is not None, self.base and not saved.follows_gap
        if saved.follows_gap:
            require(saved.position.epoch >= self.epoch, "a gap goes backwards")
            self.gaps.append((self.epoch, saved.position.epoch))
        elif self.base:
            self._compare_checkpoint(self.base, saved)
        self.base, self.bookmark, self.told = saved, saved.bookmark, saved.told
        self.epoch, self._witness = saved.position.epoch, saved.position.head
        self.labels, self.input_has_ended = list(saved.labels), False
        self._states_digest = None
        require(np.isin(saved.links[:, :2], saved.vertices).all(), "an edge's end is no vertex")
        if follows_on:  # G has been found equal, but no record shows that a link was renewed.
            self.links.set_times(saved.links, has_window)
        else:
            self.links = Links.of(saved.vertices, saved.links, has_window)
            require(len(self.links.capacities) == len(saved.links), "G lists an edge twice")
        self._replace_h(saved.h_edges)
        require(self.position == saved.position, "a checkpoint's H does not have its digest")

    def _replace_h(self, h_edges: Integers) -> None:
        self.h = ReplayedH(h_edges)
        is_simple = len(self.h.weights) == len(h_edges) and h_edges[:, 2].all()
        require(is_simple, "H lists an edge twice, or without a weight")
        require(self.h.weights.keys() <= self.links.capacities.keys(), "H has an edge that G lacks")

    def _check_update(self, record: Record) -> None:
        """One that is no insert."""
        kind, u, v, links = record.kind, record.u, record.v, self.links
        if kind is Kind.REMOVE_VERTEX:
            require(links.degrees.get(u) == 0, "a vertex is removed that cannot be")
        elif kind in _LOSES_EDGE:
            require(link_key(u, v) in links.capacities, "an absent edge is deleted or moved")
        if kind is Kind.MOVE:
            is_onto_edge = link_key(record.capacity, v) in links.capacities
            require(record.capacity not in (u, v), "an edge is moved to one of its own ends")
            require(is_onto_edge != record.moved_edges, "a move is not of the kind stated")

    def _apply(self, records: Iterable[Record], times: Iterable[int | None]) -> None:
        """Every epoch comes through here, so it does without calls where it can."""
        links, memory, on_record, h = self.links, self.told.reach, self.on_record, self.h
        capacities = links.capacities
        for record, time in zip(records, times, strict=False):
            epoch, kind, more, u, v, capacity, h_changes, _, _, _, states_digest, _, _ = record
            self.epoch += 1
            if epoch != self.epoch:
                raise ContradictionError("a record is missing")
            if memory:
                self._check_states()
                memory.before_update(capacities, kind, u, v, capacity)
                self._states_digest = states_digest
            if kind is _INSERT:
                links.insert(u, v, capacity, time or 0)
            elif kind is _DELETE and (u << 32 | v) in capacities:
                links.delete(u, v)
            else:
                self._check_update(record)
                links.apply(kind, u, v, capacity, time or 0)
            if memory and not more:
                memory.end_instant(capacities, links.degrees, time or 0, is_pending=False)
            for low, high, weight in h_changes:
                key = low << 32 | high
                if weight and key not in capacities:
                    raise ContradictionError("H has an edge that G lacks")
                h.change(key, weight)
            if kind in _LOSES_EDGE and link_key(u, v) in h.weights:
                raise ContradictionError("H keeps an edge that G has lost")
            if on_record:
                on_record(record, time)

    def _check_states(self) -> None:
        stated, self._states_digest = self._states_digest, None
        if stated is not None and self.told.reach:
            require(
                self.told.reach.normals.digest % 2**32 == stated, "the states are not the engine's"
            )

    def _take_records(self, fields: dict[str, Any], data: bytes) -> None:
        bookmark, size = read_bookmark(fields["mark"]), fields["record_bytes"]
        steps = unpack_integers(data[size:], fields["times"])
        for vertex, label in sorted(fields["labels"], key=operator.itemgetter(0)):
            require(vertex not in self.links.degrees, "a vertex of G is given another label")
            if self.told.reach and vertex < len(self.labels):
                self.told.reach.relabel([vertex])
            self.labels += [None] * (vertex == len(self.labels))
            self.labels[vertex] = read_label(label)
        self.bookmark = bookmark
        records, witness = split_records(data[:size]), self._witness
        for encoded in records:
            witness = blake2s(witness + encoded).digest()
        self._witness = witness
        times = chain(accumulate(steps.tolist()), repeat(bookmark.time))
        self._apply(decode_records(records, self._with_placements), times)
        stated = read_position(fields)
        require(stated.head == self._witness, "the records do not give the engine's witness")
        require(stated == self.position, "the records do not give the engine's H")

    def _check_unfinished(self) -> None:
        """Resuming carries it out unchecked."""
        if left := self.bookmark.unfinished:
            listed = left.neighbours or []
            require(
                {left.vertex, left.to} <= self.links.degrees.keys()
                and left.to != left.vertex
                and len(self.links.neighbours(left.vertex).intersection(listed) - {left.to})
                == len(listed),
                "an unfinished split or merge does not fit G",
            )

    def _take_event(self, fields: dict[str, Any]) -> None:
        assert self.base is not None
        only = fields.pop("delivery", None)  # As version 2 has it.
        for delivery in [only] if only else fields.pop("deliveries", ()):
            self.told.undelivered[delivery[0]] = Delivery(*delivery)
        event = logged_event(fields)
        threshold = self.base.config.threshold
        if isinstance(event, MinCutChanged):
            self._check_cut(event, event.value)
        elif isinstance(event, DecisionChanged) and event.decision == "deny":
            self._check_cut(event, event.upper)
            require(event.upper < threshold, "a DENY's cut is not below the threshold")
            self.denials_checked += 1
        elif isinstance(event, EarlyWarningChanged) and event.active:
            self._check_cut(event, event.upper)
            limit = scaled_threshold(self.base.warning_threshold or 0, self.base.decimals)
            require(event.upper < limit, "a warning's cut is not below the warning threshold")
        elif isinstance(event, IncidentChanged):
            check_incident(self.links, self._memory_at(event), event, threshold)
            self.incidents_checked += event.status == "open"
        elif isinstance(event, GatewaysChanged):
            self._states_digest = None  # That was of the old gateways.
        elif isinstance(event, ReachChanged):
            self._memory_at(event)
            require(ranks_in(event).keys() <= self.links.degrees.keys(), "a state is of no vertex")
        self.told.note(event)
        if isinstance(event, ReachChanged):
            self._check_states()
        self.on_event(event)

    def _check_cut(self, event: EventWithCut, stated: Value) -> None:
        require(event.epoch == self.epoch, "a cut is out of place")
        check_cut(self.links, event, stated)

    def _memory_at(self, event: TimedEvent) -> ReachMemory:
        if self.told.reach is None or event.epoch != self.epoch:
            raise ContradictionError("a state or an incident is out of place")
        return self.told.reach
