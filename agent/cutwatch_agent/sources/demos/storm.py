"""A simulated radio mesh: three sites on a hillside, and a storm between two of them."""

import itertools
import math
import random
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

import numpy as np

from cutwatch_agent.model.bookmark import Origin
from cutwatch_agent.model.changes import RowKind, Rows
from cutwatch_agent.sources.demos.playback import Story, time_of
from cutwatch_agent.sources.sizing import size_of

_NAME = "a simulated radio mesh"
_THRESHOLD = Decimal(1)
_INTRODUCTION = (
    "A storm passes between a mill and a ridge. A link's capacity is the share of packets that it "
    f"delivers, and the alarm is set for cuts below {_THRESHOLD}."
)

_MINUTES = 120
_SITES = {"farm": (0.0, 0.0), "mill": (1.5, 0.2), "ridge": (3.4, 0.0)}
_NODES_PER_SITE = 14
_SITE_RADIUS = 0.55
_RANGE = 1.45
_STORM_X = 2.45
_STORM_MINUTE, _STORM_SPREAD = 60, 22


def _place_nodes() -> dict[str, tuple[float, float]]:
    """On a sunflower spiral, which spreads them evenly."""
    places = {}
    for (site, (x, y)), at in itertools.product(_SITES.items(), range(_NODES_PER_SITE)):
        radius, angle = _SITE_RADIUS * math.sqrt((at + 1) / _NODES_PER_SITE), 2.4 * at
        places[f"{site}-{at + 1}"] = x + radius * math.cos(angle), y + radius * math.sin(angle)
    return places


def _delivery_percent(a: tuple[float, float], b: tuple[float, float], minute: int) -> float:
    storm = 1.25 * math.exp(-(((minute - _STORM_MINUTE) / _STORM_SPREAD) ** 2))
    clear = 100 * (1 - (math.dist(a, b) / _RANGE) ** 3)
    return clear * max(0.0, 1 - storm) if (a[0] < _STORM_X) != (b[0] < _STORM_X) else clear


def _readings() -> Iterator[Rows]:
    """Each minute, every link's packet delivery ratio."""
    noise = random.Random(0)
    nodes = _place_nodes()
    labels, places = list(nodes), list(nodes.values())
    pairs = [
        (u, v)
        for u, v in itertools.combinations(range(len(places)), 2)
        if math.dist(places[u], places[v]) < _RANGE
    ]
    u, v = np.array(pairs, np.int64).T
    for minute in range(_MINUTES):
        percents = [
            round(_delivery_percent(places[a], places[b], minute) * noise.uniform(0.9, 1.0))
            for a, b in pairs
        ]
        yield Rows(
            labels,
            np.full(len(pairs), RowKind.SET, np.uint8),
            u,
            v,
            np.array(percents, np.int64),
            decimals=2,
            time=np.full(len(pairs), time_of(minute)),
            time_style="date",
        )


def storm() -> Story:
    minutes = [replace(rows, origin=Origin(_NAME)) for rows in _readings()]
    return Story(_NAME, _INTRODUCTION, minutes, size_of(minutes[:1]), _THRESHOLD)
