"""What the tests of release 0.1.0 share.

They use only what is public, and their expected values came from the release itself. They let
additions pass, so one that fails has found a change that would break a user.

The streams draw on `random()` alone, since Python keeps only its sequence the same.
"""

import os
import random

from support import json_lines


def picked(found, expected):
    """`found` without the keys that later releases added."""
    return {key: found[key] for key in expected if key in found}


def run_on_pipe(text, *options):
    """The pipe is filled first, since a pause in a live feed would close an instant."""
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    assert os.write(writer, text.encode()) == len(text)
    os.close(writer)
    with os.fdopen(reader) as pipe:
        return json_lines("run", "-", *options, input=None, stdin=pipe)


def readings(seed, nodes, count):
    """Rows of (u, v, amount), with amounts from 1 to 20."""
    draw = random.Random(seed).random
    for _ in range(count):
        u = int(draw() * nodes)
        v = (u + 1 + int(draw() * (nodes - 1))) % nodes
        yield f"n{u}", f"n{v}", 1 + int(draw() * 20)


def untimed(seed, nodes, count):
    """A third of the rows delete, some of them a link that is absent."""
    return "".join(
        f"+ {u} {v} {amount}\n" if amount % 3 else f"- {u} {v}\n"
        for u, v, amount in readings(seed, nodes, count)
    )


def timed(seed, nodes, count):
    """Four rows to a timestamp, ten seconds apart, and a long silence halfway."""
    return "time,from,to,capacity\n" + "".join(
        f"{10 * (at // 4) + 150 * (at >= count // 2)},{u},{v},{amount / 10}\n"
        for at, (u, v, amount) in enumerate(readings(seed, nodes, count))
    )


def reshaped(seed, nodes, rounds):
    """Each round adds links, splits a node, strengthens the new part and merges it elsewhere."""
    lines = []
    for at in range(rounds):
        rows = list(readings(seed + at, nodes, 30))
        (u, v, _), part = rows[-1], f"part{at}"
        lines += [f"+ {a} {b} {amount}" for a, b, amount in rows]
        lines += [f"split {u} {part} {v}", f"+ {part} {u} 30", f"merge {part} {rows[0][0]}"]
    return "\n".join(lines) + "\n"


def graphml(seed, nodes, count):
    edge = '<edge source="{}" target="{}"><data key="w">{}</data></edge>\n'
    return (
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
        '<key id="w" for="edge" attr.name="capacity" attr.type="double"/>\n'
        '<graph edgedefault="undirected">\n'
        + "".join(f'<node id="n{at}"/>\n' for at in range(nodes))
        + "".join(edge.format(u, v, amount / 4) for u, v, amount in readings(seed, nodes, count))
        + "</graph>\n</graphml>\n"
    )
