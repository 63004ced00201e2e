"""Between the engine's ids and whole numbers, and what the caller speaks."""

import difflib
import functools
from collections.abc import Iterable, Sequence
from typing import Any, Protocol

from cutwatch import VertexError
from cutwatch.engine import Edge, Engine, present_vertex
from cutwatch_agent.analysis.results import Link, Value
from cutwatch_agent.model.graph import Graph
from cutwatch_agent.model.units import unscale


class Naming(Protocol):
    def id_of(self, node: Any) -> int:
        """Raises if the node is not in the graph."""

    def nodes(self, ids: Iterable[int]) -> tuple[Any, ...]: ...

    def value(self, amount: int) -> Value: ...

    def links(self, edges: Sequence[Edge]) -> tuple[Link, ...]: ...


class ById:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def id_of(self, node: Any) -> int:
        return present_vertex(self._engine, node)

    def nodes(self, ids: Iterable[int]) -> tuple[Any, ...]:
        return tuple(ids)

    def value(self, amount: int) -> Value:
        return amount

    def links(self, edges: Sequence[Edge]) -> tuple[Link, ...]:
        return tuple(edges)


class ByLabel:
    def __init__(self, graph: Graph) -> None:
        self._labels = list(graph.labels)
        self._ids = {label: vertex for vertex, label in enumerate(self._labels)}
        self._unscale = functools.lru_cache(4096)(lambda amount: unscale(amount, graph.decimals))

    def id_of(self, node: Any) -> int:
        try:
            return self._ids[node]
        except (KeyError, TypeError):
            texts = [label for label in self._labels if isinstance(label, str)]
            alike = [text for text in texts if text.casefold() == str(node).casefold()]
            alike = alike or difflib.get_close_matches(str(node), texts, 1, 0.85)
            hint = f". Did you mean {alike[0]!r}?" if alike else ""
            raise VertexError(f"node {node!r} is not in the graph{hint}") from None

    def nodes(self, ids: Iterable[int]) -> tuple[Any, ...]:
        return tuple(map(self._labels.__getitem__, ids))

    def value(self, amount: int) -> Value:
        return self._unscale(amount)

    def links(self, edges: Sequence[Edge]) -> tuple[Link, ...]:
        labels, value = self._labels, self._unscale
        return tuple([(labels[u], labels[v], value(capacity)) for u, v, capacity in edges])
