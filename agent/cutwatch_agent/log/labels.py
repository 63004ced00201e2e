"""Labels as JSON."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from cutwatch_agent.model.errors import InputError


def stored_label(label: Hashable) -> Any:
    """As JSON that `read_label` turns into an equal label."""
    if isinstance(label, np.generic):
        label = label.item()
    if isinstance(label, tuple):
        return list(map(stored_label, label))
    if label is None or isinstance(label, str | int | float):
        return label
    raise InputError(f"a log holds labels that are text, numbers or tuples of those, not {label!r}")


def read_label(stored: Any) -> Hashable:
    label: Hashable = tuple(map(read_label, stored)) if isinstance(stored, list) else stored
    return label
