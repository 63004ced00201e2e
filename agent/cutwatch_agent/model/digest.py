"""The digests of H and of the states without an engine, as docs/log-format.md specifies them."""

from typing import Any

import numpy as np

from cutwatch.engine import Integers

_MASK = 2**64 - 1


def _mix(x: Any) -> Any:
    """Of one number, or of an array of unsigned ones."""
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 & _MASK
    x = (x ^ x >> 27) * 0x94D049BB133111EB & _MASK
    return x ^ x >> 31


def digest_term(key: Any, weight: Any) -> Any:
    return _mix(_mix(key) + weight & _MASK) * (weight != 0)


def digest_of(edges: Integers) -> int:
    u, v, weight = edges.astype(np.uint64).T
    return int(digest_term(u << 32 | v, weight).sum())


def state_term(vertex: int, rank: int) -> int:
    """The states' digest is the sum of these, in 32 bits. The core counts from ok = 1 down."""
    return int(_mix(vertex << 32 | 3 - rank))
