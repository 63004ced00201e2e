"""The exact minimum cut, from scratch and after every update, beside LEMON recomputing once."""

import subprocess
import tempfile
from pathlib import Path

import igraph
import numpy as np
from common import ROOT, grid, header, random_graph, real_graph, row
from scipy.spatial import KDTree

from cutwatch_agent.bench import graphs

UPDATES = 100_000
NO_STREAM = np.zeros((0, 3), np.int64)


def two_halves():
    random = np.random.default_rng(1)
    rows = graphs.planted_clusters(random, 2, 10_000, 1_999_995, 5)
    return rows, graphs.mixed_stream(random, rows, graphs.within_clusters(2, 10_000), UPDATES)


def weighted():
    random = np.random.default_rng(2)
    rows, stream = random_graph(2000, 100_000, UPDATES)
    for part in (rows, stream):
        part[:, 2] *= random.integers(1, 101, len(part))
    return rows, stream


def core(rows, least_degree):
    """The largest component of that core, numbered from 0."""
    graph = igraph.Graph(edges=rows[:, :2].tolist())
    is_inside = np.array(graph.coreness()) >= least_degree
    rows = rows[is_inside[rows[:, :2]].all(axis=1)]
    parts = np.array(igraph.Graph(edges=rows[:, :2].tolist()).connected_components().membership)
    rows = rows[parts[rows[:, 0]] == np.bincount(parts).argmax()]
    return np.c_[np.unique(rows[:, :2], return_inverse=True)[1].reshape(-1, 2), rows[:, 2]]


def radio_mesh(nodes, degree, best_capacity):
    """Nodes lie at random in a square. Those in range are linked, the better the nearer."""
    random = np.random.default_rng(1)
    places, radius = random.random((nodes, 2)), np.sqrt(degree / np.pi / nodes)
    ends = random.permutation(KDTree(places).query_pairs(radius, output_type="ndarray"))
    nearness = 1 - np.hypot(*(places[ends[:, 0]] - places[ends[:, 1]]).T) / radius
    return core(np.c_[ends, np.ceil(best_capacity * nearness).astype(np.int64)], 1)


def cases():
    """A name, a graph, a stream, and the targets from scratch and for an update."""
    yield "Random, 200,000 vertices", *random_graph(200_000, 2_000_000, UPDATES), 8, 50_000
    yield "Two halves joined by 5", *two_halves(), None, 50_000
    yield "Random, 2,000 vertices, weighted", *weighted(), None, 640
    if (facebook := real_graph("facebook_combined.txt")) is not None:
        yield "Facebook's 10-core", core(facebook, 10), NO_STREAM, 4, None
    yield "Radio mesh, 20,000 nodes", radio_mesh(20_000, 30, 1), NO_STREAM, 4, None
    yield "Radio mesh, capacities 1 to 100", radio_mesh(20_000, 30, 100), NO_STREAM, 4, None
    yield "300 x 300 torus", grid(300, wraps=True), NO_STREAM, None, None


def times_faster(ratio, target):
    return f"{ratio:,.{1 if ratio < 100 else 0}f}" + (f" ({target:,})" if target else "")


def measure(name, rows, stream, scratch_target, update_target):
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, part) for part in ("edges", "stream")]
        rows.tofile(files[0])
        stream.tofile(files[1])
        command = [ROOT / "build/bench/versus_lemon", str(rows[:, :2].max() + 1), *files]
        output = subprocess.check_output(command).split()
    lemon, scratch, dynamic, recomputations = map(float, output)
    cells = [f"{1e3 * seconds:,.1f} ms" for seconds in (lemon, scratch)]
    cells += [times_faster(lemon / scratch, scratch_target), "", "", ""]
    if len(stream):
        each = dynamic / len(stream)
        gain = times_faster(lemon / each, update_target)
        cells[-3:] = f"{1e6 * each:.1f} us", gain, int(recomputations)
    row(name, *cells)


if __name__ == "__main__":
    ratio = "Times faster (target)"
    header("Graph", "LEMON", "From scratch", ratio, "An update", ratio, "Recomputations")
    for case in cases():
        measure(*case)
