"""The links and the nodes whose failure cuts off the most, from one depth-first search."""

import numpy as np

from cutwatch.engine import Descent, Integers
from cutwatch_agent.model.link_keys import link_ends, link_keys
from cutwatch_agent.model.risks import Failure, Flags


def _largest(losses: Integers, top: int) -> list[int]:
    """The indices of the largest that are above 0; of equal ones, the first."""
    harmful = np.flatnonzero(losses)
    if len(harmful) > top:
        harmful = harmful[losses[harmful] >= np.partition(losses[harmful], -top)[-top]]
    ranked: list[int] = harmful[np.argsort(-losses[harmful], kind="stable")][:top].tolist()
    return ranked


class Failures:
    """`links` has a row for each pair of neighbours, with the number of links between them."""

    def __init__(self, links: Integers, is_gateway: Flags, descent: Descent) -> None:
        self._count, self._descent = len(is_gateway), descent
        # A gateway is cut off once it has no link, which no search from the gateways shows.
        at_gateway = links[is_gateway[links[:, 0]] | is_gateway[links[:, 1]]]
        arcs = np.vstack([at_gateway, at_gateway[:, [1, 0, 2]]])
        arcs = arcs[is_gateway[arcs[:, 0]]]
        self._dangling = arcs[np.bincount(arcs[:, 0])[arcs[:, 0]] == 1]  # Gateway, neighbour, links

    def _lost(self, places: Integers, gateways: Integers) -> Integers:
        vertex, size = self._descent.vertex, self._descent.size
        is_lost, is_leaf = np.zeros(self._count, np.bool_), size[places] == 1
        is_lost[gateways] = is_lost[vertex[places[is_leaf]]] = True
        for place in places[~is_leaf].tolist():
            is_lost[vertex[place : place + size[place]]] = True
        return np.flatnonzero(is_lost)

    def worst_links(self, top: int) -> list[Failure]:
        vertex, parent, size, bridge, _ = self._descent
        below = np.flatnonzero(bridge == np.arange(len(bridge)))[1:]
        gateways, neighbours, _ = self._dangling[self._dangling[:, 2] == 1].T
        near = np.concatenate([vertex[parent[below]], gateways])
        far = np.concatenate([vertex[below], neighbours])
        # A gateway's only link may be a bridge too, or the only link of another gateway.
        keys = link_keys(near, far)
        distinct, numbers = np.unique(keys, return_inverse=True)
        losses = np.bincount(numbers, np.concatenate([size[below], np.ones_like(gateways)]))
        found = []
        for key in distinct[_largest(losses.astype(np.int64), top)].tolist():
            is_it, (u, v) = keys == key, link_ends(key)
            lost = self._lost(below[is_it[: len(below)]], gateways[is_it[len(below) :]])
            found.append(Failure((u, v) if near[is_it.argmax()] == u else (v, u), lost))
        return found

    def worst_nodes(self, top: int) -> list[Failure]:
        vertex, parent, size, _, needs_parent = self._descent
        below = np.flatnonzero(needs_parent)
        above = vertex[parent[below]]
        gateways, neighbours, _ = self._dangling.T
        losses = np.bincount(above, size[below], self._count).astype(np.int64)
        losses += np.bincount(neighbours, minlength=self._count)
        return [
            Failure((node,), self._lost(below[above == node], gateways[neighbours == node]))
            for node in _largest(losses, top)
        ]
