"""Gives each label a vertex id, and uses the ids of nodes that have left again."""

from collections.abc import Container, Hashable, Iterable, Sequence
from itertools import count


class Labels:
    def __init__(self, by_id: Sequence[Hashable] = (), present: Container[int] = ()) -> None:
        self.by_id = list(by_id)
        # A label that left and came back may stand twice. The id in use wins.
        order = sorted(range(len(by_id)), key=lambda vertex: (vertex in present, -vertex))
        self.ids = {by_id[vertex]: vertex for vertex in order}
        self.maybe_absent = {vertex for vertex in order if vertex not in present}
        self._free: list[int] = []

    def has_room(self, labels: Iterable[Hashable], max_vertices: int) -> bool:
        wanted = sum(label not in self.ids for label in labels)
        return wanted <= len(self._free) + max_vertices - len(self.by_id)

    def add(self, label: Hashable) -> int:
        if self._free:
            vertex = self._free.pop()
            self.by_id[vertex] = label
        else:
            vertex = len(self.by_id)
            self.by_id.append(label)
        self.ids[label] = vertex
        self.maybe_absent.add(vertex)
        return vertex

    @property
    def has_free_ids(self) -> bool:
        return bool(self._free)

    def append(self, labels: Sequence[Hashable]) -> None:
        """As `add` for each, while no id is free. They must all become vertices."""
        self.ids.update(zip(labels, count(len(self.by_id))))
        self.by_id += labels

    def reclaim(self, present: Container[int]) -> None:
        absent = {vertex for vertex in self.maybe_absent if vertex not in present}
        for vertex in absent:
            if self.ids.get(self.by_id[vertex]) == vertex:
                del self.ids[self.by_id[vertex]]
        self._free = sorted(absent.union(self._free), reverse=True)
        self.maybe_absent.clear()
