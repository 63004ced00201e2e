"""The names that people give to columns and attributes."""

import re
import shlex
from collections.abc import Mapping, Sequence
from itertools import combinations

from cutwatch_agent.model.wording import printable

# In order of preference.
CAPACITY_NAMES = (
    *("capacity", "cap", "weight", "weights", "w", "edgeweight", "bandwidth", "bw", "throughput"),
    *("pdr", "prr", "lqi", "linkquality", "quality", "tq", "strength", "count", "value"),
)
PLAIN_TIME_NAMES = ("datetime", "timestamp", "time", "date")
TIME_NAMES = (
    *PLAIN_TIME_NAMES,
    *("ts", "t", "unixtime", "unixts", "epoch"),
    *("seconds", "when", "day", "step", "timestep", "tick"),
)
OPERATION_NAMES = ("op", "operation", "action", "event", "change", "status", "state")
# Numbers that do not grow with a link's strength.
_OTHER_NUMBERS = re.compile(
    r"|unnamed\d*|.*(?:id|index)|row|no|nr|key|type|kind|label|class|group|channel|port|year"
    r"|.*(?:rssi|snr|cost|etx|distance|length|latency|delay|rtt|loss).*|lat|lon|latitude|longitude"
)
_END_NAMES = [
    pair.split("/")
    for pair in (
        *("source/target", "source/destination", "source/dest", "source/sink", "src/dst"),
        *("src/dest", "src/tgt", "src/trg", "src/target", "from/to", "origin/destination"),
        *("origin/dest", "sender/receiver", "sender/recipient", "tx/rx", "tail/head"),
        *("parent/child", "node/neighbor", "node/neighbour", "node/peer", "caller/callee"),
        *("u/v", "i/j"),
    )
]
_END_NOISE = re.compile(r"node|vertex|id$|name$|label$|addr(?:ess)?$|ip$|mac$")
_NUMBERED_END = re.compile(
    r"(node|vertex|id|user|person|name|end|endpoint|site|host|device|router|station|airport|city"
    r"|protein|gene|bus|character|author|v|n)(?:id)?(?:(1|a)|2|b)(?:id)?"
)


def simplify(name: str) -> str:
    """`Capacity (Mbit/s)` gives `capacity`, and `Node_1` gives `node1`."""
    return re.sub(r"[(\[].*|[\W_]", "", name[:100].lower())


def first_named(names: Sequence[str], wanted: Sequence[str]) -> int | None:
    """The position of the name that comes earliest in `wanted`, alone or with a unit or prefix."""
    simple = [simplify(name) for name in names]
    for name in wanted:
        if name in simple:
            return simple.index(name)
    words = [re.findall(r"[a-z]+", name[:100].lower()) for name in names]
    for name in wanted:
        found = [position for position, parts in enumerate(words) if name in parts]
        if len(found) == 1 and len(name) > 2 and not is_other_number(names[found[0]]):
            return found[0]
    return None


def as_option(names: Mapping[str, str]) -> str:
    """The value of `--columns` that gives these roles to these names, ready for a shell."""
    return shlex.quote(printable(",".join(f"{role}={name[:100]}" for role, name in names.items())))


def is_other_number(name: str) -> bool:
    return _OTHER_NUMBERS.fullmatch(simplify(name)) is not None


def find_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """The positions of the two columns that name a link's ends."""
    simple = [simplify(name) for name in names]
    for candidates in (simple, [_END_NOISE.sub("", name) for name in simple]):
        for first, second in _END_NAMES:
            if first in candidates and second in candidates:
                return candidates.index(first), candidates.index(second)
    numbered = [
        (at, end) for at, name in enumerate(simple) if (end := _NUMBERED_END.fullmatch(name))
    ]
    for (u, one), (v, other) in combinations(numbered, 2):
        if one[1] == other[1] and one[2] and not other[2]:
            return u, v
    return None
