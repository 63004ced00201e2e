"""cutwatch for files, labels and boards."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cutwatch_agent.errors import DeviceError, InputError

if TYPE_CHECKING:
    from cutwatch_agent.device.board import Board, connect
    from cutwatch_agent.graph import Graph, read_graph
    from cutwatch_agent.monitor import LabelledCut, Monitor

__all__ = [
    "Board",
    "DeviceError",
    "Graph",
    "InputError",
    "LabelledCut",
    "Monitor",
    "connect",
    "read_graph",
]

# Imported on first use, so that the command line starts quickly.
_HOMES = {
    "Board": "device.board",
    "connect": "device.board",
    "Graph": "graph",
    "read_graph": "graph",
    "LabelledCut": "monitor",
    "Monitor": "monitor",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'cutwatch_agent' has no attribute {name!r}")
    return getattr(import_module(f"cutwatch_agent.{_HOMES[name]}"), name)
