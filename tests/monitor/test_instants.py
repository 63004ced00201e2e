"""Calls that nobody listens to wait for the engine, and no answer shows it."""

import random

import pytest

from cutwatch import Decision
from cutwatch_agent import Monitor, instants
from support import of_kind


@pytest.mark.parametrize("seed", range(5))
def test_a_monitor_without_listeners_answers_as_one_with(seed, monkeypatch):
    monkeypatch.setattr(instants, "_MAX_WAITING", 7)
    chance = random.Random(seed)
    options = {"window": 40, "forget_isolated": seed % 2 == 1, "max_vertices": 8}
    waiting, heard = Monitor(2, **options), Monitor(2, **options)
    heard.on_event(lambda event: None)
    for time in range(400):
        link = *chance.sample(range(8), 2), chance.choice([0, 1, 2, 10 ** -(time // 100)])
        for monitor in (waiting, heard):
            monitor.set_link(*link, time=time)
        if time > 20 and chance.random() < 0.1:
            assert waiting.decision is heard.decision
            assert waiting.min_cut().value == heard.min_cut().value


def test_earlier_calls_are_judged_before_an_instant_or_a_listener_begins():
    monitor, events = Monitor(2), []
    monitor.set_link("a", "b", 1)
    with monitor.together():
        monitor.set_link("a", "b", 5)
        assert (monitor.decision, monitor.min_cut().value) == (Decision.DENY, 1)
    monitor.set_link("b", "c", 1)
    monitor.on_event(events.append)
    monitor.set_link("b", "c", 3)
    assert [each["decision"] for each in of_kind(events, "decision")] == ["permit"]
