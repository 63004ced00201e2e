"""States and losses by brute force, with igraph."""

from collections import Counter

import igraph


def pair(u, v):
    return frozenset((u, v))


class Mesh:
    """`links` gives each pair its capacity, which for counted paths is its number of links."""

    def __init__(self, nodes, links, gateways):
        self.nodes, self.links = list(nodes), +Counter(links)
        self.gateways = set(gateways) & set(nodes)

    def without(self, *nodes):
        links = {ends: value for ends, value in self.links.items() if ends.isdisjoint(nodes)}
        return Mesh([node for node in self.nodes if node not in nodes], links, self.gateways)

    def changed(self, ends, amount):
        return Mesh(self.nodes, {**self.links, ends: self.links[ends] + amount}, self.gateways)

    def _merged(self):
        """The gateways together are vertex 0."""
        ids = {node: 0 if node in self.gateways else at for at, node in enumerate(self.nodes, 1)}
        return ids, igraph.Graph(len(ids) + 1, [(ids[u], ids[v]) for u, v in self.links])

    def cut_off(self):
        ids, graph = self._merged()
        reached, linked = set(graph.subcomponent(0)), set().union(*self.links)
        return {node for node in ids if ids[node] not in reached or node not in linked}

    def ok(self, threshold):
        ids, graph = self._merged()
        capacities = list(self.links.values())
        return {
            node
            for node in set(ids) - self.cut_off()
            if not ids[node] or graph.maxflow_value(0, ids[node], capacities) >= threshold
        }

    def losses(self):
        """Those of each link, and those of each node. Harmless failures are left out."""
        before = self.cut_off()
        links = {ends: self.changed(ends, -1).cut_off() - before for ends in self.links}
        nodes = {frozenset([node]): self.without(node).cut_off() - before for node in self.nodes}
        return [{key: lost for key, lost in each.items() if lost} for each in (links, nodes)]
