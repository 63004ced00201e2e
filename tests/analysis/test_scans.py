"""A scan packs light weights into its arcs, and keeps heavy ones beside them."""

import numpy as np
import pytest

from cut_oracles import seeded_graph
from cutwatch.engine import Scanner, descend

VERTICES = 200


@pytest.mark.parametrize("bits", range(40, 49))
def test_scaling_the_weights_changes_no_scan(bits):
    light = seeded_graph(1, VERTICES, 2000, 3) * [1, 1, 2]
    heavy = light * [1, 1, 2**bits]
    scans = Scanner(VERTICES, light), Scanner(VERTICES, heavy)
    assert np.array_equal(scans[0].indices(5) << bits, scans[1].indices(5))
    seeds = np.arange(VERTICES) == 7
    assert np.array_equal(scans[0].growth(seeds), scans[1].growth(seeds))


def test_any_number_of_parallel_links_is_no_bridge():
    rows = np.array([(v, v + 1, 1 if v == 50 else 2**52) for v in range(VERTICES - 1)])
    found = descend(rows, np.arange(VERTICES) == 0)
    assert found.vertex[found.bridge > 0].tolist() == list(range(51, VERTICES))
