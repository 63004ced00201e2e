"""Puts the path together: opens the log, takes up what it holds, and starts the engine."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import replace

from cutwatch_agent.announcer import Announcer
from cutwatch_agent.engines.factories import open_factory
from cutwatch_agent.engines.loading import START
from cutwatch_agent.log.checkpoint import Checkpoint
from cutwatch_agent.log.recorder import Recorder
from cutwatch_agent.log.writer import LogWriter
from cutwatch_agent.model.bookmark import Bookmark
from cutwatch_agent.model.changes import Change
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.events import Told
from cutwatch_agent.model.options import LogOptions, Rules, Size
from cutwatch_agent.model.units import format_amount
from cutwatch_agent.network.labels import Labels
from cutwatch_agent.network.links import Links
from cutwatch_agent.network.network import Network
from cutwatch_agent.outputs.alarm_commands import AlarmCommands
from cutwatch_agent.outputs.output import Output
from cutwatch_agent.pipeline import Pipeline
from cutwatch_agent.settings import Settings
from cutwatch_agent.sources.source import Source, Start

_log = logging.getLogger("cutwatch")


def _as_options(rules: Rules) -> str:
    window = "no --window" if rules.window is None else f"--window {format_amount(rules.window, 6)}"
    forget = "--forget-isolated" if rules.forget_isolated else "no --forget-isolated"
    return f"{window}, --repeats {rules.repeats.value} and {forget}"


def _network_of(saved: Checkpoint, rules: Rules) -> Network:
    if saved.rules != rules:
        raise InputError(f"the log was written with {_as_options(saved.rules)}. Resume with those")
    network = Network(rules, saved.decimals)
    network.links = Links.of(saved.vertices, saved.links, rules.window is not None)
    network.labels = Labels(saved.labels, network.links.degrees)
    network.now = saved.bookmark.time
    return network


def _open_log(options: LogOptions, resources: ExitStack) -> LogWriter:
    writer = resources.enter_context(closing(LogWriter(options)))
    if options.resume:
        saved = writer.recovered.state if writer.recovered else None
        is_alarmed = saved is not None and saved.told.decision == "deny"
        epoch, still = saved.position.epoch if saved else 0, ", where an alarm is on" * is_alarmed
        _log.info("resuming %s at epoch %d%s", options.path, epoch, still)
    return writer


def start(
    settings: Settings,
    source: Source,
    output: Output,
    commands: AlarmCommands | None,
    resources: ExitStack,
) -> tuple[Pipeline, Iterator[Change]]:
    """Whatever must be closed afterwards goes on `resources`."""
    writer = _open_log(settings.log, resources) if settings.log else None
    recovered = writer.recovered if writer else None
    network, position = Network(settings.rules, source.decimals), START
    bookmark, told, where = Bookmark(), Told(), Start(is_logged=writer is not None)
    if writer and recovered:
        saved = recovered.state
        network, position = _network_of(saved, settings.rules), saved.position
        bookmark, told = saved.bookmark, saved.told
        seconds_down = settings.clock.utc() - writer.last_written
        where = Start(True, bookmark, recovered.input_has_ended, tuple(told.stale), seconds_down)
        if settings.threshold is None:
            settings = replace(settings, threshold=saved.threshold)
    read, changes = source.open(where)
    resources.enter_context(closing(changes))
    told.stale = [name for name in told.stale if name == read.origin.name]

    announcer = Announcer(settings, output, commands, told)
    if writer and settings.log:
        warn = announcer.warn if settings.outlasts_disk else None
        announcer.recorder = Recorder(writer, settings.log.sync_seconds, settings.clock, warn)
    output.start(settings.threshold, "defer" if settings.repeats_alarm else told.decision)
    if commands:
        commands.resume(told, settings.repeats_alarm)

    room = replace(source.room, max_vertices=settings.max_vertices, max_edges=settings.max_edges)
    held = Size(len(network.labels.by_id), len(network.links.capacities))
    factory = resources.enter_context(open_factory(settings.device, room, held))
    pipeline = Pipeline(
        settings, factory, announcer, network, position, replace(bookmark, read=read)
    )
    pipeline.load_engine(str(writer.path) if writer and recovered else source.name)
    if recovered:
        pipeline.finish_last_row()
    return pipeline, changes
