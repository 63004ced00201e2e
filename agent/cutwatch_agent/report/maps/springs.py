"""Places a connected graph that has no coordinates. A node takes up a circle of diameter 1."""

import numpy as np
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from cutwatch.engine import Integers
from cutwatch_agent.model.geometry import Points
from cutwatch_agent.model.graph import one_way_matrix

_LINK_LENGTH = 1.6
_PIVOTS = 50
_STRESS_WORK, _LEAST_ROUNDS, _MOST_ROUNDS = 3e8, 15, 120  # The work counts pairs of nodes.
_SPREADING_ROUNDS = 200
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
_SEED_SPACING = 0.68


def sunflower(ranks: Integers) -> Points:
    """Offsets that fill a disc from the middle outwards, and leave room for a node there."""
    angles, radii = ranks * _GOLDEN_ANGLE, _SEED_SPACING * np.sqrt(ranks + 4)
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles)])


def spread(points: Points, radii: Points) -> Points:
    """Pushes overlapping circles apart. The smaller of two gives way more."""
    points = points + np.random.default_rng(0).normal(0, 0.01, points.shape)
    large = np.flatnonzero(radii > 1)
    for _ in range(_SPREADING_ROUNDS):
        tree = KDTree(points)
        pairs = [tree.query_pairs(2, output_type="ndarray")]
        for at, near in zip(
            large, tree.query_ball_point(points[large], 2 * radii[large]), strict=True
        ):
            pairs.append(np.column_stack([np.full(len(near), at), near]))
        u, v = np.vstack(pairs).T
        apart = points[u] - points[v]
        distance = np.linalg.norm(apart, axis=1) + 1e-9
        overlap = np.maximum(radii[u] + radii[v] - distance, 0) * (u != v)
        if overlap.max(initial=0) < 0.05:
            break
        push = apart * (overlap / distance / (radii[u] ** 2 + radii[v] ** 2))[:, None]
        moves = np.zeros_like(points)
        np.add.at(moves, u, push * radii[v, None] ** 2)
        np.add.at(moves, v, -push * radii[u, None] ** 2)
        points += moves / np.maximum(np.linalg.norm(moves, axis=1) / radii, 1)[:, None]
    return points


def _first_guess(distances: Points) -> Points:
    """Classical scaling, from the distances to a few pivots (Brandes and Pich)."""
    random = np.random.default_rng(0)
    squares = distances[:, random.permutation(len(distances))[:_PIVOTS]] ** 2
    centred = squares - squares.mean(0) - squares.mean(1)[:, None] + squares.mean()
    vectors, values, _ = np.linalg.svd(centred, full_matrices=False)
    guess = vectors[:, :2] * np.sqrt(values[:2])
    guess *= distances.max() / (np.ptp(guess) + 1e-9)
    # Nodes with the same neighbours would otherwise never part.
    return np.asarray(guess + random.normal(0, 0.5, guess.shape))


def _least_stress(distances: Points) -> Points:
    """Moves each node to where the others would have it, and heeds the near ones most."""
    points = _first_guess(distances).astype(np.float32)
    np.fill_diagonal(distances, np.inf)
    inverse = (1 / distances).astype(np.float32)
    weights = inverse**2
    totals = weights.sum(1)[:, None]
    for _ in range(int(np.clip(_STRESS_WORK / distances.size, _LEAST_ROUNDS, _MOST_ROUNDS))):
        x, y = points.T
        pull = inverse / np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2 + np.float32(1e-4))
        np.fill_diagonal(pull, 0)
        wanted = (weights @ points - pull @ points + pull.sum(1)[:, None] * points) / totals
        points += np.float32(0.9) * (wanted - points)  # A full step would swap a pair for ever.
    return points.astype(np.float64)


def _lying_flat(points: Points) -> Points:
    centred = points - points.mean(0)
    return np.asarray(centred @ np.linalg.eigh(centred.T @ centred)[1][:, ::-1])


def place_by_links(count: int, ends: Integers) -> Points:
    """Leaves go in a disc around their neighbour, and the discs are then placed as single nodes."""
    degrees = np.bincount(ends.ravel(), minlength=count)
    arcs = np.vstack([ends, ends[:, ::-1]])
    arcs = arcs[(degrees[arcs[:, 0]] == 1) & (degrees[arcs[:, 1]] > 1)]
    arcs = arcs[np.bincount(arcs[:, 1], minlength=count)[arcs[:, 1]] > 2]
    leaves, hubs = arcs[np.argsort(arcs[:, 1], kind="stable")].T
    is_inner = np.ones(count, np.bool_)
    is_inner[leaves] = False
    crowds = np.bincount(hubs, minlength=count)[is_inner]
    radii = 0.55 + _SEED_SPACING * np.sqrt(crowds + 3) * (crowds > 0)
    inner = (np.cumsum(is_inner) - 1)[ends[is_inner[ends].all(1)]]
    points = np.zeros((count, 2))
    if len(inner):
        # A node with many links needs room around it for their far ends.
        room = np.maximum(radii, 0.5 * np.sqrt(degrees[is_inner]))
        matrix = one_way_matrix(len(radii), inner, room[inner].sum(1) + _LINK_LENGTH - 1)
        distances = csgraph.shortest_path(matrix, "D", directed=False)
        points[is_inner] = spread(_lying_flat(_least_stress(distances)), radii)
    points[leaves] = points[hubs] + sunflower(np.arange(len(hubs)) - np.searchsorted(hubs, hubs))
    return points
