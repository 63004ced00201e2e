"""Updates and loading beside networkx, which only stores the edges. Medians of five turns each."""

import gc

import networkx as nx
import numpy as np
from common import header, row, seconds_for

from cutwatch import Config, Sparsifier
from cutwatch_agent.bench.acceptance import Workload, run_timed


def time_networkx(pairs, stream):
    def update():
        for u, v, capacity in stream:
            if capacity:
                graph.add_edge(u, v)
            else:
                graph.remove_edge(u, v)

    graph = nx.Graph()
    return seconds_for(graph.add_edges_from, pairs), seconds_for(update)


def time_cutwatch(workload):
    def load():
        made.append(Sparsifier(workload.vertices, workload.max_edges))
        made[0].apply_many(workload.edges)

    made = []
    return seconds_for(load), seconds_for(made[0].apply_many, workload.stream)


if __name__ == "__main__":
    workload = Workload.generate(200_000, 2_000_000, 100_000)
    pairs, stream = list(map(tuple, workload.edges[:, :2].tolist())), workload.stream.tolist()
    gc.disable()  # Its passes over the input lists would be charged to networkx.
    turns = []
    for _ in range(5):
        turns.append([time_cutwatch(workload), time_networkx(pairs, stream)])
        gc.collect()
    ours, theirs = np.median(turns, axis=0)
    header("Measure", "cutwatch", "networkx", "Ratio", "Target")
    row("Loading", f"{ours[0]:.2f} s", f"{theirs[0]:.2f} s", f"{ours[0] / theirs[0]:.2f}", "< 1")
    each = 1e6 / len(stream)
    times = (f"{each * side[1]:.2f} us" for side in (ours, theirs))
    row("Mean update", *times, f"{ours[1] / theirs[1]:.2f}", "0.3")
    timed = run_timed(workload.host_engine(Config()), workload, lambda count: None).nanoseconds
    p99 = np.quantile(timed, 0.99)
    row(
        "p99 update, and over the mean", f"{p99 / 1000:.1f} us", "", f"{p99 / timed.mean():.1f}", 10
    )
