"""Rows that are entered in bulk give the updates that they give one by one."""

import random

import numpy as np
import pytest

from cutwatch.engine import Limits
from cutwatch_agent.model.changes import RowKind, Rows
from cutwatch_agent.model.link_keys import group_by_link
from cutwatch_agent.model.options import Rules
from cutwatch_agent.network import bulk, intake
from cutwatch_agent.network.network import Network


def random_parts(chance):
    has_times, time, labels = chance.random() < 0.6, 0, [f"n{v}" for v in range(14)]
    kinds = [RowKind.SET] * 40 + [RowKind.DELETE] * 20 + [RowKind.DECLARE] * chance.randrange(2)
    for _ in range(12):
        count, known = chance.randint(1, 40), chance.randint(2, len(labels))
        labels = chance.sample(labels, len(labels)) if chance.random() < 0.3 else labels
        kind = np.array(chance.choices(kinds, k=count), np.uint8)
        u, v = np.array([chance.sample(range(known), 2) for _ in range(count)]).T
        capacity = np.array(chance.choices([0, 1, 2, 7, 90], [20, 20, 20, 20, 1], k=count))
        times = time + np.cumsum(chance.choices([0, 0, 1], k=count))
        time = int(times[-1])
        timing = (times, "number") if has_times else (None, "none")
        yield Rows(labels, kind, u, v, capacity * (kind == RowKind.SET), 0, *timing)


def outcome(seed):
    chance, network, heard = random.Random(seed), Network(Rules()), []
    network.set_limits(Limits(*map(chance.choice, [(12, 99), (25, 999), (50, 99)])))

    def apply(batch):
        marks = [batch.bookmark_after(done + 1) for done in range(len(batch.updates))]
        held = network.held
        state = held.edges().tolist(), held.vertices().tolist(), held.total, network.absent_deletes
        heard.append((batch.updates.tolist(), marks, batch.starts_instant, batch.new_labels, state))

    door = intake.Intake(network, apply, heard.append, skips_bad_rows=True)
    for rows in random_parts(chance):
        door.take_rows(rows)
    door.close_instant()
    return heard, network.labels.ids, network.links.degrees, network.now


@pytest.mark.parametrize("seed", range(60))
def test_bulk_and_single_rows_agree(seed, monkeypatch):
    monkeypatch.setattr(bulk, "MIN_ROWS", 10**9)
    expected = outcome(seed)
    monkeypatch.setattr(bulk, "MIN_ROWS", 3)
    taken, enter = [], bulk.Bulk.enter
    monkeypatch.setattr(bulk.Bulk, "enter", lambda *args: taken.append(enter(*args)) or taken[-1])
    assert outcome(seed) == expected
    assert any(taken)


@pytest.mark.parametrize("least", [0, 2**31 - 9])
def test_rows_are_grouped_by_link_in_their_own_order(least):
    u, v = least + np.random.default_rng(1).integers(8, size=(2, 500))
    links = [sorted(pair) for pair in zip(u.tolist(), v.tolist(), strict=True)]
    order, starts = group_by_link(u, v)
    assert order.tolist() == sorted(range(500), key=links.__getitem__)
    assert [links[row] for row in order[starts]] == sorted(map(list, set(map(tuple, links))))
