"""Puts the path together: opens the log, takes up what it holds, and starts the engine."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace

from cutwatch_agent.announcer import Announcer
from cutwatch_agent.engines.factories import open_factory
from cutwatch_agent.engines.loading import START
from cutwatch_agent.log.checkpoint import Checkpoint
from cutwatch_agent.log.recorder import Recorder
from cutwatch_agent.log.writer import LogWriter
from cutwatch_agent.logged_settings import completed
from cutwatch_agent.model.bookmark import Bookmark
from cutwatch_agent.model.changes import Change
from cutwatch_agent.model.gateways import check_warning_threshold
from cutwatch_agent.model.options import LogOptions, Rules, Size
from cutwatch_agent.model.reach_memory import ReachMemory
from cutwatch_agent.model.told import Told
from cutwatch_agent.model.units import MICROSECONDS
from cutwatch_agent.model.wording import counted
from cutwatch_agent.network.labels import Labels
from cutwatch_agent.network.links import Links
from cutwatch_agent.network.network import Network
from cutwatch_agent.outputs.courier import Courier
from cutwatch_agent.outputs.output import Asked, Output
from cutwatch_agent.pipeline import Pipeline
from cutwatch_agent.settings import Settings
from cutwatch_agent.sources.source import Source, Start
from cutwatch_agent.telemetry import Telemetry, check_path

_log = logging.getLogger("cutwatch")


def _memory_for(settings: Settings, saved: Checkpoint | None) -> ReachMemory | None:
    if not settings.reach:
        return None
    if settings.rules.forget_isolated:
        _log.warning("a node that loses all its links is forgotten, so it raises no incident")
    if not saved or not (memory := saved.told.reach):
        return ReachMemory(settings.reach, settings.rules.window)
    is_same = set(memory.options.gateways) == set(settings.reach.gateways)
    if not is_same or saved.threshold != settings.threshold:
        _log.info("the gateways or the threshold have changed, so the normals are learnt afresh")
        memory.start_afresh()
    if memory.options.hold != settings.reach.hold:  # What has been held stays so.
        memory.advance(saved.bookmark.time or 0, bool(saved.told.stale))
    memory.set_options(settings.reach)
    return memory


def _network_of(saved: Checkpoint, rules: Rules) -> Network:
    network = Network(rules, saved.decimals)
    network.held = Links.of(saved.vertices, saved.links, rules.window is not None)
    network.labels = Labels(saved.labels, network.links.degrees)
    network.now = saved.bookmark.time
    return network


def _open_log(options: LogOptions, resources: ExitStack) -> LogWriter:
    writer = resources.enter_context(closing(LogWriter(options)))
    if writer.recovered:
        saved = writer.recovered.state
        still = ", where an alarm is on" * (saved.told.decision == "deny")
        if saved.told.reach:
            still = f", with {counted(len(saved.told.reach.incidents), 'open incident')}"
        _log.info("resuming %s at epoch %d%s", options.path, saved.position.epoch, still)
    elif options.resume:
        _log.info("starting a new log, %s", options.path)
    return writer


def start(
    settings: Settings,
    source: Source,
    output: Output,
    couriers: Sequence[Courier],
    resources: ExitStack,
) -> tuple[Pipeline, Iterator[Change]]:
    """Whatever must be closed afterwards goes on `resources`."""
    # These two come before a log can be replaced.
    check_path(settings.telemetry, settings.log)
    has_gateways = bool(settings.reach and settings.reach.gateways)
    check_warning_threshold(settings.warning_threshold, settings.threshold, has_gateways)
    writer = _open_log(settings.log, resources) if settings.log else None
    recovered = writer.recovered if writer else None
    saved = recovered.state if recovered else None
    settings = completed(settings, saved)
    network = Network(settings.rules, 0 if settings.rules.counts_links else source.decimals)
    position, bookmark, told, where = START, Bookmark(), Told(), Start(writer is not None)
    if writer and recovered and saved:
        network, position = _network_of(saved, settings.rules), saved.position
        bookmark, told = saved.bookmark, saved.told
        seconds_down = settings.clock.utc() - writer.last_written
        where = Start(True, bookmark, recovered.input_has_ended, tuple(told.stale), seconds_down)
        where = where._replace(graph=network.graph)
    told.reach = _memory_for(settings, saved)
    if told.reach and source.live_names:  # They run on the host's clock, and nobody was looking.
        told.reach.prolong_holds(round(max(where.seconds_down, 0) * MICROSECONDS))
    needs_times = bool(settings.reach and settings.reach.timed_option)
    read, changes = source.open(where._replace(needs_times=needs_times))
    resources.enter_context(closing(changes))
    told.stale = [name for name in told.stale if name in (read.origin.name, *source.live_names)]

    announcer = Announcer(settings, output, couriers, told)
    warn = announcer.warn if settings.outlasts_disk else None
    if writer and settings.log:
        announcer.recorder = Recorder(writer, settings.log.sync_seconds, settings.clock, warn)
    counts_links, has_gateways = settings.rules.counts_links, bool(told.reach)
    asked = Asked(settings.threshold, counts_links, has_gateways, settings.warning_threshold)
    output.start(asked, Told() if settings.repeats_alarm else told)
    announcer.resume_deliveries()

    room = replace(
        source.room,
        max_vertices=settings.max_vertices,
        max_edges=settings.max_edges,
        has_gateways=bool(told.reach),
    )
    held = Size(len(network.labels.by_id), len(network.links.capacities))
    factory = resources.enter_context(open_factory(settings.device, room, held))
    telemetry = None
    if settings.telemetry:
        telemetry = Telemetry(settings.telemetry, settings.log, position.epoch, warn)
        resources.callback(telemetry.close)
    pipeline = Pipeline(
        settings, factory, announcer, network, position, bookmark._replace(read=read), telemetry
    )
    pipeline.gateways.survey(source.contents, is_all=not room.is_open_ended)
    pipeline.load_engine(str(writer.path) if writer and recovered else source.name)
    if recovered:
        pipeline.finish_last_row()
    return pipeline, changes
