"""The core in this process."""

from collections import deque
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cutwatch._analysis import Facts, FlowNetwork, Hierarchy
from cutwatch._config import Config, to_c
from cutwatch._core import ffi, lib
from cutwatch._engine import (
    STATES,
    Collect,
    Events,
    Integers,
    Kind,
    Limits,
    Listing,
    Notice,
    Position,
    Progress,
    State,
    Updates,
    Verdict,
    make_state,
    make_verdict,
    read_notice,
)
from cutwatch._memory import WEIGHTED_EDGE, allocate, edges_as_rows
from cutwatch._results import Delta, Drift, Edge, Reach, Recourse

ENGINE_VERSION: int = Config().engine_version
MAX_CAPACITY: int = lib.cw_get_build_limits().max_capacity

# Python handles Ctrl-C only between calls.
_UPDATES_PER_CALL = 1 << 16
_FIRST_PAGE = 64
_NO_NUMBERS = np.zeros(0, np.uint64)
_UPDATES = ffi.typeof("cw_update[]")

_new = tuple.__new__  # A named tuple's own constructor is written in Python.
_apply_one, _unpack = lib.glue_apply_one, ffi.unpack  # Quicker to look up.


def _verdict(struct: Any) -> Verdict:
    return make_verdict(struct.lower, struct.upper, struct.revision, struct.decision, struct.tier)


class NativeEngine:
    def __init__(
        self, max_vertices: int, max_edges: int, config: Config, witness_bytes: int, key: bytes
    ) -> None:
        structs = to_c(
            config, max_vertices=max_vertices, max_edges=max_edges, witness_bytes=witness_bytes
        )
        self.config = config
        self.warning_threshold = 0
        self.limits = Limits(structs[0].max_vertices, structs[0].max_edges, MAX_CAPACITY)
        # Until there are gateways, the part for reach is never touched, and so takes no room.
        self._arena = allocate(lib.cw_arena_size(*structs) + lib.cw_reach_size(max_vertices))
        self._trace = ffi.new("glue_trace *")
        handle = ffi.addressof(self._trace, "sparsifier")
        status = lib.cw_init(handle, self._arena, len(self._arena), *structs)
        assert status == lib.CW_OK, "the settings were checked and the arena sized for them"
        self._handle = handle[0]
        self._delta = self._trace.delta
        self._is_observed = False
        self._head = ffi.new("uint8_t[]", lib.CW_HASH_BYTES)
        self._ring_bytes = max(witness_bytes, lib.CW_RECORD_MAX_BYTES)
        lib.cw_witness_set_key(self._handle, key, len(key))

    def observe(self, events: Events) -> None:
        self._is_observed = bool(events)
        lib.glue_observe(self._trace, events, self._trace.wanted)

    @cached_property
    def facts(self) -> Facts:
        return Facts(self._handle)

    @cached_property
    def network(self) -> FlowNetwork:
        return FlowNetwork.following(self._handle, self.limits.max_vertices)

    @cached_property
    def hierarchy(self) -> Hierarchy:
        """From its first use on, it follows every update."""
        hierarchy = Hierarchy(self._handle, self.limits.max_vertices)
        self._trace.hierarchy = hierarchy.handle
        self.observe(self._trace.events)
        return hierarchy

    def _notices(self) -> Sequence[Notice]:
        if not self._trace.event_words:
            return ()
        words = deque(ffi.unpack(self._trace.words, self._trace.event_words))
        notices = []
        while words:
            notices.append(read_notice(words.popleft))
        return notices

    def _progress(self, status: int, collect: Collect) -> Progress:
        trace, records, digests, times = self._trace, b"", _NO_NUMBERS, _NO_NUMBERS
        if collect:
            records = ffi.buffer(trace.records, trace.record_bytes)[:]
            if Collect.DIGESTS in collect:
                digests = np.frombuffer(ffi.buffer(trace.digests, 8 * trace.epochs)[:], "u8")
            if Collect.TIMES in collect:
                times = np.frombuffer(ffi.buffer(trace.nanoseconds, 8 * trace.epochs)[:], "u8")
        position, notices = self._position(), self._notices()
        return _new(Progress, (trace.applied, status, position, notices, records, digests, times))

    def run(self, updates: Updates, collect: Collect) -> Iterator[Progress]:
        buffer = ffi.from_buffer(_UPDATES, np.ascontiguousarray(updates))
        done = status = 0
        while done < len(updates) and not status:
            lib.glue_observe(self._trace, self._trace.events, collect)
            count = min(len(updates) - done, _UPDATES_PER_CALL)
            status = lib.glue_apply_many(self._trace, buffer + done, count)
            progress = self._progress(status, collect)
            done += progress.applied
            yield progress

    def run_one(
        self, kind: Kind, u: int, v: int, capacity: int
    ) -> tuple[int, Delta | None, Sequence[Notice]]:
        count = _apply_one(self._trace, kind, u, v, capacity)
        if count < 0:
            return -count, None, ()
        words = _unpack(self._delta, count)
        changes: tuple[Edge, ...] = ()
        if count == 8:  # One change, or none, is by far the most usual.
            changes = ((words[5], words[6], words[7]),)
        elif count > 8:
            changes = tuple(zip(words[5::3], words[6::3], words[7::3], strict=True))
        delta = _new(Delta, (words[0], changes, _new(Recourse, words[1:5]), 0))
        return 0, delta, self._notices() if self._is_observed else ()

    def min_cut(self, exact: bool) -> tuple[int, Verdict, Sequence[Notice]]:
        return self._cut_found(lib.glue_min_cut(self._trace, exact))

    def min_cut_within(self, epsilon_ppm: int) -> tuple[int, Verdict, Sequence[Notice]]:
        return self._cut_found(lib.glue_min_cut_within(self._trace, epsilon_ppm))

    def _cut_found(self, status: int) -> tuple[int, Verdict, Sequence[Notice]]:
        return status, self.verdict() if status else _verdict(self._trace.verdict), self._notices()

    def sample_drift(self) -> tuple[int, Drift | None, Sequence[Notice]]:
        status, drift = lib.glue_sample_drift(self._trace), self._trace.drift
        is_complete = drift.is_complete and not status
        return status, Drift(drift.on_g, drift.on_h) if is_complete else None, self._notices()

    def set_gateways(self, gateways: NDArray[np.uint32]) -> Sequence[Notice]:
        ids = ffi.from_buffer("cw_vertex[]", gateways)
        status = lib.glue_set_gateways(self._trace, ids, len(gateways))
        assert status == lib.CW_OK, "the ids were checked, and the arena has room for reach"
        return self._notices()

    def set_threshold(self, config: Config) -> Sequence[Notice]:
        self.config = config
        lib.glue_set_threshold(self._trace, config.threshold)
        return self._notices()

    def set_warning_threshold(self, warning_threshold: int) -> Sequence[Notice]:
        status = lib.glue_set_warning_threshold(self._trace, warning_threshold)
        assert status == lib.CW_OK, "it was checked against the threshold"
        self.warning_threshold = warning_threshold
        return self._notices()

    def reach_state(self, v: int) -> Reach | None:
        return STATES[int(lib.cw_state(self._handle, v))]

    def connected(self, u: int, v: int) -> bool:
        answer = ffi.new("bool *")
        lib.cw_connected(self._handle, u, v, answer)
        return bool(answer[0])

    def estimate_min_cut(self) -> tuple[int, int]:
        value = ffi.new("cw_capacity *")
        return lib.cw_estimate_min_cut(self._handle, value), value[0]

    def cut_value(self, side: NDArray[np.uint32], on_h: bool) -> int:
        value = ffi.new("cw_capacity *")
        function = lib.cw_estimate_cut_value if on_h else lib.cw_cut_value
        function(self._handle, ffi.from_buffer("cw_vertex[]", side), len(side), value)
        return int(value[0])

    def cut_values(self, masks: NDArray[np.uint64], listing: Listing) -> Integers:
        """Row v of `masks` has a bit for each cut, which tells the side of vertex v."""
        assert len(masks) >= self.limits.max_vertices
        words = masks.shape[1]
        values = np.empty(64 * words, np.int64)
        arrays = np.ascontiguousarray(masks), np.zeros(2048 * words, np.uint64), values
        sides, tables, out = (ffi.from_buffer("uint64_t[]", array) for array in arrays)
        lib.glue_cut_values(self._trace, listing, sides, words, tables, out)
        return values

    def _pages(self, function: Any, which: int, dtype: Any, c_type: str) -> NDArray[Any]:
        cursor = ffi.new("cw_cursor *")
        pages = []
        room = count = _FIRST_PAGE // 4
        while count == room:
            room *= 4
            page = np.empty(room, dtype)
            count = function(self._handle, which, cursor, ffi.from_buffer(c_type, page), room)
            pages.append(page[:count])
        return pages[0] if len(pages) == 1 else np.concatenate(pages)

    def listing(self, listing: Listing) -> Integers:
        if listing >= Listing.NOT_OK:
            which = listing - Listing.NOT_OK
            return self._pages(lib.cw_list_reach, which, "3u4", "cw_vertex_reach[]").astype(
                np.int64
            )
        if listing.is_flat:
            which = listing - Listing.VERTICES
            return self._pages(lib.cw_list_vertices, which, "u4", "cw_vertex[]").astype(np.int64)
        which = lib.CW_EDGES_GROUPS if listing is Listing.GROUP_EDGES else listing
        return edges_as_rows(
            self._pages(lib.cw_list_edges, which, WEIGHTED_EDGE, "cw_weighted_edge[]")
        )

    def cut_on_record(self) -> tuple[Integers, Integers]:
        return self.listing(Listing.CUT_SIDE), self.listing(Listing.CUT_EDGES)

    def states_and_group_edges(self) -> tuple[Integers, Integers]:
        return self.listing(Listing.NOT_OK), self.listing(Listing.GROUP_EDGES)

    def has_vertex(self, v: int) -> bool:
        return bool(lib.cw_has_vertex(self._handle, v))

    def capacity(self, u: int, v: int) -> int:
        return int(lib.cw_edge_capacity(self._handle, u, v))

    def verdict(self) -> Verdict:
        return _verdict(lib.cw_get_verdict(self._handle))

    def _position(self) -> Position:
        handle, head = self._handle, self._head
        lib.cw_witness_head(handle, head)
        return _new(Position, (lib.cw_epoch(handle), lib.cw_digest(handle), ffi.buffer(head)[:]))

    def state(self) -> State:
        stats = ffi.new("cw_stats *")
        lib.cw_get_stats(self._handle, stats)
        return make_state(
            self._position(),
            lib.cw_settled(self._handle),
            self.verdict(),
            ffi.unpack(ffi.cast("uint64_t *", stats), ffi.sizeof("cw_stats") // 8),
        )

    def read_witness(self) -> tuple[int, bytes]:
        buffer, missed = ffi.new("uint8_t[]", self._ring_bytes), ffi.new("uint64_t *")
        size = lib.cw_witness_read(self._handle, buffer, self._ring_bytes, missed)
        return missed[0], ffi.buffer(buffer, size)[:]

    def resume(self, epoch: int, head: bytes) -> None:
        lib.cw_resume(self._handle, epoch, head)

    def check(self) -> str | None:
        problem = lib.cw_check(self._handle)
        return ffi.string(problem).decode() if problem else None
