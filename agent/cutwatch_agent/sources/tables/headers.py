"""The names that people give to columns and attributes."""

import re
import shlex
from collections.abc import Iterable, Sequence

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
_MEASURES = re.compile(
    r".*(?:rssi|snr|cost|etx|distance|length|latency|delay|rtt|loss).*|lat|lon|latitude|longitude"
    r"|.*(?:metric|hops|hopcount|signal|noise|dbm|holdt|vlan|price|error|retries|drops).*"
    r"|.*(?:reactance|resistance|impedance|susceptance|voltage|ohm|outrate).*"
    r"|ttl|age|freq(?:uency)?[mg]hz|depth|mtu|km|kv|vnom|.*(?:lastseen|lastheard)"
)
_OTHER_NUMBERS = re.compile(
    r"|unnamed\d*|.*(?:id|index)|row|no|nr|key|type|kind|label|class|group|channel|port|year"
    rf"|(?:br)?[rxb](?:pu)?|{_MEASURES.pattern}"
)
# A grid's line carries what it is rated for, in normal operation.
RATING_NAMES = (
    *("capacity", "snom", "pnom", "ratea", "contrating", "normalrating", "rating", "maxika"),
    *("snmva", "mva", "mw", "ampacity", "weight"),
)
_RATING = re.compile(r"rating|rate[abc]$|limit|^lim|mva$|^amps?$|capacity")
_GRID = re.compile(r"snom|ratea|contrating|maxika|(?:from|f|hv)bus.*|bus(?:from|[01ai])")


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


def as_option(names: Iterable[tuple[str, str]]) -> str:
    """The value of `--columns` that gives these roles to these names, ready for a shell."""
    return shlex.quote(printable(",".join(f"{role}={name[:100]}" for role, name in names)))


def is_other_number(name: str) -> bool:
    return _OTHER_NUMBERS.fullmatch(simplify(name)) is not None


def is_measure(name: str) -> bool:
    return _MEASURES.fullmatch(simplify(name)) is not None


def counts_rows(name: str) -> bool:
    return re.fullmatch(r"|unnamed\d*|id|index|row|no|nr|key", simplify(name)) is not None


def is_grid(names: Sequence[str]) -> bool:
    simple = set(map(simplify, names))
    return {"r", "x"} <= simple or any(map(_GRID.fullmatch, simple))


def may_be_rating(name: str) -> bool:
    return _RATING.search(simplify(name)) is not None
