"""`serve`: checks all that the user has chosen, and then starts the service."""

import contextlib
import logging
import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from cutwatch import Config
from cutwatch_agent.commands.options import (
    Budgets,
    Device,
    Incidents,
    Measuring,
    Reading,
    Sampling,
    Telling,
    Watching,
)
from cutwatch_agent.connections import verifying_context
from cutwatch_agent.model.amounts import parse_duration, parse_threshold, parse_warning_threshold
from cutwatch_agent.model.clock import Clock
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.gateways import (
    AUTO,
    Demand,
    check_warning_threshold,
    demand_of,
    parse_accept_after,
)
from cutwatch_agent.model.options import ReachOptions, Rules
from cutwatch_agent.outputs.alarm_commands import ON_DENY, ON_INCIDENT, AlarmCommands
from cutwatch_agent.outputs.courier import Courier
from cutwatch_agent.outputs.lines import JsonLines, ServiceLines
from cutwatch_agent.outputs.shell import Shell
from cutwatch_agent.serve.choices import Choices
from cutwatch_agent.serve.config import ConfigFile, Faults, FromZero, types_of
from cutwatch_agent.serve.options import Fetching, Serving
from cutwatch_agent.serve.secrets import Secrets
from cutwatch_agent.serve.service import Plan, run_service
from cutwatch_agent.serve.source_specs import make_feed, named_sources
from cutwatch_agent.serve.web.access import Access, listening_address, read_token
from cutwatch_agent.settings import Settings
from cutwatch_agent.sources.feeds.demo import DEMO_HOLD, DEMO_INTRODUCTION, demo_feed
from cutwatch_agent.sources.feeds.feed import Feed
from cutwatch_agent.telemetry import check_path

_GROUPS = Incidents, Watching, Reading, Telling, Fetching, Serving, Device
_GROUPS_WITH_ZEROS = Measuring, Sampling, Budgets
_LISTS_OF_SOURCES = {"sources": list[str], "source": list[dict[str, Any]]}

_log = logging.getLogger("cutwatch")


def _choices(given: Mapping[str, Any], config: Path | None) -> Choices:
    faults, file = Faults(), ConfigFile(config) if config else None
    types = _LISTS_OF_SOURCES | types_of(*_GROUPS) | {"warning_threshold": str}
    for option, kind in types_of(*_GROUPS_WITH_ZEROS).items():
        types[option] = FromZero if kind in (int, int | None) else kind
    return Choices(
        given, file.checked(file.document, (), types, faults) if file else {}, file, faults
    )


def _duration(choices: Choices, option: str, default: str | None = None) -> int | None:
    with choices.checking(option):
        return parse_duration("it", choices.get(option, default), may_be_zero=option == "hold")
    return None


def _config(choices: Choices) -> Config:
    """Each option joins those before it, so that a fault has its own place."""
    config, sampling, budgets = Config(), Sampling(), Budgets()
    for option, value in vars(choices.group(Sampling)).items():
        with choices.checking(option):
            config = (tried := replace(sampling, **{option: value})).config()
            sampling = tried
    for option, value in vars(choices.group(Budgets)).items():
        with choices.checking(option):
            config = sampling.config(more := replace(budgets, **{option: value}))
            budgets = more
    return config


def _settings(choices: Choices, is_demo: bool) -> Settings:
    """The window and the repeats are left out, since each source applies them for itself."""
    incidents, watching = choices.group(Incidents), choices.group(Watching)
    demand = Demand(None, counts_links=True)
    with choices.checking("threshold"):
        demand = demand_of(parse_threshold(watching.threshold), incidents.paths, has_gateways=True)
    with choices.checking("warning_threshold"):
        warning_threshold = parse_warning_threshold(choices.get("warning_threshold"))
        check_warning_threshold(warning_threshold, demand.threshold, has_gateways=True)
    accept_after = None
    with choices.checking("accept_after"):
        accept_after = parse_accept_after("it", incidents.accept_after)
    reach = ReachOptions(
        tuple(dict.fromkeys(incidents.gateway or [AUTO])),
        _duration(choices, "hold", DEMO_HOLD if is_demo else None) or 0,
        accept_after,
    )
    telemetry = None
    with choices.checking("csv" if choices.get("csv") else "mincut_every"):
        check_path(telemetry := choices.group(Measuring).options())
    return Settings(
        _config(choices),
        threshold=demand.threshold,
        rules=Rules(forget_isolated=watching.forget_isolated, counts_links=demand.counts_links),
        reach=reach,
        max_vertices=watching.max_vertices,
        max_edges=watching.max_edges,
        device=choices.group(Device).options(),
        telemetry=telemetry,
        skips_bad_rows=True,
        outlasts_disk=True,
        repeats_alarm=False,
        way_to_resume="the same --state",
    )


def _feeds(choices: Choices, is_demo: bool, secrets: Secrets) -> list[Feed]:
    feeds: list[Feed] = [demo_feed()] if is_demo else []
    window, is_any_named = _duration(choices, "window"), False
    for own, folder in named_sources(choices, types_of(Reading, Fetching)):
        is_any_named, reading = True, own.group(Reading).options()
        feeds += filter(None, [make_feed(own, folder, reading, window, feeds, secrets)])
    with choices.faults.at("serve"):
        if is_any_named and is_demo:
            raise InputError("--demo brings its own network. Give it no source")
        if not is_any_named and not is_demo and not choices.get("source"):
            raise InputError("name a source, such as a map's file or URL, or try --demo")
    return feeds


def _couriers(choices: Choices, secrets: Secrets, clock: Clock) -> list[Courier]:
    telling, serving = choices.group(Telling), choices.group(Serving)
    commands = {ON_DENY: telling.on_deny, ON_INCIDENT: telling.on_incident}
    couriers: list[Courier] = [AlarmCommands(commands, Shell(telling.command_timeout), clock)]
    kinds: Counter[str] = Counter()
    for number, url in enumerate(serving.notify or (), 1):
        from cutwatch_agent.outputs.notifications import Notifier

        with choices.checking("notify"):
            url = secrets.note(secrets.expand(url))
            # All of the URL but its scheme may be secret.
            kinds[kind := url.partition("://")[0] if "://" in url else ""] += 1
            option = f"--notify {kind}" + f" #{kinds[kind]}" * (kinds[kind] > 1)
            try:
                couriers.append(Notifier(url, option, serving.name, clock))
            except InputError as error:
                raise InputError(f"URL {number}: {error}") from None
    return couriers


def _access(choices: Choices, secrets: Secrets) -> Access | None:
    serving, token = choices.group(Serving), "unreadable"
    with choices.checking("token_file"):
        token = read_token(serving.token_file, secrets)
    with choices.checking("listen"):
        address = listening_address(serving.listen)
        return Access.checked(address, token, serving.read_only, serving.allow_host or ())
    return None


def serve(given: Mapping[str, Any], config: Path | None, is_demo: bool, is_check: bool) -> None:
    """`given` has the options that the command line sets, by their names."""
    choices = _choices(given, config)
    secrets, serving, telling = (
        Secrets(choices.folder),
        choices.group(Serving),
        choices.group(Telling),
    )
    settings, feeds = _settings(choices, is_demo), _feeds(choices, is_demo, secrets)
    couriers, access, mqtt = (
        _couriers(choices, secrets, settings.clock),
        _access(choices, secrets),
        None,
    )
    with choices.checking("mqtt"):
        if serving.mqtt:
            from cutwatch_agent.outputs.mqtt import MqttOutput

            mqtt = MqttOutput(secrets.expand(serving.mqtt), serving.name, choices.get("ca_file"))
    with choices.checking("state_mib"):
        if not 0 < serving.state_mib < math.inf:
            raise InputError("it must be a number above 0")
    with choices.checking("ca_file"):
        if ca_file := choices.get("ca_file"):
            verifying_context(ca_file)
    for feed in feeds if is_check else ():
        with choices.faults.at("serve"):
            feed.check_is_there()
    choices.faults.raise_any()
    assert access is not None
    if is_check:
        _log.info("the options are sound. No source was asked")
        return
    if is_demo:
        _log.info("%s", DEMO_INTRODUCTION)
    terminal = JsonLines() if telling.json else ServiceLines(telling.verbose)
    with contextlib.suppress(KeyboardInterrupt):  # For a service, a stop is no failure.
        run_service(Plan(settings, serving, access, feeds, couriers, terminal, mqtt, secrets.scrub))
