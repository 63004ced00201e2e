"""One suite for the host and every board. `pytest --device PORT` runs it on a real one."""

import contextlib
import hashlib

import pytest

from cutwatch import (
    CapacityError,
    Config,
    Decision,
    GraphFullError,
    MissingEdgeError,
    Sparsifier,
    TooFewVerticesError,
    VertexError,
)
from cutwatch_agent import connect
from support import Model, churn, clique


@pytest.fixture
def start(target):
    with contextlib.ExitStack() as stack:

        def start(vertices=64, edges=600, config=None, **options):
            stack.close()
            if target == "host":
                return Sparsifier(vertices, edges, config, **options)
            limits = {"max_vertices": vertices, "max_edges": edges}
            return stack.enter_context(connect(target, config, **limits, **options))

        yield start


def test_known_minimum_cuts(start):
    halves = clique(range(4)) + clique(range(4, 8))
    heavy = [(u, v, 3 if u in (0, 4) else 2) for u, v, _ in halves]
    pairs = [(1, 2), (1, 3), (1, 4), (1, 5), (2, 6), (3, 4), (3, 6), (4, 6), (5, 6)]
    cases = [
        ([*heavy, (0, 4, 6)], 6, (0, 1, 2, 3)),
        ([(u, v, 1) for u, v in pairs], 2, (5,)),
        (clique([1, 2, 3]), 2, (3,)),
        ([(0, 1, 5), (1, 2, 1)], 1, (2,)),
        ([(v, (v + 1) % 6, 1) for v in range(6)], 2, (0,)),
    ]
    for rows, value, side in cases:
        sp = start()
        sp.apply_many(rows)
        cut = sp.min_cut()
        Model(rows).check_cut(cut)
        assert (cut.value, cut.side) == (value, side)


def test_vertices_come_and_go(start):
    sp = start()
    sp.add_vertex(2)
    with pytest.raises(TooFewVerticesError, match="two vertices"):
        sp.min_cut()
    sp.insert(0, 1, 4)
    cut = sp.min_cut()
    assert (cut.value, cut.side, cut.edges) == (0, (2,), ())
    sp.apply_many([(2, 0, 1), (2, 1, 1)])
    assert sorted(sp.remove_vertex(2).h_changes) == [(0, 2, 0), (1, 2, 0)]
    assert (sp.min_cut().value, sp.vertices().tolist(), sp.epoch) == (4, [0, 1], 7)


def test_vertices_split_and_merge(start):
    rows = churn(3, 30, 300, 600, max_capacity=9)
    sp, twin = start(), Sparsifier(64, 600)
    g = Model(rows)
    for each in (sp, twin):
        each.apply_many(rows)
    for v in range(6):
        chosen = g.neighbours(v)[::2]
        delta = sp.split_vertex(v, 40 + v, chosen)
        assert delta == twin.split_vertex(v, 40 + v, chosen)
        assert delta.moved_edges == len(chosen)
        g.move(v, 40 + v, chosen)
        assert sp.merge_vertices(20 + v, 40 + v) == twin.merge_vertices(20 + v, 40 + v)
        g.merge(20 + v, 40 + v)
        assert (sp.graph_edges().tolist(), sp.digest) == (g.rows(), twin.digest)
    assert sp.recourse_stats() == twin.recourse_stats()
    assert sp.min_cut().value == g.min_cut()
    with pytest.raises(VertexError, match="vertex 40 is in the graph already"):
        sp.split_vertex(7, 40, [])
    sp.check()


def test_a_refusal_changes_nothing(start):
    sp = start(vertices=4, edges=2)
    with pytest.raises(GraphFullError, match=r"row 2: .*max_edges is 2") as refused:
        sp.apply_many([(0, 1, 1), (1, 2, 1), (2, 3, 1), (0, 1, 0)])
    assert refused.value.row == 2
    before = sp.epoch, sp.digest
    for error, call, arguments in [
        (VertexError, sp.insert, (1, 1)),
        (VertexError, sp.insert, (0, 4)),
        (VertexError, sp.add_vertex, (-1,)),
        (VertexError, sp.remove_vertex, (3,)),
        (VertexError, sp.cut_value, ([4],)),
        (CapacityError, sp.insert, (0, 1, 0)),
        (CapacityError, sp.insert, (0, 1, 2**52 + 1)),
        (MissingEdgeError, sp.delete, (0, 2)),
    ]:
        with pytest.raises(error):
            call(*arguments)
    assert (sp.epoch, sp.digest) == before
    assert (sp.capacity(1, 0), sp.capacity(0, 2), sp.vertices().tolist()) == (1, 0, [0, 1, 2])


def test_replaying_h_changes_gives_h(start):
    config = Config(k_forests=1, scan_budget_per_level=1, rebuild_component_budget=1)
    sp, h, rows = start(config=config), Model(), churn(1, 20, 90, 300, max_capacity=3)
    for u, v, capacity in rows:
        delta = sp.insert(u, v, capacity) if capacity else sp.delete(u, v)
        for change in delta.h_changes:
            h.set(*change)
        assert sp.export_edges().tolist() == h.rows()
    for change in sp.settle().h_changes:
        h.set(*change)
    assert sp.settled
    assert sp.export_edges().tolist() == h.rows()
    assert sp.recourse_stats().total.rebuilds_triggered > 0
    sp.check()


def test_queries_on_a_larger_graph(start):
    sp, rows = start(vertices=250, edges=1200), churn(2, 250, 1200, 2500, max_capacity=2**31)
    sp.apply_many(rows)
    g, h = Model(rows), Model(sp.export_edges().tolist())
    assert sp.graph_edges().tolist() == g.rows()
    side = range(20, 240)
    assert (sp.cut_value(side), sp.estimate_cut_value(side)) == (g.cut(side), h.cut(side))
    assert sp.min_cut().value == g.min_cut()
    assert sp.stats().h_edges == len(h.edges)


@pytest.mark.parametrize("gate_budget", [0, 150])
def test_no_verdict_is_wrong(start, gate_budget):
    sp, events = start(config=Config(threshold=9, k_forests=2, gate_budget=gate_budget)), []
    sp.on_decision(events.append)
    rows = churn(5, 16, 44, 2500, max_capacity=9)
    sp.apply_many(rows)
    model, decision, news = Model(), Decision.DEFER, {event.epoch: event for event in events}
    for epoch, row in enumerate(rows, 1):
        model.set(*row)
        decision = news[epoch].decision if epoch in news else decision
        if epoch in news and decision is Decision.DENY:
            model.check_cut(news[epoch].cut)
        if decision is not Decision.DEFER or not gate_budget:
            assert decision is (Decision.PERMIT if model.min_cut() >= 9 else Decision.DENY)
    assert len({event.decision for event in events}) == (3 if gate_budget else 2)


def test_rows_together_are_judged_once(start):
    sp, decisions, spots = start(config=Config(threshold=2)), [], []
    sp.on_decision(lambda event: decisions.append((event.epoch, event.decision)))
    sp.apply_many(clique(range(5)), together=True)
    sp.on_boundary(spots.append)
    sp.insert(4, 9)
    assert decisions == [(10, Decision.PERMIT), (11, Decision.DENY)]
    assert [(spot.weak, spot.side, spot.value) for spot in spots] == [(True, (9,), 1)]


@pytest.mark.parametrize("rows_after", [[], [(1, 2, 1)]])
def test_rows_together_are_judged_though_one_is_refused(start, rows_after):
    sp, events = start(config=Config(threshold=2)), []
    sp.apply_many(clique(range(3)))
    sp.on_decision(events.append)
    with pytest.raises(MissingEdgeError):
        sp.apply_many([(0, 1, 0), (5, 6, 0), *rows_after], together=True)
    assert [(e.epoch, e.decision, e.cut.value) for e in events] == [(4, Decision.DENY, 1)]
    assert (sp.epoch, sp.stats().refusals) == (4, 1)


@pytest.mark.parametrize("gate_budget", [0, 150])
def test_the_cut_of_a_denial_never_goes_stale(start, gate_budget):
    sp, events = start(config=Config(threshold=9, gate_budget=gate_budget)), []
    sp.on_decision(events.append)
    sp.on_cut(events.append)
    rows = churn(5, 12, 30, 300, max_capacity=9)
    sp.apply_many(rows)
    model, news, latest = Model(), {event.epoch: event for event in events}, None
    for epoch, row in enumerate(rows, 1):
        model.set(*row)
        if (latest := news.get(epoch, latest)) and latest.decision is Decision.DENY:
            model.check_cut(latest.cut)
            assert latest.cut.value < 9
    assert 30 < len(news) == len(events) < len(rows) / 2


@pytest.mark.parametrize("key", [b"", b"k", bytes(range(32))])
def test_hashlib_gives_the_chain(start, key):
    config = Config(k_forests=3, threshold=2**33)
    sp = start(config=config, witness_bytes=30_000, witness_key=key)
    sp.apply_many([(u, v, cap and 2**31 + cap) for u, v, cap in churn(3, 20, 150, 500)])
    witness, head = sp.read_witness(), bytes(32)
    for record in witness.records:
        head = hashlib.blake2s(head + record, key=key).digest()
    assert (head, witness.missed, len(witness.records)) == (witness.head, 0, 500)
    assert {(32 + len(record) - 1) // 64 for record in witness.records} >= {0, 1}


def test_the_ring_counts_what_a_reader_missed(start):
    sp = start(witness_bytes=700)
    sp.apply_many(clique(range(20)))
    witness = sp.read_witness()
    assert witness.missed + len(witness.records) == 190
    assert 600 < sum(2 + len(record) for record in witness.records) <= 700
    assert sp.read_witness().records == ()
