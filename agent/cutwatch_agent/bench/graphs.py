"""Seeded graphs and streams, as rows of (u, v, capacity)."""

import itertools
from collections.abc import Callable

import numpy as np

from cutwatch.engine import Integers
from cutwatch_agent.model.link_keys import link_keys

# Draws that many pairs of vertices, loops and repeats allowed.
DrawPairs = Callable[[np.random.Generator, int], Integers]


def anywhere(vertices: int) -> DrawPairs:
    return lambda random, count: random.integers(0, vertices, (count, 2))


def within_clusters(clusters: int, size: int) -> DrawPairs:
    """Cluster c is the vertices from c * size on."""
    return lambda random, count: (
        random.integers(0, size, (count, 2)) + size * random.integers(0, clusters, (count, 1))
    )


def _keys(pairs: Integers) -> Integers:
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    return link_keys(pairs[:, 0], pairs[:, 1])


def _unit_rows(keys: Integers) -> Integers:
    return np.column_stack([keys >> 32, keys & 0xFFFFFFFF, np.ones(len(keys), np.int64)])


def random_edges(random: np.random.Generator, draw: DrawPairs, count: int) -> Integers:
    """Distinct unit edges, in random order. That many must exist."""
    keys: Integers = np.zeros(0, np.int64)
    while len(keys) < count:
        keys = np.sort(np.append(keys, _keys(draw(random, 2 * (count - len(keys)) + 16))))
        keys = keys[np.diff(keys, prepend=-1) != 0]
    return _unit_rows(random.permutation(keys)[:count])


def planted_clusters(
    random: np.random.Generator, clusters: int, size: int, inner: int, outer: int
) -> Integers:
    """`inner` edges within the clusters, and `outer` between them, some of which form a ring."""
    between = random.integers(0, size, (outer, 2))
    first = np.arange(outer) % clusters
    jump = np.where(np.arange(outer) < clusters, 1, random.integers(1, clusters, outer))
    between += size * np.column_stack([first, (first + jump) % clusters])
    rows = random_edges(random, within_clusters(clusters, size), inner)
    return random.permutation(np.vstack([rows, _unit_rows(np.unique(_keys(between)))]))


def mixed_stream(
    random: np.random.Generator, edges: Integers, draw: DrawPairs, count: int
) -> Integers:
    """Half inserts of a new unit edge and half deletes of a random live one, in shuffled pairs, so
    that the graph never has more than one edge beyond its first."""
    live = _keys(edges[:, :2]).tolist()
    is_live = set(live)
    inserts_first = random.integers(0, 2, (count + 1) // 2)
    is_insert = np.column_stack([inserts_first, 1 - inserts_first]).ravel()[:count]
    drawn = (key for _ in itertools.count() for key in _keys(draw(random, 4096)).tolist())
    keys = []
    for inserting, pick in zip(is_insert.tolist(), random.random(count).tolist(), strict=True):
        if inserting:
            live.append(next(key for key in drawn if key not in is_live))
            is_live.add(live[-1])
            keys.append(live[-1])
        else:
            at = int(pick * len(live))
            live[at], live[-1] = live[-1], live[at]
            keys.append(live.pop())
            is_live.remove(keys[-1])
    rows = _unit_rows(np.array(keys, np.int64))
    rows[:, 2] = is_insert
    return rows
