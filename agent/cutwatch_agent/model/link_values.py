"""A number for each link, in sorted arrays. It is read and written many links at a time."""

from typing import NamedTuple

import numpy as np

from cutwatch.engine import Integers


class Lookup(NamedTuple):
    keys: Integers
    places: Integers
    values: Integers


class LinkValues:
    """A link that is not held has the value 0."""

    def __init__(self) -> None:
        self.keys: Integers = np.zeros(0, np.int64)
        self.values: Integers = np.zeros(0, np.int64)

    def look_up(self, keys: Integers) -> Lookup:
        """The keys must be sorted and distinct."""
        places = np.searchsorted(self.keys, keys)
        if not len(self.keys):
            return Lookup(keys, places, np.zeros_like(keys))
        near = np.minimum(places, len(self.keys) - 1)
        return Lookup(keys, places, np.where(self.keys[near] == keys, self.values[near], 0))

    def put(self, found: Lookup, values: Integers) -> None:
        """`found` must be the latest lookup."""
        was_held = found.values != 0
        self.values[found.places[was_held]] = values[was_held]
        if (is_new := ~was_held & (values != 0)).any():
            self.keys = np.insert(self.keys, found.places[is_new], found.keys[is_new])
            self.values = np.insert(self.values, found.places[is_new], values[is_new])
        if (was_held & (values == 0)).any():
            stays = self.values != 0
            self.keys, self.values = self.keys[stays], self.values[stays]

    def edges(self) -> Integers:
        """Sorted rows of (u, v, value)."""
        return np.column_stack([self.keys >> 32, self.keys & 0xFFFFFFFF, self.values])
