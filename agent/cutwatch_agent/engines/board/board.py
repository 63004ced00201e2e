"""connect(), and the Board that it returns."""

from collections.abc import Iterable
from types import TracebackType

from cutwatch import Config, ConfigError, Sparsifier
from cutwatch.engine import checked_settings, to_c
from cutwatch_agent.engines.board.connection import Connection
from cutwatch_agent.engines.board.emulator import ProcessTransport, emulator_command
from cutwatch_agent.engines.board.firmware import build_image
from cutwatch_agent.engines.board.registry import find_program, target_of
from cutwatch_agent.engines.board.remote_engine import RemoteEngine
from cutwatch_agent.engines.board.transport import SerialTransport
from cutwatch_agent.model.options import DEFAULT_BAUD, DEFAULT_TIMEOUT, DeviceOptions


def open_connection(options: DeviceOptions) -> Connection:
    if not options.timeout > 0 or options.baud <= 0:
        raise ConfigError("the timeout and the baud rate must be positive")
    if options.is_emulated:
        board = options.device.removeprefix("qemu:")
        find_program(target_of(board).emulator)  # Before a build that would be of no use.
        command = emulator_command(board, build_image(board))
        return Connection(ProcessTransport(options.device, command), options.timeout)
    transport = SerialTransport(options.device, options.baud, options.dtr, options.rts)
    return Connection(transport, options.timeout)


class Board(Sparsifier):
    """A Sparsifier on a board. Get one from `connect`, and close it.

    A board that restarts is refilled with G. Its H is then another sample of G, so read
    `export_edges` again when `restarts` has grown.
    """

    def __init__(self, engine: RemoteEngine) -> None:
        self._remote = engine
        self._attach(engine)

    @property
    def name(self) -> str:
        """What the firmware calls the board."""
        return self._remote.hello.name

    @property
    def restarts(self) -> int:
        return self._remote.restarts

    def close(self) -> None:
        """Frees the port, or stops the emulator."""
        with self._lock:
            self._remote.connection.close()

    def __enter__(self) -> "Board":
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self.close()


def connect(
    device: str,
    config: Config | None = None,
    *,
    max_vertices: int | None = None,
    max_edges: int | None = None,
    witness_bytes: int = 0,
    witness_key: bytes = b"",
    gateways: Iterable[int] = (),
    baud: int = DEFAULT_BAUD,
    dtr: bool | None = None,
    rts: bool | None = None,
    timeout: float = DEFAULT_TIMEOUT,
) -> Board:
    """Starts an empty graph on a serial port, a pyserial URL, or "qemu:BOARD".

    Without limits the board takes its own number of vertices, and as many edges as fit. `dtr` and
    `rts` set those lines as the port opens. `timeout` is how long the board may stay silent.
    """
    config = checked_settings(config, witness_key)
    to_c(
        config,
        max_vertices=1 if max_vertices is None else max_vertices,
        max_edges=1 if max_edges is None else max_edges,
        witness_bytes=witness_bytes,
    )
    gateways = list(gateways)
    connection = open_connection(DeviceOptions(str(device), baud, dtr, rts, timeout))
    try:
        limits = int(max_vertices or 0), int(max_edges or 0), int(witness_bytes)
        board = Board(RemoteEngine(connection, config, *limits, witness_key, bool(gateways)))
        board.set_gateways(gateways)
        return board
    except BaseException:
        connection.close()
        raise
