from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cutwatch.engine import MAX_CAPACITY, MAX_TOTAL
from cutwatch_agent.model.amounts import (
    Amounts,
    decimals_of,
    parse_amount,
    scale_amount,
    scale_amounts,
)
from cutwatch_agent.model.errors import InputError


@pytest.mark.parametrize(
    ("value", "expected"), [(0.1, "0.1"), (" 1e3 ", "1000"), (".5", "0.5"), (7, "7"), ("-0", "0")]
)
def test_amounts_are_exact(value, expected):
    assert parse_amount(value) == Decimal(expected)


@pytest.mark.parametrize(
    "value", [-1, float("nan"), float("inf"), "", "1_0", "0x10", "1e999", None]
)
def test_bad_amounts(value):
    with pytest.raises(InputError):
        parse_amount(value)


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["0.1", "0.20", "3"], ([1, 2, 30], 1, 0)),
        (["1e3", "2.000"], ([1000, 2], 0, 0)),
        ([str(MAX_CAPACITY)], ([MAX_CAPACITY], 0, 0)),
        (["1e15", "1e-9", "0"], ([10**15, 1, 0], 0, 1)),
        (["0.66666666666666666666", "1"], ([666666666, 10**9], 9, 1)),
    ],
)
def test_the_fewest_exact_decimals_or_else_rounding(texts, expected):
    capacities, decimals, rounded = scale_amounts(Amounts.parse(texts))
    assert (capacities.tolist(), decimals, rounded) == expected


def test_the_total_fits():
    capacities, decimals, rounded = scale_amounts(Amounts.parse(["4000000000000001"] * 2000))
    assert (decimals, rounded) == (-1, 2000)
    assert sum(capacities.tolist()) <= MAX_TOTAL


def test_summed_repeats_fit(read):
    reading = read("a b 0.400000000000001\n" * 20, repeats="sum")
    assert reading.links == {"a-b": "8"}
    assert "20 rounded" in reading.note


@settings(derandomize=True, deadline=None)
@given(st.lists(st.floats(0, allow_infinity=False) | st.decimals(0, 1000, places=3), min_size=1))
def test_arrays_scale_as_single_amounts_do(values):
    amounts = [parse_amount(value) for value in values]
    capacities, decimals, rounded = scale_amounts(Amounts.parse(list(map(str, values))))
    assert capacities.tolist() == [scale_amount(amount, decimals) for amount in amounts]
    assert (capacities > 0).tolist() == [amount > 0 for amount in amounts]
    assert capacities.max() <= MAX_CAPACITY
    if decimals >= 0:
        assert rounded == sum(decimals_of(amount) > decimals for amount in amounts)
