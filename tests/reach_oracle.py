"""States by igraph's flows, and normals by looking back over a node's whole history."""

import random

import igraph

CUT_OFF, WEAK, OK = range(3)


def ranks_by_flows(model, gateways, threshold):
    nodes = sorted(model.vertices - set(gateways))
    number = dict.fromkeys(gateways, 0) | {node: at for at, node in enumerate(nodes, 1)}
    graph = igraph.Graph(len(nodes) + 1, [(number[u], number[v]) for u, v in model.edges])
    capacity = list(model.edges.values()) or None
    flows = {node: graph.maxflow_value(0, number[node], capacity) for node in nodes}
    ranks = {node: (flow > 0) + (flow >= threshold) for node, flow in flows.items()}
    return ranks | {g: OK * bool(model.neighbours(g)) for g in model.vertices & set(gateways)}


def ranks_by_bridges(graph, gateways):
    """For two paths, of an igraph whose parallel links are edges of their own."""
    joined = graph.copy()
    joined.add_vertex()
    root = graph.vcount()
    joined.add_edges([(root, gateway) for gateway in gateways] * 2)
    connected = joined.subcomponent(root)
    joined.delete_edges(joined.bridges())
    ranks = [CUT_OFF] * (root + 1)
    for rank, nodes in ((WEAK, connected), (OK, joined.subcomponent(root))):
        for node in nodes:
            ranks[node] = rank
    for gateway in gateways:
        ranks[gateway] = OK * bool(graph.degree(gateway))
    return ranks[:root]


class Past:
    """Of one node: its rank from each time on."""

    def __init__(self):
        self.steps = []

    def during(self, start, stop):
        """The ranks that it had from `start` up to, but not at, `stop`."""
        at_start = [rank for time, rank in self.steps if time <= start][-1:] or [CUT_OFF]
        return at_start + [rank for time, rank in self.steps if start < time < stop]

    def normal(self, now, hold):
        starts = (time for time, _ in self.steps if time + hold <= now)
        return max((min(self.during(time, time + hold)) for time in starts), default=CUT_OFF)


def outages(seed, nodes, instants, most_capacity):
    """Instants of (time, rows) on a sparse mesh, whose links and nodes fail and return."""
    chance, time = random.Random(seed), 0
    names = [f"n{number}" for number in range(nodes)]
    links = [(names[at], names[chance.randrange(at)]) for at in range(1, nodes)]
    links += [tuple(chance.sample(names, 2)) for _ in range(nodes // 2 + 1)]
    links = sorted({tuple(sorted(link)) for link in links})
    yield time, [(*link, most_capacity) for link in links]
    for _ in range(instants):
        time += chance.choice([1, 3, 10, 10, 25])
        kind, node = chance.random(), chance.choice(names)
        if kind < 0.15:
            rows = [(*link, 0) for link in links if node in link]
        elif kind < 0.45:
            rows = [(*link, most_capacity) for link in links if chance.random() < 0.7]
        else:
            some = chance.sample(links, chance.choice([1, 1, 2]))
            rows = [(*link, chance.randint(0, most_capacity)) for link in some]
        yield time, rows or [(*links[0], most_capacity)]


def as_csv(instants):
    rows = (f"{time},{u},{v},{cap}\n" for time, some in instants for u, v, cap in some)
    return "time,u,v,cap\n" + "".join(rows)
