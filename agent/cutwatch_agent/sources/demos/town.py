"""A simulated community mesh: roofs between two gateways, homes on single links, a dying relay."""

import itertools
import math
import random
from collections.abc import Iterator

import numpy as np

from cutwatch_agent.model.bookmark import Origin, ReadPosition
from cutwatch_agent.model.changes import Snapshot
from cutwatch_agent.model.gateways import AUTO
from cutwatch_agent.model.graph import Graph, MapDetails, with_details
from cutwatch_agent.model.options import ReachOptions
from cutwatch_agent.model.units import MICROSECONDS
from cutwatch_agent.sources.demos.playback import Story, time_of
from cutwatch_agent.sources.sizing import size_of

_NAME = "a simulated town mesh"
_HOLD_SECONDS = 120
_INTRODUCTION = (
    "A town's mesh publishes its map every minute. Each home hangs on one link, and links blink "
    f"now and then: neither is news. A change counts once it has lasted {_HOLD_SECONDS} s."
)
_MINUTES = 90
_RELAY, DEAD_MINUTES = "roof-7", range(40, 65)
_MINUTES_BETWEEN_BLINKS = 7

_GATEWAYS = {"library": (0.0, 0.0), "school": (9.0, 0.0)}
_ROOFS = [(2, 1.2), (2, -1.2), (4.5, 1.6), (4.5, -1.6), (7, 1.2), (7, -1.2)]
_ROOFS += [(5.6, 3.6), (4.4, 5.6), (6.8, 5.6), (5.6, 7.2)]  # The hill, which roof-7 serves.
_GATEWAY_LINKS = [("library", 1), ("library", 2), ("school", 5), ("school", 6)]
_ROOF_LINKS = [(1, 2), (1, 3), (2, 4), (3, 4), (3, 5), (4, 6), (5, 6)]
_ROOF_LINKS += [(3, 7), (5, 7), (7, 8), (7, 9), (8, 10), (9, 10)]
_HOMES = {1: 3, 2: 3, 4: 4, 6: 3, 7: 2, 8: 3, 9: 2, 10: 2}  # By roof.
_HOME_DISTANCE = 1.0

_Link = tuple[str, str]


def _town() -> tuple[dict[str, tuple[float, float]], list[_Link]]:
    places = _GATEWAYS | {f"roof-{number}": place for number, place in enumerate(_ROOFS, 1)}
    links = [(gateway, f"roof-{roof}") for gateway, roof in _GATEWAY_LINKS]
    links += [(f"roof-{u}", f"roof-{v}") for u, v in _ROOF_LINKS]
    numbers = itertools.count(1)
    for roof, homes in _HOMES.items():
        x, y = _ROOFS[roof - 1]
        outwards = math.atan2(y - 2.5, x - 5.2)
        for at in range(homes):
            home, angle = f"home-{next(numbers)}", outwards + 0.7 * (at - (homes - 1) / 2)
            places[home] = (
                x + _HOME_DISTANCE * math.cos(angle),
                y + _HOME_DISTANCE * math.sin(angle),
            )
            links.append((f"roof-{roof}", home))
    return places, links


def _maps() -> Iterator[Snapshot]:
    places, links = _town()
    labels, chance = list(places), random.Random(0)
    details = MapDetails(list(_GATEWAYS), places)
    for minute in range(_MINUTES):
        blinking = chance.choice(links) if (minute + 1) % _MINUTES_BETWEEN_BLINKS == 0 else None
        dead = _RELAY if minute in DEAD_MINUTES else None
        up = [link for link in links if link != blinking and dead not in link]
        edges = np.array(sorted((*sorted(map(labels.index, link)), 1) for link in up), np.int64)
        graph = with_details(Graph(labels, edges), details)
        yield Snapshot(graph, time_of(minute), "date", position=ReadPosition(Origin(_NAME)))


def town() -> Story:
    maps, reach = list(_maps()), ReachOptions((AUTO,), _HOLD_SECONDS * MICROSECONDS)
    return Story(_NAME, _INTRODUCTION, maps, size_of(maps), reach=reach)
