"""The lowest eigenvectors of a graph's Laplacian."""

import warnings
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import lobpcg, splu

from cutwatch.engine import Integers
from cutwatch_agent.analysis.subgraph import Floats, Subgraph

_VECTORS = 3
_DENSE_VERTICES = 400
# Entries of the matrix that the iteration may visit in all, and the rounds that it gets at least.
_WORK, _LEAST_ROUNDS, _MOST_ROUNDS = 2e8, 50, 500


def _is_thin(matrix: Any) -> bool:
    """Meshes and roads, on which the iteration crawls, are the graphs that factor cheaply."""
    rank = np.argsort(csgraph.reverse_cuthill_mckee(matrix, symmetric_mode=True))
    entries = matrix.tocoo()
    return bool(np.abs(rank[entries.row] - rank[entries.col]).max() <= 500 + 4 * len(rank) ** 0.5)


def _iterate(matrix: Any, null: Floats, random: np.random.Generator) -> tuple[Floats, Floats]:
    diagonal = matrix.diagonal()
    if _is_thin(matrix):
        shifted = (matrix + sparse.diags(1e-12 * diagonal)).tocsc()
        options = {"SymmetricMode": True}
        preconditioner = splu(shifted, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options).solve
        rounds = _LEAST_ROUNDS
    else:
        preconditioner = sparse.diags(1 / diagonal)
        rounds = int(np.clip(_WORK / matrix.nnz, _LEAST_ROUNDS, _MOST_ROUNDS))
    start = random.standard_normal((len(null), _VECTORS))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # A vector that has not converged still orders a sweep.
        values, vectors = lobpcg(
            matrix,
            start,
            M=preconditioner,
            Y=null[:, None],
            tol=1e-7 * diagonal.min(),
            maxiter=rounds,
            largest=False,
        )
    return values, vectors


def fiedler(graph: Subgraph, weights: Integers, seed: int) -> tuple[float, Floats]:
    """Solves L x = value * weights * x on a connected graph of two vertices or more.

    Returns the least value above 0, less its numerical error, and the first few vectors as rows.
    If the solver breaks down, these are 0 and none.
    """
    root = np.sqrt(weights.astype(np.float64))
    scaling = sparse.diags(1 / root)
    laplacian = sparse.diags(graph.strengths.astype(np.float64)) - graph.adjacency
    matrix = sparse.csr_matrix(scaling @ laplacian @ scaling)
    if len(graph) <= _DENSE_VERTICES:
        last = min(_VECTORS, len(graph) - 1)
        values, vectors = linalg.eigh(matrix.toarray(), subset_by_index=(1, last))
    else:
        try:
            values, vectors = _iterate(matrix, root, np.random.default_rng(seed))
        except (ValueError, RuntimeError):
            # Capacities that differ by as much as a float can hold leave it singular.
            return 0, np.zeros((0, len(graph)))
    least = values.argmin()
    error = np.linalg.norm(matrix @ vectors[:, least] - values[least] * vectors[:, least])
    return max(float(values[least] - error), 0), vectors.T / root
