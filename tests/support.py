"""Oracles, generators and a way to run the command, shared by the suites."""

import itertools
import json
import random
import subprocess
import sys
from pathlib import Path

import igraph

from cutwatch_agent.cli.arguments import app

ROOT = Path(__file__).resolve().parent.parent
PIPES = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
HOSTILE = ["<script>document.title='owned'</script>", "[bold]x[/]", "\x1b[2Jwiped"]
COMMAND = [sys.executable, "-m", "cutwatch_agent"]


class Model:
    """A graph in plain dictionaries. Its vertices may be any labels that sort."""

    def __init__(self, rows=()):
        self.vertices = set()
        self.edges = {}
        for row in rows:
            self.set(*row)

    def set(self, u, v, capacity):
        key = min(u, v), max(u, v)
        if capacity:
            self.edges[key] = capacity
            self.vertices.update(key)
        else:
            self.edges.pop(key, None)

    def move(self, v, to, neighbours):
        """Hands v's edges to `neighbours` over to `to`. Parallel edges add up, and loops go."""
        self.vertices.add(to)
        for far in set(neighbours):
            capacity = self.edges.pop((min(v, far), max(v, far)))
            if far != to:
                self.set(to, far, capacity + self.edges.get((min(to, far), max(to, far)), 0))

    def merge(self, v, into):
        self.move(v, into, self.neighbours(v))
        self.vertices.remove(v)

    def neighbours(self, v):
        return sorted(b if a == v else a for a, b in self.edges if v in (a, b))

    def rows(self):
        return sorted([u, v, capacity] for (u, v), capacity in self.edges.items())

    def crossing(self, side):
        side = set(side)
        return [(u, v, c) for u, v, c in self.rows() if (u in side) != (v in side)]

    def cut(self, side):
        return sum(capacity for _, _, capacity in self.crossing(side))

    def sides(self):
        first, *rest = sorted(self.vertices)
        for size in range(len(rest)):
            for others in itertools.combinations(rest, size):
                yield (first, *others)

    def brute_force_min_cut(self):
        return min(map(self.cut, self.sides()))

    def as_igraph(self):
        number = {vertex: at for at, vertex in enumerate(sorted(self.vertices))}
        return igraph.Graph(len(number), [(number[u], number[v]) for u, v in self.edges])

    def min_cut(self):
        return round(self.as_igraph().mincut_value(capacity=list(self.edges.values()) or None))

    def states(self, gateways, threshold):
        """By a maximum flow from each vertex to a sink that stands for the gateways."""
        number = {vertex: at for at, vertex in enumerate(self.vertices - set(gateways), 1)}
        ends = [(number.get(u, 0), number.get(v, 0)) for u, v in self.edges]
        graph, capacities = igraph.Graph(len(number) + 1, ends), list(self.edges.values()) or None
        states = {}
        for vertex in self.vertices:
            if vertex in number:
                reach = graph.maxflow_value(number[vertex], 0, capacities)
            else:
                reach = max(threshold, 1) * len(self.neighbours(vertex))
            states[vertex] = "cut_off" if not reach else "weak" if reach < threshold else "ok"
        return states

    def check_cut(self, cut):
        """A real cut, by its smaller side, whose edges add up to its value."""
        assert list(cut.side) == sorted(set(cut.side) & self.vertices)
        assert 0 < 2 * len(cut.side) <= len(self.vertices)
        assert list(cut.edges) == self.crossing(cut.side)
        assert cut.value == cut.upper == self.cut(cut.side)


def churn(seed, vertices, max_edges, count, max_capacity=1):
    """Rows of (u, v, cap) that keep the graph near `max_edges`."""
    chance, live, rows = random.Random(seed), {}, []
    while len(rows) < count:
        if len(live) == max_edges or chance.random() < 0.4 * len(live) / max_edges:
            edge = chance.choice(list(live))
            del live[edge]
            rows.append((*edge, 0))
        else:
            edge = tuple(sorted(chance.sample(range(vertices), 2)))
            live[edge] = None
            rows.append((*edge, round(max_capacity ** chance.random())))
    return rows


def clique(vertices, capacity=1):
    return [(u, v, capacity) for u, v in itertools.combinations(vertices, 2)]


def as_stream(rows):
    return "".join(f"+ n{u} n{v} {cap}\n" if cap else f"- n{u} n{v}\n" for u, v, cap in rows)


def cutwatch(*arguments, status=0, **options):
    options.setdefault("input", "")
    result = subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=500, **options
    )
    assert "Traceback" not in result.stderr
    assert status in (None, result.returncode), result.stderr
    return result


def cutwatch_here(*arguments):
    """In this process, which is quicker. Errors are raised as they are."""
    return app([*map(str, arguments)], standalone_mode=False)


def json_lines(*arguments, **options):
    output = cutwatch(*arguments, "--json", **options).stdout
    return [json.loads(line) for line in output.splitlines()]


def of_kind(events, kind):
    return [event for event in events if event["event"] == kind]


def write(path, text):
    path.write_text(text)
    return path
