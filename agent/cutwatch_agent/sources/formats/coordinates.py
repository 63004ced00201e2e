"""Where a node is, from its attributes. Coordinates only advise, so bad ones count as absent."""

import re
from collections.abc import Mapping
from typing import NamedTuple

_LONGITUDES = ("longitude", "lon", "lng", "long")
_LATITUDES = ("latitude", "lat")
_HOLDERS = ("location", "properties", "position")  # Objects that may hold the coordinates.
_DRAWINGS = ("graphics", "geometry")  # The same, but with y running down the screen.
_NAMES = {*_LONGITUDES, *_LATITUDES, *_HOLDERS, *_DRAWINGS, "x", "y", "pos"}
_SEPARATORS = re.compile(r"[\s,;()\[\]!]+")
_LARGEST = 1e15  # Distances between such points are still finite.


class Place(NamedTuple):
    east: float
    north: float
    in_degrees: bool


def place_of(attributes: Mapping[str, object]) -> Place | None:
    """Degrees, if there are any; else the first point on a plane."""
    places: list[Place | None] = []
    holders = [("", attributes)]
    for name, holder in holders:
        if values := {key.lower(): holder[key] for key in holder if key.lower() in _NAMES}:
            places += [_on_earth(values), _on_plane(values, -1 if name in _DRAWINGS else 1)]
            holders += [(key, inner) for key, inner in values.items() if isinstance(inner, dict)]
    return max(filter(None, places), key=lambda place: place.in_degrees, default=None)


def _number(value: object) -> float | None:
    try:
        number = float(value) if isinstance(value, str) else None
    except ValueError:
        return None
    return number if number is not None and abs(number) <= _LARGEST else None


def _on_earth(values: dict[str, object]) -> Place | None:
    east, north = (
        _number(next((values[name] for name in names if name in values), None))
        for names in (_LONGITUDES, _LATITUDES)
    )
    if east is None or north is None or abs(east) > 180 or abs(north) > 90:
        return None
    return Place(east, north, True) if east or north else None  # Maps put 0, 0 for "unknown".


def _on_plane(values: dict[str, object], upwards: int) -> Place | None:
    pair = [values["x"], values.get("y")] if "x" in values else values.get("pos")
    if isinstance(pair, str):
        pair = [part for part in _SEPARATORS.split(pair) if part]
    if not isinstance(pair, list) or len(pair) not in (2, 3):
        return None
    x, y = map(_number, pair[:2])
    return None if x is None or y is None else Place(x, upwards * y, False)
