"""Which columns of a header name a link's two ends, and the ports at those ends."""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations, product

from cutwatch_agent.sources.tables.headers import simplify

Ends = tuple[int, int]

_PLAIN = [
    pair.split("/")
    for pair in (
        *("source/target", "source/destination", "source/dest", "source/sink", "src/dst"),
        *("src/dest", "src/tgt", "src/trg", "src/target", "from/to", "origin/destination"),
        *("origin/dest", "sender/receiver", "sender/recipient", "tail/head", "parent/child"),
        *("caller/callee", "transmitter/receiver", "von/nach", "user/item"),
        *("observer/heard", "reporter/heard"),
    )
]
# These may as well be counters or measurements, so any other pair comes first.
_TERSE = [pair.split("/") for pair in ("tx/rx", "u/v", "i/j")]
_NOISE = re.compile(r"node|vertex|id$|name$|label$|addr(?:ess)?$|ip$|mac$")
_NUMBERED = re.compile(
    r"(node|vertex|id|user|person|name|end|endpoint|site|host|device|router|station|airport|city"
    r"|protein|gene|bus|character|author|v|n)(?:id)?(?:(1|a)|2|b)(?:id)?"
)

_LOCAL, _REMOTE = "local|loc|own|my", "remote|rem"
_NEIGHBOUR = "neighbou?r|neigh|nbr|peer"
_SIDES = (
    (_LOCAL, f"{_REMOTE}|{_NEIGHBOUR}"),
    ("source|src|origin|from|fr|f", "target|destination|dest|dst|tgt|to|t"),
    *(("start", "end"), ("hv", "lv"), ("near", "far"), ("left", "right")),
    *(("0", "1"), ("1", "2"), ("a", "b|z"), ("i", "j")),
)
_DEVICE = "device|dev|host|switch|router|node|bus|vertex|station|sensor|mote|radio|junction"
_PLACE = "site|substation|airport|city|pop"
_NODE = re.compile(
    rf"(?:{_DEVICE}|{_PLACE}|system|sys|chassis|name|id|label|number|num|no|ip|mac|address|addr"
    r"|eui|ieee|end|side|point|termination|lldp|cdp){0,4}"
)
_PORT = re.compile(
    r"(?:lldp|cdp|end|side|termination)?(?:port|interface|intrfce|intf|iface|int|if)(?:id|name|num)?"
)
_OWN_NODE = re.compile(rf"(?:{_DEVICE})(?:name|id|ip|mac|address|addr|num)?|sysname|reporter")
# As switches head the column of the neighbour's name.
_LISTED_NODE = re.compile(r"deviceid|systemname|destinationhost")
_HEADER_WORD = re.compile(rf"{_DEVICE}|{_NEIGHBOUR}|port|interface|local|remote|name|platform|type")


def find_ends(names: Sequence[str]) -> Ends | None:
    simple = [simplify(name) for name in names]
    return (
        _among(simple, _PLAIN)
        or _by_sides(simple)
        or _neighbours(simple)
        or _numbered(simple)
        or _among(simple, _TERSE)
    )


def _among(simple: list[str], pairs: list[list[str]]) -> Ends | None:
    for candidates in (simple, [_NOISE.sub("", name) for name in simple]):
        for first, second in pairs:
            if first in candidates and second in candidates:
                return candidates.index(first), candidates.index(second)
    return None


def _numbered(simple: list[str]) -> Ends | None:
    numbered = [(at, end) for at, name in enumerate(simple) if (end := _NUMBERED.fullmatch(name))]
    for (u, one), (v, other) in combinations(numbered, 2):
        if one[1] == other[1] and one[2] and not other[2]:
            return u, v
    return None


def _marked(simple: list[str], side: str, stem: re.Pattern[str]) -> Iterator[tuple[int, str]]:
    """The columns that have the side's word in their name, each with the rest of that name."""
    for position, name in enumerate(simple):
        rests = (
            name[: found.start()] + name[found.end() :]
            for word in side.split("|")
            for found in re.finditer(word, name)
        )
        if (rest := next((rest for rest in rests if stem.fullmatch(rest)), None)) is not None:
            yield position, rest


def _rank(stem: str) -> int:
    """Lower for a name that is more surely the node's own."""
    if re.search(_PLACE, stem):
        return 3
    return 2 if re.search("chassis|ip$|mac$|addr", stem) else int(not re.search(_DEVICE, stem))


def _by_sides(simple: list[str]) -> Ends | None:
    found = [
        (_rank(one) + _rank(other), one != other, order, u, v)
        for order, (near, far) in enumerate(_SIDES)
        for (u, one), (v, other) in product(
            _marked(simple, near, _NODE), _marked(simple, far, _NODE)
        )
        if u != v and (near == _LOCAL or (one and one == other))
    ]
    return min(found)[-2:] if found else None


def _neighbours(simple: list[str]) -> Ends | None:
    """A node's own column often has no word for its side."""
    far = list(_marked(simple, f"{_REMOTE}|{_NEIGHBOUR}|parent|nexthop", _NODE))
    has_port = any(_marked(simple, _LOCAL, _PORT))
    listed = [at for at, name in enumerate(simple) if has_port and _LISTED_NODE.fullmatch(name)]
    near = list(_marked(simple, f"{_LOCAL}|source|src", _NODE)) + [
        (at, name)
        for at, name in enumerate(simple)
        if _OWN_NODE.fullmatch(name) or (name and name in dict(far).values())
    ]
    found = [
        (re.sub(_DEVICE, "", one) != re.sub(_DEVICE, "", other), _rank(one) + _rank(other), u, v)
        for (u, one), (v, other) in product(near, far or [(at, "name") for at in listed])
        if u != v and u not in listed
    ]
    return min(found)[-2:] if found else None


def is_port(name: str) -> bool:
    return any(any(_marked([simplify(name)], f"{near}|{far}|", _PORT)) for near, far in _SIDES)


def find_ports(names: Sequence[str], ends: Ends) -> tuple[int | None, int | None]:
    """The columns of the ports at those two ends."""
    if find_ends(names) == ends[::-1]:
        return find_ports(names, ends[::-1])[::-1]
    simple = ["" if at in ends else simplify(name) for at, name in enumerate(names)]
    if re.search("(?:src|source)(?:ip|addr)", simplify(names[ends[0]])):
        return None, None  # A list of flows, whose ports are not sockets for cables.
    bare = next((at for at, name in enumerate(simple) if _PORT.fullmatch(name)), None)
    for near, far in _SIDES:
        one, other = (next(_marked(simple, side, _PORT), (None,))[0] for side in (near, far))
        if None not in (one, other) and one != other:
            return one, other
        if near == _LOCAL and (one, other) != (None, None):
            return (bare, other) if one is None else (one, bare)
    return bare if names_a_neighbour(names[ends[1]]) else None, None


def names_a_neighbour(name: str) -> bool:
    return re.search(_NEIGHBOUR, simplify(name)) is not None


def names_a_remote(name: str) -> bool:
    return simplify(name).startswith("rem")


def has_header_words(names: Sequence[str]) -> bool:
    """Whether a row of words is a header, though it does not show the ends."""
    plain = [simplify(name) for name in names if not re.search(r"\d", name)]
    return len(names) > 2 and sum(bool(_HEADER_WORD.search(name)) for name in plain) > 1
