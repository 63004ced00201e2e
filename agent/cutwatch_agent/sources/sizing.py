"""How large an engine must be for inputs that have been read whole."""

from collections.abc import Sequence

import numpy as np

from cutwatch_agent.model.changes import RowKind, Rows, Snapshot
from cutwatch_agent.model.link_keys import link_keys
from cutwatch_agent.model.options import Size
from cutwatch_agent.sources.resuming import Content


def size_of(contents: Sequence[Content]) -> Size:
    """A map makes way for the next, but rows may add their links to whatever is there."""
    maps = [content.graph for content in contents if isinstance(content, Snapshot)]
    tables = [content for content in contents if isinstance(content, Rows)]
    labels = [graph.labels for graph in maps] + [rows.labels for rows in tables]
    vertices = max(len(labels[0]) if len(labels) == 1 else len(set().union(*labels)), 2)
    edges = max((len(graph.edges) for graph in maps), default=0) + sum(map(_most_links, tables))
    return Size(vertices, max(min(edges, vertices * (vertices - 1) // 2), 1))


def _most_links(rows: Rows) -> int:
    """No instant has more links than the file has pairs, unless links move off their pair."""
    is_set = rows.kind == RowKind.SET
    u, v = rows.u[is_set], rows.v[is_set]
    links = 1 + int(np.count_nonzero(np.diff(np.sort(link_keys(u, v)))))
    if rows.has_splits_or_merges:
        loses_links = (
            np.bincount(rows.u[rows.kind >= RowKind.SPLIT], minlength=len(rows.labels)) > 0
        )
        links += int(np.count_nonzero(loses_links[u] | loses_links[v]))
    return links


def decimals_of_first(contents: Sequence[Content]) -> int:
    if not contents:
        return 0
    first = contents[0]
    return first.graph.decimals if isinstance(first, Snapshot) else first.decimals
