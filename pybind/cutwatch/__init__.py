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
    TooFewVerticesError,
    VertexError,
)
from cutwatch._results import (
    BoundaryEvent,
    Cut,
    Decision,
    DecisionEvent,
    Delta,
    Group,
    MinCutEvent,
    Reach,
    ReachEvent,
    ReachReport,
    Recourse,
    RecourseStats,
    Stats,
    Tier,
    Witness,
)

if TYPE_CHECKING:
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
    "GraphFullError",
    "Group",
    "MinCutEvent",
    "MissingEdgeError",
    "Reach",
    "ReachEvent",
    "ReachReport",
    "Recourse",
    "RecourseStats",
    "Sparsifier",
    "Stats",
    "Tier",
    "TooFewVerticesError",
    "VertexError",
    "Witness",
]


def __getattr__(name: str) -> Any:
    # NumPy takes longer to import than the command line may take to show its help.
    if name == "Sparsifier":
        return import_module("cutwatch._sparsifier").Sparsifier
    raise AttributeError(f"module 'cutwatch' has no attribute {name!r}")
