"""What only the host's Sparsifier has to get right. tests/device/test_targets.py has the rest."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from cutwatch import CapacityError, Config, ConfigError, CutwatchError, Sparsifier, VertexError
from support import Model, churn, clique


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("k_forests", 0),
        ("k_forests", 129),
        ("k_forests", 2.5),
        ("global_seed", -1),
        ("global_seed", 2**64),
        ("threshold", 0.5),
        ("threshold", 2**63),
        ("sample_mod_base", 1),
        ("scan_budget_per_level", 0),
        ("rebuild_component_budget", 0),
        ("gate_budget", -1),
        ("gate_backlog", 0),
        ("escalation_percent", 99),
        ("boundary_size", 33),
    ],
)
def test_a_bad_setting_is_named(name, value):
    with pytest.raises(ConfigError, match=f"{name}.*{value}"):
        Config(**{name: value})


@pytest.mark.parametrize("limits", [(0, 5), (5, 0), (-1, 5), (5, 2**40), ("5", 5), (5, 2**31)])
def test_bad_limits_are_named(limits):
    with pytest.raises(ConfigError, match="max_"):
        Sparsifier(*limits)


@pytest.mark.parametrize(
    ("row", "error", "words"),
    [
        ((-1, 2, 1), VertexError, "vertex -1"),
        ((2**32 + 1, 2, 1), VertexError, "vertex 4294967297"),
        ((1, 2**70, 1), VertexError, "out of range"),
        ((1, 2, -3), CapacityError, "capacity -3"),
        ((1, 2, 2**63), CapacityError, "out of range"),
        ((1, 2, 2**64 + 1), CapacityError, "out of range"),
    ],
)
def test_wide_numbers_never_wrap(row, error, words):
    sp = Sparsifier(5, 5)
    with pytest.raises(error, match=words):
        sp.insert(*row)
    with pytest.raises(error, match=f"row 1: .*{words}"):
        sp.apply_many([(0, 1, 1), row, (3, 4, 1)])
    assert sp.graph_edges().tolist() == [[0, 1, 1]]


@pytest.mark.parametrize(
    "rows", [[(0, 1, 0.5)], np.ones((2, 3)), [(0, 1)], [0, 1, 1], [(0, 1, 1), (2, 3)], 7, ["abc"]]
)
def test_rows_must_be_triples_of_whole_numbers(rows):
    sp = Sparsifier(5, 5)
    with pytest.raises(CutwatchError, match="rows must"):
        sp.apply_many(rows)
    assert sp.epoch == 0


@pytest.mark.parametrize("dtype", [np.int8, np.uint16, np.int64, np.uint64, ">i4"])
def test_rows_of_any_integer_type_and_layout(dtype):
    sp = Sparsifier(5, 5)
    sp.apply_many(np.array([[0, 1, 0], [1, 2, 1], [5, 6, 0]], dtype).T)
    sp.apply_many([])
    assert sp.graph_edges().tolist() == [[1, 2, 6]]


def test_the_total_capacity_is_limited():
    rows = clique(range(46), 2**52)
    sp = Sparsifier(46, len(rows))
    with pytest.raises(CapacityError, match=r"row 1024: .*2\^62"):
        sp.apply_many(rows)
    assert sp.min_cut().value == Model(rows[:1024]).min_cut()
    sp.check()


def test_a_side_may_be_any_iterable_of_ids():
    sp = Sparsifier(9, 40)
    sp.apply_many(clique(range(6)))
    sides = [{0, 1}, range(2), np.array([1, 0, 1]), iter([0, 1, 8])]
    assert [sp.cut_value(side) for side in sides] == [8] * 4
    assert sp.cut_value([]) == 0
    with pytest.raises(CutwatchError, match="whole numbers"):
        sp.cut_value(np.arange(9) < 2)


def test_threads_may_share_a_sparsifier():
    sp = Sparsifier(160, 1600, Config(threshold=3))
    streams = [
        [(u + 40 * at, v + 40 * at, cap) for u, v, cap in churn(at, 40, 400, 4000)]
        for at in range(4)
    ]

    def work(rows):
        for start in range(0, len(rows), 50):
            sp.apply_many(rows[start : start + 50])
            sp.min_cut()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, streams))
    sp.check()
    assert sp.graph_edges().tolist() == Model(row for rows in streams for row in rows).rows()
