"""Settings. Their defaults and ranges are the C core's."""

import operator
from dataclasses import dataclass, fields
from typing import Any

from cutwatch._core import ffi, lib
from cutwatch._errors import ConfigError

_DEFAULTS = lib.cw_default_config()


@dataclass(frozen=True, kw_only=True)
class Config:
    """docs/tuning.md explains what each setting trades."""

    k_forests: int = _DEFAULTS.k_forests
    """Forests a level, 1 to 128. More make H larger and more accurate."""
    global_seed: int = _DEFAULTS.global_seed
    """Keys the sampling coin."""
    threshold: int = _DEFAULTS.threshold
    """The gate denies while some cut of G is below this."""
    sample_mod_base: int = _DEFAULTS.sample_mod_base
    """A level passes on 1 in this many of its non-tree edges, 2 to 16."""
    scan_budget_per_level: int = _DEFAULTS.scan_budget_per_level
    """Steps that an update may spend, on each level, seeking replacements for tree edges."""
    rebuild_component_budget: int = _DEFAULTS.rebuild_component_budget
    """Steps an epoch for deferred repair."""
    gate_budget: int = _DEFAULTS.gate_budget
    """Steps an epoch for the gate's searches. 0 reaches every verdict at once."""
    gate_backlog: int = _DEFAULTS.gate_backlog
    """Weakened links that the gate can remember unchecked."""
    escalation_percent: int = _DEFAULTS.escalation_percent
    """Seek the exact minimum once the upper bound passes this percentage of the lower; 0: never."""
    boundary_size: int = _DEFAULTS.boundary_size
    """Most vertices in a set that the boundary signal reports, up to 32. 0 turns it off."""
    engine_version: int = _DEFAULTS.engine_version
    """1 or 2. Where capacities differ, 2 keeps fewer edges and takes longer over them."""

    def __post_init__(self) -> None:
        for setting in fields(self):
            value = whole_number(setting.name, getattr(self, setting.name))
            object.__setattr__(self, setting.name, value)
        if self.engine_version == 0:  # In C it stands for 1, as a field that was left unset.
            raise ConfigError("engine_version must be 1 or 2, not 0")
        to_c(self, max_vertices=1, max_edges=1, witness_bytes=0)


def whole_number(name: str, value: Any) -> int:
    try:
        return operator.index(value)
    except TypeError:
        raise ConfigError(f"{name} must be a whole number, not {value!r}") from None


def _fill(struct_type: str, values: dict[str, Any]) -> Any:
    struct = ffi.new(f"{struct_type} *")
    for name, value in values.items():
        try:
            setattr(struct, name, whole_number(name, value))
        except OverflowError:
            problem = "must not be negative" if value < 0 else "is too large"
            raise ConfigError(f"{name} {problem}: {value}") from None
    return struct


def to_c(config: Config, **limits: int) -> tuple[Any, Any]:
    """A checked cw_limits and cw_config."""
    structs = _fill("cw_limits", limits), _fill("cw_config", vars(config))
    problem = lib.cw_config_problem(*structs)
    if problem:
        text = ffi.string(problem).decode()
        name = text.split()[0]
        raise ConfigError(f"{text}, not {({**vars(config), **limits})[name]}")
    return structs
