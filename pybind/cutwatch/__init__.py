"""A sparse graph H that approximates every cut of a changing graph G, and a gate on G's weakest."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cutwatch._config import Config
from cutwatch._errors import (
    CapacityError,
    ConfigError,
    CutwatchError,
    GraphFullError,
    MissingEdgeError,
    RecordError,
    TooFewVerticesError,
    VertexError,
)
from cutwatch._results import (
    BoundaryEvent,
    Cut,
    Decision,
    DecisionEvent,
    Delta,
    Drift,
    Group,
    MinCutEvent,
    Reach,
    ReachEvent,
    ReachReport,
    Recourse,
    RecourseStats,
    Stats,
    Tier,
    WarningEvent,
    Witness,
)

if TYPE_CHECKING:
    from cutwatch._engine import Kind
    from cutwatch._records import Forest, Placement, Record, decode_record
    from cutwatch._sparsifier import Sparsifier

__all__ = [
    "BoundaryEvent",
    "CapacityError",
    "Config",
    "ConfigError",
    "Cut",
    "CutwatchError",
    "Decision",
    "DecisionEvent",
    "Delta",
    "Drift",
    "Forest",
    "GraphFullError",
    "Group",
    "Kind",
    "MinCutEvent",
    "MissingEdgeError",
    "Placement",
    "Reach",
    "ReachEvent",
    "ReachReport",
    "Record",
    "RecordError",
    "Recourse",
    "RecourseStats",
    "Sparsifier",
    "Stats",
    "Tier",
    "TooFewVerticesError",
    "VertexError",
    "WarningEvent",
    "Witness",
    "decode_record",
]

# These need NumPy, which takes longer to import than the command line may take to show its help.
_HOMES = {
    "Sparsifier": "_sparsifier",
    "Kind": "_engine",
    **dict.fromkeys(("Forest", "Placement", "Record", "decode_record"), "_records"),
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"cutwatch.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'cutwatch' has no attribute {name!r}")
