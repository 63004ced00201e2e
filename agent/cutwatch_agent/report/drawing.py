"""Places the nodes of the weakest moment: each side of the cut by itself, side by side."""

import numpy as np
from numpy.typing import NDArray

from cutwatch_agent.report.weakest import Moment

WIDTH, HEIGHT = 960, 460

_MARGIN, _GAP = 44, 110
_ROUNDS = 250


def _spring_layout(ties: NDArray[np.float64], pull: NDArray[np.float64]) -> NDArray[np.float64]:
    """Fruchterman-Reingold, in the unit square. `pull` draws nodes to the right or the left."""
    count = len(ties)
    places = np.random.default_rng(0).uniform(-1, 1, (count, 2))
    ties = ties / np.sqrt(np.outer(ties.sum(0), ties.sum(0)) + 1e-9) * 12
    spacing = 2 / np.sqrt(count)
    for heat in np.linspace(0.3, 0.004, _ROUNDS):
        # An axis at a time: NumPy is slow along a dimension of two.
        apart = [along - along[:, None] for along in places.T]
        distance = np.sqrt(apart[0] ** 2 + apart[1] ** 2) + 1e-3
        push = spacing**2 / distance**2 - ties * distance / spacing
        force = np.column_stack([(along * push).sum(0) for along in apart])
        force -= 3 * places
        force[:, 0] += pull
        places += force * np.minimum(heat / (np.linalg.norm(force, axis=1) + 1e-9), 1)[:, None]
    span = np.ptp(places, axis=0)
    return np.where(span > 1e-6, (places - places.min(0)) / np.maximum(span, 1e-6), 0.5)


def place_nodes(moment: Moment) -> dict[int, tuple[float, float]]:
    sides = [v for v in moment.labels if v not in moment.side], sorted(moment.side)
    usable = WIDTH - 2 * _MARGIN - _GAP
    weights = np.sqrt([len(side) for side in sides])
    widths = usable * weights / weights.sum()
    places: dict[int, tuple[float, float]] = {}
    for number, side in enumerate(sides):
        index = {vertex: at for at, vertex in enumerate(side)}
        ties, pull = np.zeros((len(side), len(side))), np.zeros(len(side))
        for u, v in moment.links:
            if u in index and v in index:
                ties[index[u], index[v]] = ties[index[v], index[u]] = 1
            elif u in index or v in index:  # The cut's ends face each other.
                pull[index[u if u in index else v]] = -4 if number else 4
        height = (HEIGHT - 2 * _MARGIN) * min(1, 1.3 * weights[number] / weights.max())
        corner = _MARGIN + number * (widths[0] + _GAP), (HEIGHT - height) / 2
        spots = corner + _spring_layout(ties, pull) * (widths[number], height) if side else []
        places |= {v: (round(x, 1), round(y, 1)) for v, (x, y) in zip(side, spots, strict=True)}
    return places
