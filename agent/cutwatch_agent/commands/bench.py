"""`bench`."""

import contextlib
import platform
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cutwatch import Config
from cutwatch.engine import Engine
from cutwatch_agent.bench.acceptance import (
    CHECKPOINT_EPOCHS,
    RANDOM_CUTS,
    MeasuredRun,
    TimedRun,
    Workload,
    run_measured,
    run_timed,
)
from cutwatch_agent.commands.options import Device
from cutwatch_agent.commands.output_guard import check_output
from cutwatch_agent.engines.board.board import open_connection
from cutwatch_agent.engines.board.connection import Connection
from cutwatch_agent.engines.board.remote_engine import RemoteEngine, say_hello
from cutwatch_agent.model.errors import DeviceError, InputError
from cutwatch_agent.outputs.telemetry import TelemetryFile
from cutwatch_agent.outputs.terminal import progress_bar, say, say_table, to_json

_VERTICES, _EDGES_PER_VERTEX = 200_000, 10
_MAX_MEDIAN_ERROR = 0.05
_MAX_P99_MS = {"x86": 1, "ARM": 10}
_MAX_MEAN_RECOURSE = 50


class Criterion(NamedTuple):
    name: str
    target: str
    measured: str
    passed: bool


def _sizes(
    vertices: int | None, edges: int | None, connection: Connection | None
) -> tuple[int, int]:
    most_vertices, most_edges = _VERTICES, None
    if connection:
        hello = say_hello(connection)
        if not hello.clock_hz:
            raise DeviceError(f"{connection.transport.name} has no clock to time updates by")
        most_vertices, most_edges = min(_VERTICES, hello.default_vertices), hello.default_edges - 1
    vertices = vertices or most_vertices
    pairs = vertices * (vertices - 1) // 2
    edges = edges or min(_EDGES_PER_VERTEX * vertices, pairs // 2, most_edges or pairs)
    if edges > 0.9 * pairs:
        raise InputError(f"{vertices:,} vertices leave room for {int(0.9 * pairs):,} --edges")
    return vertices, edges


def _figures(workload: Workload, timed: TimedRun, measured: MeasuredRun) -> dict[str, Any]:
    microseconds = timed.nanoseconds / 1000
    return {
        "vertices": workload.vertices,
        "edges": len(workload.edges),
        "updates": len(workload.stream),
        "worst_median_error": max(measured.median_errors),
        "mean_us": float(microseconds.mean()),
        "p99_us": float(np.quantile(microseconds, 0.99)),
        "max_us": float(microseconds.max()),
        "mean_h_edge_changes": float(np.mean([r.recourse.h_edge_changes for r in timed.records])),
        "deterministic": bool(np.array_equal(timed.digests, measured.digests)),
        "digest": f"{timed.digests[-1]:016x}",
        "h_share": measured.h_share,
        "settled_share": 1 - timed.unsettled_updates / len(workload.stream),
        "bytes_per_edge": timed.arena_bytes / workload.max_edges,
        "errors": {name: spread._asdict() for name, spread in measured.hard_cuts.items()},
    }


def _criteria(figures: dict[str, Any], processor: str) -> list[Criterion]:
    error, p99 = figures["worst_median_error"], figures["p99_us"] / 1000
    recourse, is_same = figures["mean_h_edge_changes"], figures["deterministic"]
    limit = _MAX_P99_MS[processor]
    return [
        Criterion(
            "Fidelity",
            f"median error below {_MAX_MEDIAN_ERROR:.0%}",
            f"{error:.3%} at worst",
            error < _MAX_MEDIAN_ERROR,
        ),
        Criterion("Latency", f"p99 below {limit} ms on {processor}", f"{p99:.4f} ms", p99 < limit),
        Criterion(
            "Recourse",
            f"mean below {_MAX_MEAN_RECOURSE}",
            f"{recourse:.2f}",
            recourse < _MAX_MEAN_RECOURSE,
        ),
        Criterion(
            "Determinism", "same H at every epoch", "same" if is_same else "differs", is_same
        ),
    ]


def _say_results(figures: dict[str, Any], criteria: list[Criterion]) -> None:
    say(
        f"{figures['vertices']:,} vertices, {figures['edges']:,} edges, {figures['updates']:,} "
        f"updates; {RANDOM_CUTS} random cuts every {CHECKPOINT_EPOCHS:,} epochs\n"
    )
    say(f"{'Criterion':<13}{'Target':<26}{'Measured':<18}Result")
    for name, target, measured, passed in criteria:
        say(f"{name:<13}{target:<26}{measured:<18}{'pass' if passed else 'MISS'}")
    say("")
    times = "mean {mean_us:.2f} us, p99 {p99_us:.1f} us, largest {max_us:.0f} us".format(**figures)
    spread = "median {median:.2%}, p95 {p95:.2%}, largest {largest:.2%}"
    say_table(
        [
            ("Update time", times),
            ("Clock", figures["clock"]),
            ("H / G", f"{figures['h_share']:.1%}"),
            *((f"Error, {name}", spread.format(**e)) for name, e in figures["errors"].items()),
            ("Epochs settled", f"{figures['settled_share']:.2%}"),
            ("Arena", f"{figures['bytes_per_edge']:.1f} bytes an edge"),
            ("Digest of H", figures["digest"]),
        ]
    )


def _clock_of(device: str | None) -> str:
    if device is None:
        return "this machine's"
    if not device.startswith("qemu:"):
        return "the device's own"
    if device == "qemu:linux-armhf":
        return "EMULATED: real time, under qemu-arm"
    return "EMULATED: QEMU counts one nanosecond an instruction"


def run_bench(
    vertices: int | None,
    edges: int | None,
    updates: int,
    config: Config,
    device: Device,
    csv_path: Path | None,
    json: bool,
) -> bool:
    with contextlib.ExitStack() as stack:
        options = device.options()
        connection = (
            stack.enter_context(contextlib.closing(open_connection(options))) if options else None
        )
        vertices, edges = _sizes(vertices, edges, connection)
        check_output(csv_path or "-")
        table = (
            stack.enter_context(contextlib.closing(TelemetryFile(csv_path))) if csv_path else None
        )
        board = RemoteEngine(connection, config, vertices, edges + 1) if connection else None
        show_done = stack.enter_context(progress_bar("Benchmarking", 2 * (edges + updates)))
        done = 0

        def advance(count: int) -> None:
            nonlocal done
            show_done(done := done + count)

        workload = Workload.generate(vertices, edges, updates)
        engine: Engine = board or workload.host_engine(config)
        timed = run_timed(engine, workload, advance)
        if board and board.restarts:
            raise DeviceError(f"{device.device} restarted during the benchmark")
        measured = run_measured(workload, engine.config, advance)
        if table:
            table.write(timed.records, measured.min_cuts_h)
    is_arm = connection is not None or platform.machine().lower().startswith(("arm", "aarch"))
    figures = _figures(workload, timed, measured)
    figures |= {
        "clock": _clock_of(device.device),
        "emulated": bool(options and options.is_emulated),
    }
    criteria = _criteria(figures, "ARM" if is_arm else "x86")
    passed = all(criterion.passed for criterion in criteria)
    if json:
        say(to_json({"passed": passed, "criteria": [c._asdict() for c in criteria], **figures}))
    else:
        _say_results(figures, criteria)
    return passed
