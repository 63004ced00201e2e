"""Error against the size of H for k from 1 to 16, beside uniform sampling at equal size.

Writes docs/error-against-size.svg, and prints the table of what fits how much memory.
"""

import matplotlib.pyplot as plt
import numpy as np
from common import ROOT, header, loaded, pareto_clusters, real_graph, row

from cutwatch import Config
from cutwatch._config import to_c
from cutwatch._core import lib
from cutwatch_agent.bench.cuts import relative_errors, strengths

FORESTS = [1, 2, 3, 4, 6, 8, 12, 16]


def errors(rows, sample):
    """The median and the 95th percentile over one-vertex cuts, in percent."""
    count = rows[:, :2].max() + 1
    found = relative_errors(strengths(rows, count), strengths(sample, count))
    return 100 * np.quantile(found, [0.5, 0.95])


def uniform_sample(rows, count):
    return np.random.default_rng(1).permutation(rows)[:count] * [1, 1, len(rows) / count]


def draw(axes, name, rows):
    samples = [loaded(rows, k_forests=k).export_edges() for k in FORESTS]
    shares = [100 * len(h) / len(rows) for h in samples]
    ours = np.array([errors(rows, h) for h in samples])
    uniform = np.array([errors(rows, uniform_sample(rows, len(h))) for h in samples])
    for label, found, colour in [("cutwatch", ours, "C0"), ("uniform sampling", uniform, "C1")]:
        axes.plot(shares, found[:, 0], "o-", color=colour, label=f"{label}, median", markersize=4)
        axes.plot(shares, found[:, 1], "--", color=colour, label=f"{label}, p95")
    for at in (0, 1, 3, 5, 7):
        k, place = FORESTS[at], (shares[at], ours[at, 0])
        row(name, k, f"{shares[at]:.0f}%", f"{ours[at, 0]:.1f}%", f"{uniform[at, 0]:.1f}%")
        if at == 0 or shares[at] < 97:
            axes.annotate(f"k={k}", place, (2, 5), textcoords="offset points", fontsize=8)
    axes.set_yscale("symlog", linthresh=1)
    axes.set(title=name, xlabel="H / G, %", ylabel="error on one-vertex cuts, %", ylim=(-0.1, 150))
    axes.set_yticks([0, 1, 10, 100], ["0", "1", "10", "100"])


def show_memory():
    header("Vertices", "Edges", "Arena, default build")
    for vertices in (32, 64, 128, 256, 1024, 20_000, 200_000, 2_000_000):
        limits = {"max_vertices": vertices, "max_edges": 10 * vertices, "witness_bytes": 0}
        size = lib.cw_arena_size(*to_c(Config(), **limits))
        row(f"{vertices:,}", f"{10 * vertices:,}", f"{size / 1024:,.0f} KiB")


if __name__ == "__main__":
    graphs = {
        "Facebook friendships": real_graph("facebook_combined.txt"),
        "Conference contacts, summed": real_graph("tij_WS16.dat", repeats="sum"),
        "US air passengers": real_graph("out.opsahl-usairport", repeats="sum"),
        "Planted clusters, Pareto capacities": pareto_clusters(),
    }
    plt.rcParams |= {"svg.fonttype": "none", "svg.hashsalt": "cutwatch"}
    figure, grid = plt.subplots(2, 2, figsize=(10, 7), layout="constrained")
    header("Graph", "k", "H / G", "Median error", "Uniform sampling")
    for axes, (name, rows) in zip(grid.flat, graphs.items(), strict=True):
        if rows is not None:
            draw(axes, name, rows)
    figure.legend(*grid[1, 1].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    if all(rows is not None for rows in graphs.values()):
        figure.savefig(
            ROOT / "docs/error-against-size.svg", metadata={"Date": None, "Creator": None}
        )
    print()
    show_memory()
