"""Joins the parts of a service around the monitor, and runs it until it is stopped."""

import ctypes
import gc
import hashlib
import logging
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from cutwatch_agent.engines.factories import largest_size
from cutwatch_agent.model.errors import InputError, cause_of
from cutwatch_agent.model.options import LogOptions
from cutwatch_agent.monitor import watch
from cutwatch_agent.outputs.courier import Courier
from cutwatch_agent.outputs.output import Output
from cutwatch_agent.serve.bulletin import Bulletin
from cutwatch_agent.serve.options import Serving
from cutwatch_agent.serve.past_incidents import PastIncidents
from cutwatch_agent.serve.site import Site, SiteTerms
from cutwatch_agent.serve.state_files import StateFile
from cutwatch_agent.serve.systemd import Watchdog
from cutwatch_agent.serve.union import Union
from cutwatch_agent.serve.web.access import Access
from cutwatch_agent.serve.web.routes import Routes
from cutwatch_agent.serve.web.server import WebServer
from cutwatch_agent.settings import Settings
from cutwatch_agent.sources.feeds.feed import Feed

if TYPE_CHECKING:
    from cutwatch_agent.outputs.mqtt import MqttOutput

_SEGMENTS = 8
_OBJECTS_BETWEEN_COLLECTIONS = 10_000
_M_ARENA_MAX = -8

_log = logging.getLogger("cutwatch")


@dataclass(frozen=True)
class Plan:
    settings: Settings
    serving: Serving
    access: Access
    feeds: Sequence[Feed]
    couriers: Sequence[Courier]
    terminal: Output
    mqtt: "MqttOutput | None"
    scrub: Callable[[str], str]


def _log_options(serving: Serving) -> LogOptions | None:
    if serving.state is None:
        _log.info("without --state, a restart forgets the normals, incidents and silences")
        return None
    try:
        serving.state.mkdir(0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"--state: {serving.state} cannot be made: {cause_of(error)}") from None
    size, path = serving.state_mib / _SEGMENTS, serving.state / "cutwatch.cwlog"
    return LogOptions(path, resume=True, segment_mib=size, segments_kept=_SEGMENTS - 1)


def _file_of(feed: Feed, state: Path | None) -> Path | None:
    return state and state / f"source-{hashlib.sha256(feed.spec.name.encode()).hexdigest()[:16]}"


def _sites(plan: Plan) -> list[Site]:
    settings, sites = plan.settings, []
    most = largest_size(settings.max_vertices, settings.max_edges)
    for feed in plan.feeds:
        rules = replace(settings.rules, window=feed.spec.window, repeats=feed.spec.reading.repeats)
        file = StateFile(_file_of(feed, plan.serving.state))
        sites.append(Site(feed, SiteTerms(rules, most, plan.scrub, len(plan.feeds) == 1), file))
        if not sites[-1].graphs:  # At the very start someone is there to put it right.
            feed.check_is_there()
    return sites


def _remove_files_of_former_sources(plan: Plan, state: Path) -> None:
    """If one came back, its old links would too."""
    for path in set(state.glob("source-*")) - {_file_of(feed, state) for feed in plan.feeds}:
        if path.suffix != ".next":
            StateFile(path).discard()


def _tune_memory() -> None:
    # Reading a map makes many objects and no cycles. Searching them would delay its alert.
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # glibc gives each thread a heap of its own, and each would keep room for a whole map.
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_ARENA_MAX, 1)


def run_service(plan: Plan) -> None:
    _tune_memory()
    serving, state = plan.serving, plan.serving.state
    with ExitStack() as resources:
        server = resources.enter_context(closing(WebServer(plan.access)))
        settings = replace(plan.settings, log=_log_options(serving))
        union = Union(_sites(plan), settings.rules.counts_links, settings.clock)
        resources.callback(union.close)
        past = PastIncidents(StateFile(state and state / "incidents"))
        bulletin = Bulletin(union, past, plan.terminal, [plan.mqtt] if plan.mqtt else [])
        routes = Routes(serving.name, bulletin, union, plan.couriers)

        def begin() -> None:
            if state:
                _remove_files_of_former_sources(plan, state)
            server.start(routes.app(plan.access), routes.end_streams)
            _log.info("serving on %s", server.url)
            union.on_turn = Watchdog(settings.clock).feed

        bulletin.on_first_situation = begin
        bulletin.readers += [plan.mqtt.show_situation] if plan.mqtt else []
        bulletin.readers.append(routes.show_situation)
        watch(union, settings, bulletin, plan.couriers)
