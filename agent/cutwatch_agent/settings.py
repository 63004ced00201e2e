"""All that a monitor is told before it starts."""

from dataclasses import dataclass, field
from decimal import Decimal

from cutwatch import Config
from cutwatch_agent.model.clock import Clock
from cutwatch_agent.model.options import (
    DeviceOptions,
    LogOptions,
    ReachOptions,
    Rules,
    TelemetryOptions,
)


@dataclass(frozen=True)
class Settings:
    config: Config = field(default_factory=Config)
    # None: the log's; or else two paths to the gateways; or else that the network is in one piece.
    threshold: Decimal | None = None
    # Follow the minimum cut itself, and not just the verdict. None: unless there are gateways.
    is_exact: bool | None = None
    rules: Rules = field(default_factory=Rules)
    reach: ReachOptions | None = None  # None, or no gateways: the log's, if it has any.
    max_vertices: int | None = None
    max_edges: int | None = None
    device: DeviceOptions | None = None
    log: LogOptions | None = None
    telemetry: TelemetryOptions | None = None
    warning_threshold: Decimal | None = None  # None: the log's, if it has one. 0: none.
    left_open: frozenset[str] = frozenset()  # Options that were not given, and so are the log's.
    skips_bad_rows: bool = False
    outlasts_disk: bool = False  # A full disk is warned of, and does not end the run.
    repeats_alarm: bool = True  # On resuming, a verdict that was told is told again.
    way_to_resume: str = "--resume"  # For messages.
    clock: Clock = field(default_factory=Clock)
