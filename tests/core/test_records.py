"""The public decoder, against records built by hand and forests rebuilt from its placements."""

import random
from collections import defaultdict

import igraph
import pytest

from cutwatch import (
    Config,
    Decision,
    Forest,
    Kind,
    Placement,
    RecordError,
    Sparsifier,
    decode_record,
)
from cutwatch.engine import decode_records
from support import Model, churn

# Epoch 300 deletes 2-200, which leaves forest 0 of level 5. 3-4 comes from forest 127 to replace
# it, with the weight 130, and 6-7 is pushed out of level 1. The gate denies, with bounds 1 and 2.
BY_HAND = bytes.fromhex(
    "01 61 ac02 02c801 03 11 0500 00 17 0304 057f 0500 8201 1d 0607 0102 00 03020900 020102"
)


def test_a_record_built_from_the_specification():
    record, first = decode_record(BY_HAND), Forest(level=5, number=0)
    assert record[:6] == (300, Kind.DELETE, False, 2, 200, 0)
    assert record.placements == (
        Placement(2, 200, first, None, False, False, False, 0),
        Placement(3, 4, Forest(5, 127), first, True, False, False, 130),
        Placement(6, 7, Forest(1, 2), None, False, True, True, 0),
    )
    assert record.h_changes == [(2, 200, 0), (3, 4, 130), (6, 7, 0)]
    assert record.recourse == (3, 2, 9, 0)
    assert (record.verdict, record.is_repair_pending) == ((Decision.DENY, 1, 2), True)
    assert list(decode_records([BY_HAND] * 50, with_placements=True)) == [record] * 50


@pytest.mark.parametrize(
    "data",
    [
        *(BY_HAND[:size] for size in range(len(BY_HAND))),
        BY_HAND + b"\x80",
        BY_HAND + b"\1\1",
        b"\2" + BY_HAND[1:],
        BY_HAND.replace(b"\x11\x05", b"\x31\x05"),
        BY_HAND.replace(b"\xac", b"\xac" * 10),
    ],
    ids=bytes.hex,
)
def test_bytes_that_are_no_record_are_refused_alone_and_in_bulk(data):
    with pytest.raises(RecordError):
        decode_record(data)
    with pytest.raises(RecordError):
        list(decode_records([BY_HAND] * 25 + [data] + [BY_HAND] * 25))


def test_only_bytes_are_taken():
    assert decode_record(bytearray(BY_HAND)) == decode_record(BY_HAND)
    with pytest.raises(RecordError, match="bytes, not str"):
        decode_record(BY_HAND.hex())


def reshaped_records(sparsifier, seed):
    chance = random.Random(seed)
    for count, row in enumerate(churn(seed, 24, 200, 1500, max_capacity=40), 1):
        sparsifier.apply_many([row])
        if count % 100 == 0:
            v = chance.choice(sparsifier.vertices().tolist())
            neighbours = Model(sparsifier.graph_edges().tolist()).neighbours(v)
            sparsifier.split_vertex(v, 24, neighbours[::2])
            sparsifier.merge_vertices(24, v)
    sparsifier.settle()
    witness = sparsifier.read_witness()
    assert not witness.missed
    return witness.records


@pytest.mark.parametrize("budget", [2, 128])
def test_the_placements_alone_give_the_forests_and_h(budget):
    config = Config(k_forests=2, scan_budget_per_level=budget, rebuild_component_budget=budget)
    sparsifier = Sparsifier(25, 200, config, witness_bytes=1 << 20)
    encoded = reshaped_records(sparsifier, budget)
    records, home, h = list(map(decode_record, encoded)), {}, Model()
    for record in records:
        for u, v, cut_from, linked_into, *_, weight in record.placements:
            if cut_from:
                assert home.pop((u, v)) == cut_from
            if linked_into:
                assert (u, v) not in home
                home[u, v] = linked_into
            if weight is not None:
                h.set(u, v, weight)
        swaps = sum(each.is_promoted or each.is_pushed_out for each in record.placements)
        assert swaps == record.recourse.forest_swaps
    forests = defaultdict(list)
    for edge, forest in home.items():
        forests[forest].append(edge)
    assert {forest.number for forest in forests} == {0, 1}
    for edges in forests.values():
        assert len(igraph.Graph(25, edges).components()) == 25 - len(edges)  # So it has no cycle.
    assert home.keys() == h.edges.keys()
    assert h.rows() == sparsifier.export_edges().tolist()
    unsettled = sparsifier.recourse_stats().unsettled_updates
    assert sum(record.is_repair_pending for record in records) == unsettled
    assert list(decode_records(encoded)) == [each._replace(placements=()) for each in records]
