"""Tables of neighbours, as LLDP and CDP give them: which rows are one cable, between which devices.

A device knows its own name and ports. What it lists of its neighbour's is often spelt otherwise.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from cutwatch.engine import Integers

_PORT = re.compile(r"([a-z-]*)(.*?)(?:\.0)?", re.DOTALL)


def own_names(reporters: Iterable[str], neighbours: Iterable[str]) -> dict[str, str]:
    """For a neighbour such as `SW1.example.org(FOX123)`, the device that calls itself `sw1`."""
    known, by_host = set(reporters), defaultdict(list)
    for name in known:
        by_host[_host(name)[0]].append(name)
    found = {}
    for name in set(neighbours) - known:
        host, domain = _host(name)
        owners = [own for own in by_host[host] if not domain or _host(own)[1] in ("", domain)]
        if len(owners) == 1:
            found[name] = owners[0]
    domains = defaultdict(set)
    for name, owner in found.items():
        domains[owner].add(_host(name)[1])
    return {name: own for name, own in found.items() if len(domains[own] - {""}) < 2}


def _host(name: str) -> tuple[str, str]:
    bare = re.sub(r"\(\w+\)$", "", name).casefold()
    is_address = re.fullmatch(r"[\d.]+|(?:[\da-f]{4}\.){2}[\da-f]{4}", bare)
    return (bare, "") if is_address else bare.partition(".")[::2]


def cable_strands(
    u: Sequence[str], v: Sequence[str], u_ports: Sequence[str], v_ports: Sequence[str]
) -> tuple[Integers, Integers]:
    """The rows that say something new, and their strands for `pair_off`."""
    short = _short_names({*u_ports, *v_ports})
    plugs = [
        ((a, short[near]), (b, short[far]))
        for a, b, near, far in zip(u, v, u_ports, v_ports, strict=True)
    ]
    shapes = {_shape(short[port]) for port in u_ports if port}
    # A neighbour may give its port as an address or a description. Then only the count tells.
    vague = {
        frozenset((near[0], far[0]))
        for near, far in plugs
        if not near[1] or _shape(far[1]) not in shapes
    }
    strands: dict[frozenset[tuple[str, str]], int] = {}
    kept: dict[object, tuple[int, int]] = {}
    for row, (near, far) in enumerate(plugs):
        if frozenset((near[0], far[0])) not in vague:
            kept[row] = row, strands.setdefault(frozenset((near, far)), row + 1)
        else:  # LLDP and CDP may both list the neighbour on one port.
            kept.setdefault((near, far[0] if near[1] else far), (row, 0))
    rows, strand = np.array(list(kept.values()), np.int64).reshape(-1, 2).T
    return rows, strand


def _short_names(ports: set[str]) -> dict[str, str]:
    """`GigabitEthernet0/1` and `Gig 0/1` are `gi0/1`, in a table that has that spelling."""
    parts = {
        port: found.groups()
        for port in ports
        if (found := _PORT.fullmatch(port.lower().replace(" ", "")))
    }
    kinds = {kind for kind, number in parts.values() if number}
    return {
        port: next((kind[:n] for n in range(2, 32) if number and kind[:n] in kinds), kind) + number
        for port, (kind, number) in parts.items()
    }


def _shape(port: str) -> str:
    return re.sub(r"\d+", "0", port)
