"""Starts engines of the right size, in this process or on a board."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Protocol

from cutwatch import Config
from cutwatch.engine import Engine, NativeEngine
from cutwatch_agent.engines.board.board import open_connection
from cutwatch_agent.engines.board.connection import Connection
from cutwatch_agent.engines.board.remote_engine import RemoteEngine
from cutwatch_agent.model.options import DeviceOptions, Room, Size

_LIVE = Size(100_000, 500_000)
_SPARE_AT_FIRST = Size(1000, 5000)  # For an engine that may grow,
_LARGEST = Size(1_000_000, 5_000_000)  # and how far.


def largest_size(max_vertices: int | None, max_edges: int | None) -> Size:
    """Of a network that may grow. A limit that the user gave wins."""
    return Size(max_vertices or _LARGEST.vertices, max_edges or _LARGEST.edges)


class EngineFactory(Protocol):
    @property
    def fills_board(self) -> bool:
        """Whether its engines hold as many edges as a board has room for."""

    def start(self, config: Config, after_restart: Callable[[], None]) -> Engine:
        """An empty engine, in place of any before it."""

    def grow(self, needed: Size) -> bool:
        """Whether the next engine will be larger, to come closer to that size."""


@dataclass
class HostFactory:
    max_vertices: int
    max_edges: int
    largest: Size = field(default_factory=Size)  # To which it may grow.
    fills_board = False

    def start(self, config: Config, after_restart: Callable[[], None]) -> Engine:
        return NativeEngine(self.max_vertices, self.max_edges, config, 0, b"")

    def grow(self, needed: Size) -> bool:
        before = self.max_vertices, self.max_edges
        self.max_vertices, self.max_edges = (
            held if wanted <= held else max(held, min(wanted + wanted // 2, most))
            for held, wanted, most in zip(before, needed, self.largest, strict=True)
        )
        return (self.max_vertices, self.max_edges) != before


@dataclass
class BoardFactory:
    connection: Connection
    max_vertices: int  # 0: the board's own number.
    max_edges: int  # 0: as many as fit.
    has_gateways: bool

    @property
    def fills_board(self) -> bool:
        return not self.max_edges

    def start(self, config: Config, after_restart: Callable[[], None]) -> Engine:
        limits = self.max_vertices, self.max_edges
        engine = RemoteEngine(self.connection, config, *limits, wants_reach=self.has_gateways)
        engine.after_restart = after_restart
        return engine

    def grow(self, needed: Size) -> bool:
        return False


@contextlib.contextmanager
def open_factory(device: DeviceOptions | None, room: Room, held: Size) -> Iterator[EngineFactory]:
    """`held` is what a resumed log brings along."""
    vertices, edges = room.needed.vertices + held.vertices, room.needed.edges + held.edges
    if device is not None:
        vertices = room.max_vertices or (0 if room.is_open_ended else vertices)
        with contextlib.closing(open_connection(device)) as connection:
            yield BoardFactory(connection, vertices, room.max_edges or 0, room.has_gateways)
        return
    spare = _SPARE_AT_FIRST if room.may_grow else _LIVE if room.is_open_ended else Size()
    yield HostFactory(
        vertices + spare.vertices if room.max_vertices is None else room.max_vertices,
        edges + spare.edges if room.max_edges is None else room.max_edges,
        largest_size(room.max_vertices, room.max_edges) if room.may_grow else Size(),
    )
