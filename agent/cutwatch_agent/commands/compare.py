"""`compare`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from cutwatch import Config
from cutwatch.engine import Kind, Record
from cutwatch_agent.commands.inputs import read_whole
from cutwatch_agent.commands.options import Device, Reading, Watching
from cutwatch_agent.engines.factories import HostFactory, open_factory
from cutwatch_agent.engines.rig import Difference, Rig
from cutwatch_agent.model.amounts import parse_threshold, parse_warning_threshold
from cutwatch_agent.model.batch import Batch
from cutwatch_agent.model.changes import Rows, Snapshot
from cutwatch_agent.model.errors import DeviceError, InputError
from cutwatch_agent.model.gateways import check_warning_threshold, demand_of
from cutwatch_agent.model.legend import Legend
from cutwatch_agent.model.options import Room, Size
from cutwatch_agent.model.units import scaled_threshold, unscale
from cutwatch_agent.model.wording import printable
from cutwatch_agent.network.gateways import Gateways
from cutwatch_agent.network.intake import Intake
from cutwatch_agent.network.network import Network
from cutwatch_agent.outputs.terminal import progress_bar, say, to_json
from cutwatch_agent.questions.gate import gate_config
from cutwatch_agent.sources.files import Whole, outline_of, stretches_of
from cutwatch_agent.sources.read_report import tell_assumptions
from cutwatch_agent.sources.sizing import decimals_of_first, size_of

_LINES_SHOWN = 20


class _DifferenceError(Exception):
    def __init__(self, difference: Difference) -> None:
        self.difference = difference


def _first_difference(
    rig: Rig,
    network: Network,
    gateways: Gateways,
    content: Whole,
    row_count: int,
    fills_board: bool,
    has_threshold: bool,
) -> Difference | None:
    def apply(batch: Batch) -> None:
        if difference := rig.set_gateways(gateways.ids()) or rig.apply(batch.updates):
            raise _DifferenceError(difference)
        progress(network.row)

    intake = Intake(
        network,
        apply,
        has_threshold=has_threshold,
        fills_board=fills_board,
        on_map=gateways.follow_map,
    )
    with progress_bar(
        "Comparing", None if isinstance(content, Snapshot) else row_count
    ) as progress:
        try:
            for part in stretches_of(content):
                if isinstance(part, Rows):
                    intake.take_rows(part)
                else:
                    intake.take_snapshot(part)
            intake.close_open_instant()
        except _DifferenceError as error:
            return error.difference
    return rig.finish()


def _describe_update(record: Record, legend: Legend) -> str:
    if record.kind == Kind.TICK:
        return "a tick"
    u, v = legend.labels[record.u], legend.labels[record.v]
    if record.kind == Kind.MOVE:
        return f"move {u} {v} to {legend.labels[record.capacity]} {v}"
    capacity = printable(unscale(record.capacity, legend.decimals))
    return (f"+ {u} {v} {capacity}", f"- {u} {v}", f"add {u}", f"remove {u}")[record.kind]


def _describe(difference: Difference, legend: Legend) -> dict[str, Any]:
    def weight(amount: int | None) -> object:
        return None if amount is None else unscale(amount, legend.decimals)

    def label(vertex: int) -> object:  # A faulty board may name any id.
        return legend.labels[vertex] if vertex < len(legend.labels) else f"(id {vertex})"

    return {
        "difference": difference.what,
        "first_epoch": difference.epoch,
        "update": _describe_update(difference.record, legend) if difference.record else None,
        "edges": [
            {"u": label(u), "v": label(v), "host": weight(host), "device": weight(board)}
            for u, v, host, board in difference.edges
        ],
        "nodes": [
            {"node": label(vertex), "host": host, "device": board}
            for vertex, host, board in difference.nodes
        ],
    }


def _say_difference(found: dict[str, Any]) -> None:
    after = f", after: {printable(found['update'])}" if found["update"] else ""
    say(f"DIFFERENT: {found['difference']} at epoch {found['first_epoch']}{after}")
    for edge in found["edges"][:_LINES_SHOWN]:
        u, v, host, board = (printable("unchanged" if x is None else x) for x in edge.values())
        say(f"  {u} -- {v}: {host} on the host, {board} on the board")
    for node in found["nodes"][:_LINES_SHOWN]:
        where = "in another group" if node["host"] == node["device"] else node["device"]
        say(f"  {printable(node['node'])}: {node['host']} on the host, {where} on the board")


def compare_file(
    file: str,
    reading: Reading,
    watching: Watching,
    config: Config,
    device: Device,
    json: bool,
    names: Sequence[str] = (),
    paths: int | None = None,
    warning: str | None = None,
) -> bool:
    if device.device is None:
        raise InputError("compare needs --device: a port, a pyserial URL or qemu:BOARD")
    threshold, counts_links = demand_of(parse_threshold(watching.threshold), paths, bool(names))
    warning_threshold = parse_warning_threshold(warning)
    check_warning_threshold(warning_threshold, threshold, bool(names))
    rules = replace(watching.rules(reading), counts_links=counts_links)
    content, report = read_whole(file, reading)
    outline = [outline_of(content)]
    tell_assumptions(report)
    network = Network(rules, 0 if counts_links else decimals_of_first(outline))
    gateways = Gateways(network, names, ())
    gateways.survey(outline, is_all=True)
    config = gate_config(config, threshold, network.decimals)

    def refuse_restart() -> None:
        raise DeviceError(
            f"{device.device} restarted after epoch {rig.epoch}, so its H is no longer the one "
            "being compared. Find the cause, and run the comparison again"
        )

    room = Room(
        watching.max_vertices, watching.max_edges, size_of(outline), has_gateways=bool(names)
    )
    with open_factory(device.options(), room, Size()) as factory:
        board = factory.start(config, refuse_restart)
        rig = Rig(HostFactory(*board.limits[:2]).start(board.config, refuse_restart), board)
        if warning_threshold:
            rig.set_warning_threshold(scaled_threshold(warning_threshold, network.decimals))
        network.set_limits(board.limits)
        difference = _first_difference(
            rig, network, gateways, content, report.rows, factory.fills_board, bool(threshold)
        )
    result = {"identical": not difference, "epochs": rig.epoch, "digest": f"{rig.digest:016x}"}
    result |= {"reach_checks": rig.reach_checks} if names else {}
    found = (
        _describe(difference, Legend(network.labels.by_id, network.decimals)) if difference else {}
    )
    if json:
        say(to_json(result | found))
    elif found:
        _say_difference(found)
    else:
        say(
            f"Identical: the host and {device.device} had the same H at all {rig.epoch:,} epochs, "
            f"and the same witness chain. Digest {result['digest']}"
        )
        if names:
            say(f"States and groups were the same at all {rig.reach_checks:,} checks")
    return not difference
