"""cutwatch for files, labels and boards."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cutwatch_agent.model.errors import DeviceError, InputError

if TYPE_CHECKING:
    from cutwatch_agent.engines.board.board import Board, connect
    from cutwatch_agent.final_graph import read_graph
    from cutwatch_agent.model.graph import Graph
    from cutwatch_agent.model.legend import LabelledCut, LabelledReach
    from cutwatch_agent.monitor import Monitor

__all__ = [
    "Board",
    "DeviceError",
    "Graph",
    "InputError",
    "LabelledCut",
    "LabelledReach",
    "Monitor",
    "connect",
    "read_graph",
]

# Imported on first use, so that the command line starts quickly.
_HOMES = {
    "Board": "engines.board.board",
    "connect": "engines.board.board",
    "Graph": "model.graph",
    "read_graph": "final_graph",
    "LabelledCut": "model.legend",
    "LabelledReach": "model.legend",
    "Monitor": "monitor",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'cutwatch_agent' has no attribute {name!r}")
    return getattr(import_module(f"cutwatch_agent.{_HOMES[name]}"), name)
