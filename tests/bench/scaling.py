"""Time an update, and memory, as the graph grows tenfold. The largest needs about 6 GB."""

import numpy as np
from common import header, loaded, random_graph, row, seconds_for

if __name__ == "__main__":
    header("Vertices", "Edges", "Mean update", "Growth (target 2.5)", "Arena an edge (96)")
    before = None
    for vertices in (20_000, 200_000, 2_000_000):
        rows, stream = random_graph(vertices, 10 * vertices, 100_000)
        sparsifier = loaded(rows)
        parts = np.split(stream, 5)
        each = np.median([seconds_for(sparsifier.apply_many, part) / len(part) for part in parts])
        growth = f"{each / before:.2f}" if before else ""
        size = f"{sparsifier.memory_bytes / len(rows):.1f} B"
        row(f"{vertices:,}", f"{len(rows):,}", f"{1e6 * each:.2f} us", growth, size)
        before = each
