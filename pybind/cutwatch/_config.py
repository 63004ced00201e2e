"""Settings. Their defaults and ranges are the C core's."""

import operator
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

from cutwatch._accuracy import forests_for
from cutwatch._core import ffi, lib
from cutwatch._errors import ConfigError

_DEFAULTS = lib.cw_default_config()
_CORE_FIELDS = [name for name, _ in ffi.typeof("cw_config").fields]
MAX_TOTAL: int = lib.cw_get_build_limits().max_total


class _Unchosen(int):
    """A k that the user has left open. It stays so through `dataclasses.replace`."""

    def __reduce__(self) -> tuple[Any, ...]:
        return int, (int(self),)  # So that `asdict` and pickles hold a plain number.


_UNCHOSEN_K = _Unchosen(_DEFAULTS.k_forests)


@dataclass(frozen=True, kw_only=True)
class Config:
    """docs/tuning.md explains what each setting trades."""

    k_forests: int = _UNCHOSEN_K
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
    warning_threshold: int = 0
    """A warning is on while some cut of G is below this, which is above `threshold`. 0: none."""
    epsilon: float | None = None
    """In place of `k_forests`: the error to aim for in H's cuts, such as 0.05. It is no bound."""

    def __post_init__(self) -> None:
        is_k_chosen = not isinstance(self.k_forests, _Unchosen)
        for name in (*_CORE_FIELDS, "warning_threshold"):
            object.__setattr__(self, name, whole_number(name, getattr(self, name)))
        if self.engine_version == 0:  # In C it stands for 1, as a field that was left unset.
            raise ConfigError("engine_version must be 1 or 2, not 0")
        to_c(self, max_vertices=1, max_edges=1, witness_bytes=0)
        if self.epsilon is not None:
            object.__setattr__(self, "epsilon", epsilon := real_number("epsilon", self.epsilon))
            k = forests_for(epsilon, self.sample_mod_base)
            if is_k_chosen and k != self.k_forests:
                raise ConfigError("epsilon picks k_forests, so give only one of the two")
            object.__setattr__(self, "k_forests", k)
        if not is_k_chosen:
            object.__setattr__(self, "k_forests", _Unchosen(self.k_forests))
        if self.warning_threshold and not self.threshold < self.warning_threshold <= MAX_TOTAL:
            raise ConfigError(
                f"warning_threshold must be above the threshold, {self.threshold}, and at most "
                f"2^62, not {self.warning_threshold}"
            )


def core_settings(config: Config) -> dict[str, int]:
    """The fields of cw_config."""
    return {name: getattr(config, name) for name in _CORE_FIELDS}


def real_number(name: str, value: Any) -> float:
    if not isinstance(value, Real | Decimal) or isinstance(value, bool):
        raise ConfigError(f"{name} must be a number, not {value!r}")
    return float(value)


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
    structs = _fill("cw_limits", limits), _fill("cw_config", core_settings(config))
    problem = lib.cw_config_problem(*structs)
    if problem:
        text = ffi.string(problem).decode()
        name = text.split()[0]
        raise ConfigError(f"{text}, not {({**vars(config), **limits})[name]}")
    return structs
