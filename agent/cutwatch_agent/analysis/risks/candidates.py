"""Links that could be built, where the user lists none: between nodes that are near each other."""

from typing import NamedTuple

import numpy as np

from cutwatch.engine import Integers
from cutwatch_agent.model.geometry import Points
from cutwatch_agent.model.link_keys import link_keys
from cutwatch_agent.model.risks import Flags

_NEAREST, _NEAREST_OK = 8, 3
_STRETCH = 2  # A new link is at most this many times as long as the map's longest.
_MAX_PAIRS = 500_000  # A hub has the square of its links in pairs of neighbours.


class Sites(NamedTuple):
    """The map before any what-if: two nodes stay near each other when the one between them dies."""

    edges: Integers
    points: Points
    is_left: Flags
    is_ok: Flags
    has_path: Flags  # Or is a gateway, and so would give one.
    promise: Integers  # Higher where a new link is likely to do more.


def _lengths(points: Points, pairs: Integers) -> Points:
    lengths: Points = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
    return lengths


def _new_pairs(sites: Sites, u: Integers, v: Integers) -> Integers:
    """Each pair once, and none that the map links."""
    taken = link_keys(sites.edges[:, 0], sites.edges[:, 1])
    # The lowest bit sorts a link of the map before the candidates that repeat it.
    keys = np.sort(np.concatenate([taken << 1, link_keys(u, v)[u != v] << 1 | 1]))
    keys = keys[(np.diff(keys >> 1, prepend=-1) != 0) & (keys & 1 == 1)] >> 1
    return np.column_stack([keys >> 32, keys & 0xFFFFFFFF])


def _nearest(points: Points, needy: Integers, helpers: Integers, count: int) -> Integers:
    """Rows of a needy node and one of the `count` other helpers nearest to it."""
    from scipy.spatial import KDTree

    if not len(needy) or not len(helpers):
        return np.empty((0, 2), np.int64)
    ranks = np.arange(min(count + 1, len(helpers))) + 1
    nearest = helpers[KDTree(points[helpers], balanced_tree=False).query(points[needy], ranks)[1]]
    is_other = nearest != needy[:, None]
    is_kept = is_other & (is_other.cumsum(1) <= count)
    return np.column_stack([np.repeat(needy, is_kept.sum(1)), nearest[is_kept]])


def _by_coordinates(sites: Sites, is_placed: Flags) -> Integers:
    """From each node that is not ok to the nearest that have a path. The shortest come first."""
    is_site = is_placed & sites.is_left
    needy = np.flatnonzero(is_site & ~sites.is_ok)
    # In a village behind one link, a node's nearest all share its trouble.
    ends = [
        _nearest(sites.points, needy, np.flatnonzero(is_site & is_helper), count)
        for is_helper, count in ((sites.has_path, _NEAREST), (sites.is_ok, _NEAREST_OK))
    ]
    pairs = _new_pairs(sites, *np.vstack(ends).T)
    lengths = _lengths(sites.points, pairs)
    longest = np.nan_to_num(_lengths(sites.points, sites.edges)).max(initial=0)
    order = np.argsort(lengths, kind="stable")
    return pairs[order[lengths[order] <= (_STRETCH * longest or np.inf)]]


def _neighbour_lists(sites: Sites) -> tuple[Integers, Integers]:
    """All lists in a row, each with the most promising first and the ok last; and where each ends.

    Only nodes with a neighbour that is not ok have one.
    """
    u, v = sites.edges[:, 0], sites.edges[:, 1]
    middle, outer = np.concatenate([u, v]), np.concatenate([v, u])
    matters = np.zeros(len(sites.is_ok), np.bool_)
    matters[middle[(sites.is_left & ~sites.is_ok)[outer]]] = True
    is_kept = matters[middle] & sites.is_left[outer]
    ranking = np.argsort(np.where(sites.is_ok, 1, -sites.promise), kind="stable")
    rank = np.empty_like(ranking)
    rank[ranking] = np.arange(len(ranking))
    keys = np.sort(middle[is_kept] << 32 | rank[outer[is_kept]])
    sizes = np.bincount(keys >> 32)
    return ranking[keys & 0xFFFFFFFF], np.repeat(np.cumsum(sizes), sizes)


def _two_hops(sites: Sites) -> tuple[Integers, Integers]:
    """Pairs that share a neighbour, unless both are ok."""
    nodes, ends = _neighbour_lists(sites)
    at = np.flatnonzero(~sites.is_ok[nodes])
    # An ok neighbour and the next in rank give the best link, however many pairs are left out.
    ends_in_ok = sites.is_ok[nodes[ends[at] - 1]]
    firsts, seconds = [at[ends_in_ok]], [ends[at[ends_in_ok]] - 1]
    apart = total = 0
    while len(at) and total < _MAX_PAIRS:
        apart += 1
        at = at[at + apart < ends[at]]
        firsts.append(at)
        seconds.append(at + apart)
        total += len(at)
    return nodes[np.concatenate(firsts)], nodes[np.concatenate(seconds)]


def _three_hops(sites: Sites) -> tuple[Integers, Integers]:
    """Nodes that are three hops from the nearest ok node, and that node."""
    u, v = sites.edges[:, 0], sites.edges[:, 1]
    nearest = np.where(sites.is_ok, np.arange(len(sites.is_ok)), -1)
    for _ in range(3):
        is_reached = nearest >= 0
        onwards = np.flatnonzero(is_reached[u] != is_reached[v])
        near = np.where(is_reached[u[onwards]], u[onwards], v[onwards])
        nearest[u[onwards] + v[onwards] - near] = nearest[near]
    far = np.flatnonzero((nearest >= 0) & ~is_reached & sites.is_left)
    return nearest[far], far


def near_pairs(sites: Sites) -> Integers:
    """Rows of (u, v), with those to prefer first."""
    is_placed = ~np.isnan(sites.points[:, 0])
    parts = [_by_coordinates(sites, is_placed)] if is_placed.any() else []
    for u, v in () if is_placed.all() else (_two_hops(sites), _three_hops(sites)):
        is_kept = ~(is_placed[u] & is_placed[v])
        parts.append(_new_pairs(sites, u[is_kept], v[is_kept]))
    return np.vstack([np.empty((0, 2), np.int64), *parts])
