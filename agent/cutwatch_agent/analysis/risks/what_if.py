"""Finds the nodes that a what-if names, and takes its links out."""

import contextlib
import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cutwatch.engine import Integers
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.gateways import no_such_node
from cutwatch_agent.model.graph import Graph
from cutwatch_agent.model.link_keys import link_key, link_keys
from cutwatch_agent.model.wording import counted, name_nodes, quote

_FEW_NAMES = 8


def numbers_of(names: Sequence[str], graph: Graph, option: str) -> Integers:
    if len(names) <= _FEW_NAMES:  # A few scans of a million labels beat hashing each.
        with contextlib.suppress(ValueError):
            return np.array([graph.labels.index(name) for name in names], np.int64)
    wanted = set(names)
    known = {label: at for at, label in enumerate(graph.labels) if label in wanted}
    for name in names:
        if name not in known:
            raise InputError(f"{option}: {no_such_node(name, graph.labels)}")
    return np.array([known[name] for name in names], np.int64)


def _no_such_link(graph: Graph, u: int, v: int) -> InputError:
    ends = graph.edges[:, :2]
    neighbours = [graph.labels[far] for far in (ends[(ends == u).any(1)].sum(1) - u).tolist()]
    first, second = quote(graph.labels[u]), quote(graph.labels[v])
    cause = f"{first} is linked to {name_nodes(neighbours) or 'no node'}"
    if v != u and graph.labels[v] in neighbours:
        cause = "It is named more often than the two have links"
    return InputError(f"--without-link: there is no link between {first} and {second}. {cause}")


def without_links(graph: Graph, links: Sequence[tuple[str, str]], counts_links: bool) -> Graph:
    """Where links are counted, each mention takes out one of a pair's parallel links."""
    if not links:
        return graph
    edges = graph.edges.copy()
    keys, rows = link_keys(edges[:, 0], edges[:, 1]), []
    ends = numbers_of([end for link in links for end in link], graph, "--without-link")
    for u, v in ends.reshape(-1, 2).tolist():
        found = np.flatnonzero((keys == link_key(u, v)) & (edges[:, 2] > 0))
        if not len(found):
            raise _no_such_link(graph, u, v)
        edges[found, 2] -= 1 if counts_links else edges[found, 2]
        rows.append(int(found[0]))
    for u, v, left in edges[sorted(set(rows))].tolist():
        if left:
            pair = f"{quote(graph.labels[u])} and {quote(graph.labels[v])}"
            message = "%s keep %s. Repeat --without-link to take out more"
            logging.getLogger("cutwatch").info(message, pair, counted(left, "parallel link"))
    return replace(graph, edges=edges[edges[:, 2] > 0])
