"""Errors. A call that raises one has changed nothing."""


class CutwatchError(Exception):
    """The base of every error that cutwatch raises."""

    row: int | None = None
    """From `apply_many`: the row that was refused, counting from 0. The rows before it stand."""


class ConfigError(CutwatchError, ValueError):
    """A setting or a limit is out of range."""


class VertexError(CutwatchError, ValueError):
    """A vertex id is out of range or not in the graph, or an edge's ends are the same."""


class CapacityError(CutwatchError, ValueError):
    """A capacity, or the sum of them all, is out of range."""


class MissingEdgeError(CutwatchError, LookupError):
    """The edge to delete is not in the graph."""


class GraphFullError(CutwatchError):
    """The graph already has `max_edges` edges."""


class TooFewVerticesError(CutwatchError, ValueError):
    """A cut needs two vertices."""


class RecordError(CutwatchError, ValueError):
    """Some bytes are no witness record."""
