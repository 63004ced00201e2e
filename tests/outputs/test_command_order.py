"""The order in which events reach a command that fails, and stopping, on a false clock."""

import json

import pytest

from cutwatch_agent.outputs.alarm_commands import AlarmCommands
from cutwatch_agent.outputs.shell import Failure
from feeds import RING, outage, rounds, warnings


class Pager:
    def __init__(self, script, fails, seconds=1):
        self.heard = []
        self.was_killed = False
        self._script, self._fails, self._seconds = script, fails, seconds

    def commands(self):
        return AlarmCommands({"--on-deny": "page", "--on-incident": "page"}, self, self._script)

    def launch(self, command, text, done):
        event, now = json.loads(text), self._script.now
        word = event.get("state", "deny")
        failure = Failure("failed") if self._fails(word, now) else None
        self.heard += [] if failure else [(word, now)]
        self._script.at(now + self._seconds, done, failure)

    def kill(self):
        self.was_killed = True


def silence_and_outage(script):
    """Stale at 65, fresh at 100, and an alarm at 240."""
    script.send(rounds(0, 30) + outage(100) + rounds(300, 700, RING[1:]))


@pytest.mark.parametrize("back_at", [66, 90, 110, 200, 260, 400])
def test_events_arrive_in_order_once_the_command_works(script, back_at):
    silence_and_outage(script)
    pager = Pager(script, lambda word, now: now < back_at)
    script.run_until(700, pager.commands())
    assert [word for word, _ in pager.heard] == ["stale", "fresh", "deny"]


@pytest.mark.parametrize("refused", ["stale", "fresh"])
def test_an_event_that_the_command_refuses_holds_up_no_other(script, refused):
    silence_and_outage(script)
    pager = Pager(script, lambda word, now: word == refused)
    script.run_until(700, pager.commands())
    due = {"stale": 65, "fresh": 100, "deny": 240}
    assert [word for word, now in pager.heard if now < due[word] + 5] == [
        word for word in due if word != refused
    ]


def test_an_overtaken_event_never_has_the_last_word(script):
    silence_and_outage(script)
    pager = Pager(script, lambda word, now: word == "stale" and now < 120)
    script.run_until(110, pager.commands())
    events = script.run_until(700, pager.commands())
    assert [word for word, _ in pager.heard] == ["fresh", "deny"]
    assert any("overtaken" in warning for warning in warnings(events))


def test_a_stop_does_not_wait_for_a_hung_command(script, caplog):
    script.send(outage(0))
    hung, working = (Pager(script, lambda word, now: False, seconds) for seconds in (1000, 1))
    script.run_until(150, hung.commands())
    assert (script.now < 157, hung.was_killed) == (True, True)
    assert "1 event did not reach its command" in caplog.text
    script.run_until(170, working.commands())
    assert len(working.heard) == 1
