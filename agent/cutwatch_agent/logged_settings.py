"""The settings of a resumed run: what the user has left open is as in the log."""

import logging
from dataclasses import replace

from cutwatch import Config, ConfigError
from cutwatch_agent.log.checkpoint import Checkpoint
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.gateways import (
    Demand,
    check_warning_threshold,
    demand_of,
    if_it_has_gateways,
)
from cutwatch_agent.model.options import ReachOptions, Rules
from cutwatch_agent.model.units import format_amount
from cutwatch_agent.settings import Settings

_FIELD_OF_OPTION = {
    "k_forests": "k_forests",
    "seed": "global_seed",
    "sample_base": "sample_mod_base",
    "scan_budget": "scan_budget_per_level",
    "rebuild_budget": "rebuild_component_budget",
    "gate_budget": "gate_budget",
    "gate_backlog": "gate_backlog",
    "escalation_percent": "escalation_percent",
    "boundary_size": "boundary_size",
}
CORE_OPTIONS = frozenset(_FIELD_OF_OPTION)
HOLD_OPTIONS = frozenset(("hold", "accept_after"))

_log = logging.getLogger("cutwatch")


def _rules_as_options(rules: Rules) -> list[str]:
    window = "no --window" if rules.window is None else f"--window {format_amount(rules.window, 6)}"
    forget = "--forget-isolated" if rules.forget_isolated else "no --forget-isolated"
    paths = "--paths" if rules.counts_links else "capacities (--threshold, not --paths)"
    return [window, paths, f"--repeats {rules.repeats.value}", forget]


def _config_as_options(config: Config) -> list[str]:
    return [
        f"--{option.replace('_', '-')} {getattr(config, field)}"
        for option, field in _FIELD_OF_OPTION.items()
    ]


def _holds_as_options(reach: ReachOptions) -> list[str]:
    accept_after = "never" if reach.accept_after is None else format_amount(reach.accept_after, 6)
    return [f"--hold {format_amount(reach.hold, 6)}", f"--accept-after {accept_after}"]


def _tell_of_taken(asked: list[str], chosen: list[str]) -> None:
    if taken := [option for option in chosen if option not in asked]:
        _log.info("as in the log: %s", " ".join(taken))


def _tell_of_choices(asked: list[str], logged: list[str], chosen: list[str]) -> None:
    _tell_of_taken(asked, chosen)
    if replaced := [option for option in logged if option not in chosen]:
        new = [option for option in chosen if option not in logged]
        _log.info("from here %s, where the log had %s", " ".join(new), " ".join(replaced))


def _config(settings: Settings, logged: Config) -> Config:
    asked = settings.config
    fields = [_FIELD_OF_OPTION[option] for option in settings.left_open & CORE_OPTIONS]
    taken = {field: getattr(logged, field) for field in fields}
    if asked.epsilon is not None:  # Which picks k.
        taken.pop("k_forests", None)
    if logged.engine_version < asked.engine_version:
        _log.info("the log was written by engine %d, and goes on with it", logged.engine_version)
        taken["engine_version"] = logged.engine_version
    elif logged.engine_version > asked.engine_version:
        _log.info("the log goes on with engine %d from here", asked.engine_version)
    try:
        config = replace(asked, **taken)
    except ConfigError:  # The log's sample base is too coarse for this epsilon.
        config = replace(asked, **taken | {"sample_mod_base": asked.sample_mod_base})
    _tell_of_choices(*map(_config_as_options, (asked, logged, config)))
    return config


def _reach(settings: Settings, saved: Checkpoint | None) -> ReachOptions | None:
    if not saved or not saved.told.reach:
        return settings.reach and if_it_has_gateways(settings.reach)
    logged = saved.told.reach.options
    if not (asked := settings.reach):
        return logged
    taken = {option: getattr(logged, option) for option in settings.left_open & HOLD_OPTIONS}
    reach = replace(asked, gateways=asked.gateways or logged.gateways, **taken)
    _tell_of_choices(*map(_holds_as_options, (asked, logged, reach)))
    return reach


def _with_demand(settings: Settings, saved: Checkpoint | None) -> Settings:
    if settings.threshold is not None:
        return settings
    demand = demand_of(None, None, has_gateways=settings.reach is not None)
    if saved and saved.threshold is not None:
        demand = Demand(saved.threshold, saved.rules.counts_links)
    rules = replace(settings.rules, counts_links=demand.counts_links)
    return replace(settings, threshold=demand.threshold, rules=rules)


def _with_warning(settings: Settings, saved: Checkpoint | None) -> Settings:
    is_logs = settings.warning_threshold is None and saved is not None
    if saved and is_logs:
        settings = replace(settings, warning_threshold=saved.warning_threshold)
    try:
        check_warning_threshold(
            settings.warning_threshold, settings.threshold, bool(settings.reach)
        )
    except InputError as error:
        other = "" if settings.reach else "another, or "
        way_out = f". The log has this warning threshold: give {other}0 for none"
        raise InputError(f"{error}{way_out * is_logs}") from None
    if saved and not settings.warning_threshold:
        saved.told.is_warned = False
    return replace(settings, warning_threshold=settings.warning_threshold or None)


def completed(settings: Settings, saved: Checkpoint | None) -> Settings:
    """What no log settles is as is usual."""
    config = _config(settings, saved.config) if saved else settings.config
    settings = replace(settings, config=config, reach=_reach(settings, saved))
    settings = _with_warning(_with_demand(settings, saved), saved)
    if saved and saved.rules != settings.rules:
        own = _rules_as_options(settings.rules)
        others = " and ".join(x for x in _rules_as_options(saved.rules) if x not in own)
        raise InputError(f"the log was written with {others}. Resume with that, or start a new log")
    return settings


def with_logged_rules(rules: Rules, logged: Rules, left_open: frozenset[str]) -> Rules:
    """The input is read by these, so they are settled before the others."""
    options = left_open & {"window", "repeats", "forget_isolated"}
    chosen = replace(rules, **{option: getattr(logged, option) for option in options})
    _tell_of_taken(_rules_as_options(rules), _rules_as_options(chosen))
    return chosen
