"""Options that several commands share. A command names a group, and gets its options."""

import logging
from dataclasses import astuple, dataclass
from enum import Enum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from cutwatch import Config
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.options import (
    DEFAULT_BAUD,
    DEFAULT_TIMEOUT,
    DeviceOptions,
    LogOptions,
    ReadOptions,
    Repeats,
    Rules,
    TelemetryOptions,
    telemetry_options,
)
from cutwatch_agent.sources.formats.registry import FORMATS

File = Annotated[str, Argument(metavar="FILE", help="A graph or a stream; - is standard input.")]
Files = Annotated[
    list[str],
    Argument(metavar="FILE...", help="Streams or maps, taken in order; - is standard input."),
]
Log = Annotated[Path, Argument(metavar="LOG", help="A log that `cutwatch run --log` wrote.")]
Json = Annotated[bool, Option("--json", help="Print JSON Lines.")]
LargestComponent = Annotated[
    bool, Option("--largest-component", help="Take only the component with the most nodes.")
]
KeyFile = Annotated[Path | None, Option(metavar="FILE", help="Holds the key of the log's chain.")]

DEFAULT_CONDUCTANCE = 0.1
DEFAULT_TOP = 10
_DEFAULTS = Config()


@dataclass(frozen=True)
class Reading:
    format: Annotated[
        str | None, Option(metavar="NAME", help=f"Overrides detection: {', '.join(FORMATS)}.")
    ] = None
    columns: Annotated[
        str | None,
        Option(
            metavar="LIST",
            help="By name, as in u=from,v=to,cap=speed, or by position, as in time,u,v,cap; "
            "_ skips one. Also op, time:dmy and cap:comma.",
        ),
    ] = None
    repeats: Annotated[
        Repeats | None,
        Option(help="What a row does to a link that exists. Default: last, or the format's rule."),
    ] = None
    encoding: Annotated[str | None, Option(metavar="NAME", help="Such as cp1252.")] = None

    def options(self) -> ReadOptions:
        repeats, is_last = self.repeats or Repeats.LAST, self.repeats is Repeats.LAST
        return ReadOptions(
            self.format, self.columns, repeats, self.encoding, is_last_chosen=is_last
        )


@dataclass(frozen=True)
class Sampling:
    k_forests: Annotated[
        int | None,
        Option(
            "--k-forests",
            "-k",
            help=f"More make H larger and more accurate. Default: {_DEFAULTS.k_forests}.",
        ),
    ] = None
    seed: Annotated[int, Option(min=0, help="Keys the sampling.")] = _DEFAULTS.global_seed
    sample_base: Annotated[
        int, Option(help="Each level passes on 1 in this many of its spare edges.")
    ] = _DEFAULTS.sample_mod_base
    epsilon: Annotated[
        float | None,
        Option(metavar="ERROR", help="In place of -k: the error to aim for in H, such as 0.05."),
    ] = None
    engine_version: Annotated[
        int, Option(help="1 is quicker where capacities differ, and keeps a larger H.")
    ] = _DEFAULTS.engine_version

    def config(self, budgets: "Budgets | None" = None) -> Config:
        budgets = budgets or Budgets()
        return Config(
            k_forests=_DEFAULTS.k_forests if self.k_forests is None else self.k_forests,
            epsilon=self.epsilon,
            global_seed=self.seed,
            sample_mod_base=self.sample_base,
            engine_version=self.engine_version,
            scan_budget_per_level=budgets.scan_budget,
            rebuild_component_budget=budgets.rebuild_budget,
            gate_budget=budgets.gate_budget,
            gate_backlog=budgets.gate_backlog,
            escalation_percent=budgets.escalation_percent,
            boundary_size=budgets.boundary_size,
        )


class Method(str, Enum):
    FORESTS = "forests"
    BENCZUR_KARGER = "benczur-karger"
    NAGAMOCHI_IBARAKI = "nagamochi-ibaraki"


@dataclass(frozen=True)
class Thinning(Sampling):
    method: Annotated[
        Method,
        Option(
            help="An H like a monitor's, a sample by connectivity, or a subgraph that keeps the "
            "small cuts."
        ),
    ] = Method.FORESTS
    epsilon: Annotated[
        float | None,
        Option(
            metavar="ERROR",
            help="For forests, in place of -k: the error to aim for. For benczur-karger: the error "
            "allowed, with the default: 0.5.",
        ),
    ] = None
    max_edges: Annotated[
        int | None, Option(min=0, help="For benczur-karger: the most links to keep.")
    ] = None
    up_to: Annotated[
        str | None,
        Option(metavar="AMOUNT", help="For nagamochi-ibaraki: keep cuts up to this. Default: -k."),
    ] = None


class QuestionKind(str, Enum):
    RISKS = "risks"
    PAIRS = "pairs"
    SPARSEST = "sparsest"
    MULTIWAY = "multiway"
    MULTICUT = "multicut"
    CLUSTERS = "clusters"


@dataclass(frozen=True)
class Question:
    pair: Annotated[
        list[str] | None,
        Option(metavar="A,B", help="For pairs and multicut: two nodes to separate. Repeat it."),
    ] = None
    approximate: Annotated[
        bool, Option("--approximate", help="For pairs: answer from the hierarchy, without flows.")
    ] = False
    terminals: Annotated[
        list[str] | None, Option(metavar="A,B,C", help="For multiway: the nodes to separate.")
    ] = None
    conductance: Annotated[
        float | None,
        Option(help=f"For clusters: split at any weaker cut. Default: {DEFAULT_CONDUCTANCE}."),
    ] = None


@dataclass(frozen=True)
class RiskQuestion:
    gateway: Annotated[
        list[str] | None,
        Option(
            metavar="NODE", help="For risks: a node that the others must reach, or auto. Repeat it."
        ),
    ] = None
    paths: Annotated[
        int | None,
        Option(
            min=1, metavar="N", help="For risks: the separate paths that a node needs. Default: 2."
        ),
    ] = None
    threshold: Annotated[
        str | None, Option(metavar="AMOUNT", help="For risks: the capacity that it needs instead.")
    ] = None
    without: Annotated[
        list[str] | None, Option(metavar="NODE", help="For risks: take this node out. Repeat it.")
    ] = None
    without_link: Annotated[
        list[str] | None, Option(metavar="A,B", help="For risks: take this link out. Repeat it.")
    ] = None
    candidates: Annotated[
        str | None,
        Option(metavar="FILE", help="For risks: links that could be built. Default: short ones."),
    ] = None
    top: Annotated[
        int | None,
        Option(
            min=1, metavar="N", help=f"For risks: the length of each list. Default: {DEFAULT_TOP}."
        ),
    ] = None
    output: Annotated[
        str | None,
        Option("--output", "-o", metavar="OUT.html", help="For risks: write a page with the map."),
    ] = None


@dataclass(frozen=True)
class Budgets:
    scan_budget: Annotated[int, Option(help="Repair steps an update, on each level.")] = (
        _DEFAULTS.scan_budget_per_level
    )
    rebuild_budget: Annotated[int, Option(help="Steps an update for deferred repair.")] = (
        _DEFAULTS.rebuild_component_budget
    )
    gate_budget: Annotated[int, Option(help="Steps an update for the verdict; 0: no limit.")] = (
        _DEFAULTS.gate_budget
    )
    gate_backlog: Annotated[
        int, Option(help="Weakened links that the gate can remember unchecked.")
    ] = _DEFAULTS.gate_backlog
    escalation_percent: Annotated[
        int,
        Option(
            help="Seek the exact minimum cut once its upper bound passes this percentage of the "
            "lower: 100 or more. 0: only when the verdict needs it."
        ),
    ] = _DEFAULTS.escalation_percent
    boundary_size: Annotated[
        int, Option(help="The most nodes in a weak group that is told of, up to 32. 0: none.")
    ] = _DEFAULTS.boundary_size


@dataclass(frozen=True)
class Watching:
    threshold: Annotated[
        str | None,
        Option(
            metavar="AMOUNT", help="The capacity that a cut, or the way to the gateways, needs."
        ),
    ] = None
    window: Annotated[
        str | None, Option(metavar="SECONDS", help="A link expires when unseen for this long.")
    ] = None
    forget_isolated: Annotated[
        bool, Option("--forget-isolated", help="A node leaves with its last link.")
    ] = False
    max_vertices: Annotated[
        int | None,
        Option(
            min=1,
            help="For live input. Default: 100,000; for serve ten times that; or a board's own.",
        ),
    ] = None
    max_edges: Annotated[
        int | None,
        Option(
            min=1,
            help="For live input. Default: 500,000; for serve ten times that; or all that fit.",
        ),
    ] = None

    def rules(self, reading: Reading) -> Rules:
        from cutwatch_agent.model.amounts import parse_duration

        window = parse_duration("the window", self.window)
        return Rules(window, reading.options().repeats, self.forget_isolated)


WarningThreshold = Annotated[
    str | None,
    Option(
        metavar="AMOUNT",
        help="Warn while the weakest cut is below this, which is above the threshold. Not for "
        "gateways.",
    ),
]


@dataclass(frozen=True)
class Forewarning:
    warning_threshold: WarningThreshold = None
    on_warning: Annotated[
        str | None, Option(metavar="COMMAND", help="As --on-deny, at each such warning.")
    ] = None


@dataclass(frozen=True)
class Reaching:
    gateway: Annotated[
        list[str] | None,
        Option(
            metavar="NODE",
            help="Tell who loses this node, or a spare path to it. Repeat it. auto: those that the "
            "input marks, or else the node with the most links.",
        ),
    ] = None
    paths: Annotated[
        int | None,
        Option(
            min=1,
            metavar="N",
            help="Count each link as 1, and ask for N separate paths. Default with gateways: 2.",
        ),
    ] = None


@dataclass(frozen=True)
class Incidents(Reaching):
    hold: Annotated[
        str, Option(metavar="SECONDS", help="A change must last this long to be news.")
    ] = "0"
    accept_after: Annotated[
        str | None,
        Option(
            metavar="SECONDS", help="An incident this old becomes the new normal. Default: never."
        ),
    ] = None


@dataclass(frozen=True)
class Unattended:
    follow: Annotated[
        bool, Option("--follow", help="Keep reading the file as it grows, is rotated or replaced.")
    ] = False
    skip_bad_rows: Annotated[
        bool, Option("--skip-bad-rows", help="Tell of bad rows, and go on. --follow implies it.")
    ] = False
    stale_after: Annotated[
        str | None,
        Option(
            metavar="SECONDS",
            help="Tell when a live source is silent this long. Default: --window.",
        ),
    ] = None


@dataclass(frozen=True)
class Telling:
    json: Json = False
    verbose: Annotated[bool, Option("--verbose", "-v", help="Tell of every event.")] = False
    on_deny: Annotated[
        str | None,
        Option(metavar="COMMAND", help="Run this at each alarm, with the event as JSON input."),
    ] = None
    on_incident: Annotated[
        str | None,
        Option(metavar="COMMAND", help="The same, for incidents and stale or fresh sources."),
    ] = None
    command_timeout: Annotated[
        float,
        Option(min=0.001, max=1e6, metavar="SECONDS", help="End such a command after this long."),
    ] = 20


@dataclass(frozen=True)
class Measuring:
    csv: Annotated[
        Path | None, Option(metavar="FILE", help="Write telemetry here: a row an epoch.")
    ] = None
    mincut_every: Annotated[
        int | None,
        Option(
            min=0,
            metavar="EPOCHS",
            help="How often a row has H's minimum cut; 0: never. Default: the number of links, "
            "and at least 1,000.",
        ),
    ] = None

    def options(self) -> TelemetryOptions | None:
        return telemetry_options(self.csv, self.mincut_every)


@dataclass(frozen=True)
class Device:
    device: Annotated[
        str | None, Option(metavar="PORT", help="A serial port, a pyserial URL or qemu:BOARD.")
    ] = None
    baud: Annotated[int, Option(min=1, help="The serial port's speed.")] = DEFAULT_BAUD
    dtr: Annotated[bool | None, Option(help="Set DTR as the port opens.")] = None
    rts: Annotated[bool | None, Option(help="Set RTS as the port opens.")] = None
    timeout: Annotated[
        float, Option(metavar="SECONDS", help="How long the board may stay silent.")
    ] = DEFAULT_TIMEOUT
    trace: Annotated[bool, Option("--trace", help="Show the link's bytes in hex.")] = False

    def options(self) -> DeviceOptions | None:
        if self.trace:
            logging.getLogger("cutwatch.wire").setLevel(logging.DEBUG)
        if self.device is None:
            return None
        return DeviceOptions(self.device, self.baud, self.dtr, self.rts, self.timeout)


@dataclass(frozen=True)
class Logging:
    log: Annotated[Path | None, Option(metavar="FILE", help="Keep a witness log.")] = None
    resume: Annotated[bool, Option("--resume", help="Go on from where the log stops.")] = False
    overwrite: Annotated[bool, Option("--overwrite", help="Replace an existing log.")] = False
    key_file: KeyFile = None
    sync_every: Annotated[
        float, Option(min=0, metavar="SECONDS", help="How often the log goes to disk.")
    ] = 1.0
    rotate_mib: Annotated[
        float, Option(min=0, max=1e9, metavar="SIZE", help="Start a new segment at this size.")
    ] = 256
    keep_segments: Annotated[int, Option(min=0, help="Earlier ones to keep; 0: all.")] = 16

    def options(self) -> LogOptions | None:
        if self.log is not None:
            return LogOptions(*astuple(self))
        if self.resume or self.overwrite or self.key_file:
            raise InputError("--resume, --overwrite and --key-file need --log FILE")
        return None
