"""`run` and `demo`: each picks a source and an output, and hands them to the monitor."""

import logging
import sys
from collections.abc import Sequence
from dataclasses import replace

from cutwatch import Config
from cutwatch_agent.commands.options import (
    Device,
    Forewarning,
    Incidents,
    Logging,
    Measuring,
    Reading,
    Telling,
    Unattended,
    Watching,
)
from cutwatch_agent.commands.output_guard import check_output
from cutwatch_agent.log.lookup import logged_rules
from cutwatch_agent.logged_settings import with_logged_rules
from cutwatch_agent.model.amounts import parse_duration, parse_threshold, parse_warning_threshold
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.gateways import demand_of, reach_options
from cutwatch_agent.monitor import watch
from cutwatch_agent.outputs.alarm_commands import ON_DENY, ON_INCIDENT, ON_WARNING, AlarmCommands
from cutwatch_agent.outputs.lines import JsonLines, PlainLines
from cutwatch_agent.outputs.output import Output
from cutwatch_agent.outputs.shell import Shell
from cutwatch_agent.outputs.terminal import progress_bar
from cutwatch_agent.settings import Settings
from cutwatch_agent.sources.demos.playback import Playback
from cutwatch_agent.sources.demos.storm import storm
from cutwatch_agent.sources.demos.town import town
from cutwatch_agent.sources.inputs import Inputs
from cutwatch_agent.sources.live_feed import FeedOptions

_log = logging.getLogger("cutwatch")


def _output_for(telling: Telling, title: str) -> Output:
    if telling.json:
        return JsonLines()
    if sys.stdout.isatty():
        from rich.console import Console

        from cutwatch_agent.outputs.panel import LivePanel

        if not (console := Console(highlight=False)).is_dumb_terminal:
            return LivePanel(telling.verbose, title, console)
    return PlainLines(telling.verbose)


def run_files(
    files: Sequence[str],
    config: Config,
    is_exact: bool | None,
    reading: Reading,
    watching: Watching,
    forewarning: Forewarning,
    incidents: Incidents,
    unattended: Unattended,
    telling: Telling,
    logs: Logging,
    measuring: Measuring,
    device: Device,
    left_open: frozenset[str],
) -> None:
    """`left_open` names the options that the command line lacks."""
    check_output(measuring.csv or "-", *files)
    demand = demand_of(parse_threshold(watching.threshold), incidents.paths, has_gateways=False)
    rules, log = watching.rules(reading), logs.options()
    if log and log.resume and (logged := logged_rules(log)):
        rules = with_logged_rules(rules, logged, left_open)
    settings = Settings(
        config,
        demand.threshold,
        is_exact,
        replace(rules, counts_links=demand.counts_links),
        reach_options(incidents.gateway or (), incidents.hold, incidents.accept_after, logs.resume),
        watching.max_vertices,
        watching.max_edges,
        device.options(),
        log,
        measuring.options(),
        parse_warning_threshold(forewarning.warning_threshold),
        left_open,
        skips_bad_rows=unattended.skip_bad_rows or unattended.follow,
        outlasts_disk=unattended.follow,
        repeats_alarm=not unattended.follow,
    )
    is_left_to_log = logs.resume and settings.warning_threshold is None
    if forewarning.on_warning and not (settings.warning_threshold or is_left_to_log):
        raise InputError("--on-warning needs --warning-threshold")
    options = replace(
        reading.options(),
        repeats=rules.repeats,
        is_resuming=logs.resume,
        skips_bad_rows=settings.skips_bad_rows,
    )
    stale_after = parse_duration("--stale-after", unattended.stale_after)
    feed = FeedOptions(unattended.follow, settings.rules.window, stale_after, settings.clock)
    source = Inputs(files, options, feed, progress_bar)
    commands = {ON_DENY: telling.on_deny, ON_INCIDENT: telling.on_incident}
    commands[ON_WARNING] = forewarning.on_warning
    alarm_commands = AlarmCommands(commands, Shell(telling.command_timeout), settings.clock)
    watch(source, settings, _output_for(telling, source.name), [alarm_commands])


def run_demo(
    has_gateways: bool, telling: Telling, logs: Logging, measuring: Measuring, device: Device
) -> None:
    story = town() if has_gateways else storm()
    settings = Settings(
        threshold=story.threshold,
        reach=story.reach,
        device=device.options(),
        log=logs.options(),
        telemetry=measuring.options(),
    )
    _log.info("%s", story.introduction)
    source = Playback(story, settings.clock if not telling.json and sys.stdout.isatty() else None)
    watch(source, settings, _output_for(telling, source.name))
