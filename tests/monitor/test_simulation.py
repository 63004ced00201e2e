"""The whole agent, from a followed file to its commands and log, among faults and true outages.

The oracle is the plan of the outages: each must be told once and in time, and nothing else.
"""

import contextlib
import os
import re
from decimal import Decimal

import pytest

from cutwatch_agent.log import segments
from cutwatch_agent.log.history import History
from cutwatch_agent.log.rerun import rerun
from cutwatch_agent.log.verification import verify
from cutwatch_agent.model.options import LogOptions, ReadOptions, Rules
from cutwatch_agent.monitor import watch
from cutwatch_agent.outputs.alarm_commands import AlarmCommands
from cutwatch_agent.settings import Settings
from cutwatch_agent.sources.inputs import Inputs
from cutwatch_agent.sources.live_feed import FeedOptions
from simulated_world import PERIOD, WINDOW, Killed, World

EPISODE = 900
EPISODES = 6
FAULTS = [
    "junk",
    "strays",
    "back",
    "forward",
    "frozen",
    "rotation",
    "silence",
    "stall",
    "command",
    "disk",
    "kill",
    "power",
]
# The monitor cannot tell these from an outage unless it is watching, nor keep what it cannot log.
APART = [
    {"kill", "power", "silence", "stall", "frozen"},
    {"power", "silence", "forward", "frozen"},
    {"kill", "power", "disk"},
]


class Plan:
    """Each episode has a few faults, and most have an outage among them."""

    def __init__(self, world):
        self.outages, self.silences, self.power_cuts, self.faults = [], [], [], []
        self._world = world
        for start in range(120, EPISODES * EPISODE, EPISODE):
            self._plan_episode(start)

    def _plan_episode(self, start):
        world, chance = self._world, self._world.chance
        faults = chance.sample(FAULTS, 4)
        for group in APART:
            faults = [
                f for at, f in enumerate(faults) if f not in group or not group & {*faults[:at]}
            ]
        self.faults += faults
        blind = sum(
            self._plan_fault(fault, start + chance.randrange(12) * PERIOD) for fault in faults
        )
        if chance.random() < 0.8:
            link, begin = chance.choice(world.links), start + chance.randrange(120)
            world.at(begin, world.silent_links.add, link)
            world.at(begin + 500, world.silent_links.remove, link)
            self.outages.append((link, begin, begin + WINDOW + 2 * PERIOD + blind, begin + 500))

    def _plan_fault(self, fault, time):
        """Gives the time by which it may hold up an alarm."""
        world, chance = self._world, self._world.chance
        seconds = chance.randint(WINDOW + 2 * PERIOD, 200)
        if fault == "junk":
            for _ in range(chance.randint(1, 30)):
                world.at(time + chance.randrange(100), world.write_junk)
        elif fault == "strays":
            world.at(time, world.date_rows_wrongly)
            return PERIOD
        elif fault in ("back", "forward"):
            step = chance.choice([3600, 86_400, 10**7]) * (1 if fault == "forward" else -1)
            world.at(time, world.step_clock, step)
            return PERIOD
        elif fault == "frozen":
            world.at(time, world.freeze_clock)
            return 2 * WINDOW
        elif fault == "rotation":
            for later in chance.sample(range(0, 60, PERIOD), 3):
                world.at(time + later + 0.1, world.rotate)
        elif fault == "stall":
            world.set_for(time, WINDOW - 2 * PERIOD - 2, "is_silent", True)
            return WINDOW
        elif fault == "command":
            world.set_for(time, seconds, "command_fault", chance.choice(["hung", "failed"]))
        elif fault == "disk":
            world.set_for(time, seconds, "is_disk_full", True)
        else:
            if fault != "kill":
                world.set_for(time, seconds, "is_silent", True)
            if fault == "silence":
                self.silences.append((time, time + seconds))
            else:
                world.at(time + 0.3, world.kill, seconds)
                self.power_cuts += [time + seconds] * (fault == "power")
            return seconds + PERIOD
        return 0


def run_until_killed(world):
    window = WINDOW * 10**6
    settings = Settings(
        threshold=Decimal(2),
        rules=Rules(window),
        max_vertices=20,
        max_edges=40,
        log=LogOptions(world.log, resume=True, segment_mib=0.2, segments_kept=0),
        skips_bad_rows=True,
        outlasts_disk=True,
        repeats_alarm=False,
        clock=world,
    )
    reading, feed = ReadOptions(skips_bad_rows=True), FeedOptions(True, window, None, world)
    source = Inputs([str(world.feed)], reading, feed, contextlib.nullcontext)
    commands = AlarmCommands({"--on-deny": "page", "--on-incident": "page"}, world, world)
    with pytest.raises(Killed):
        watch(source, settings, world, [commands])


@pytest.fixture
def simulate(tmp_path, monkeypatch):
    def simulate(seed):
        world = World(seed, tmp_path)
        plan, opened = Plan(world), segments.open_locked
        monkeypatch.setattr(segments, "open_locked", lambda path: world.on_this_disk(opened(path)))
        monkeypatch.setattr(os, "fsync", lambda descriptor: None)
        world.at(EPISODES * EPISODE + 120, world.kill, 0)
        run_until_killed(world)
        while world.downtime:
            with world.log.open("ab") as log:
                log.write(bytes(world.chance.choice([0, 4096])))
            world.stamp(world.log)
            world.run_until(world.now + world.downtime)
            run_until_killed(world)
        return world, plan

    return simulate


SEEDS = range(int(os.environ.get("CUTWATCH_SIMULATIONS", 12)))


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.slow] * (seed > 1)) for seed in SEEDS]
)
def test_each_outage_is_told_and_nothing_else(simulate, seed):
    world, plan = simulate(seed)
    decisions = [(time, event) for time, event in world.events if event["event"] == "decision"]
    words = [event["decision"] for _, event in decisions]
    assert words == ["permit", *["deny", "permit"] * len(plan.outages)], plan.faults
    for outage, (told, alarm), (healed, _) in zip(
        plan.outages, decisions[1::2], decisions[2::2], strict=True
    ):
        (u, v), begin, deadline, end = outage
        assert begin <= told <= deadline
        assert end <= healed <= end + PERIOD + 1
        assert (alarm["upper"], u in alarm["side"]) == (1, v not in alarm["side"])

    sources = [(time, event) for time, event in world.events if event["event"] == "source"]
    assert [event["state"] for _, event in sources] == ["stale", "fresh"] * (len(sources) // 2)
    # After a power cut the source is stale, unless it is back before the monitor is.
    spells = [
        (stale, fresh)
        for (stale, _), (fresh, _) in zip(sources[::2], sources[1::2], strict=True)
        if not any(end <= stale <= fresh <= end + PERIOD + 2 for end in plan.power_cuts)
    ]
    for (begin, end), (stale, fresh) in zip(plan.silences, spells, strict=True):
        assert begin + WINDOW - PERIOD <= stale <= begin + WINDOW + 1
        assert end <= fresh <= end + PERIOD + 1

    for kind, told in ("decision", decisions[1::2]), ("source", sources):
        owed = [identity(event) for _, event in told]
        heard = [identity(event) for event in world.delivered if event["event"] == kind]
        assert (heard, heard[-1:]) == ([each for each in owed if each in heard], owed[-1:])
    dropped = sum(
        1 + int(count or 0)
        for _, event in world.events
        for count in re.findall(r"overtaken it(?: \(and (\d+))?", event.get("message", ""))
    )
    assert len(decisions[1::2] + sources) - len(world.delivered) <= dropped
    found = verify(History(world.log, b""), rerun=rerun)
    episodes_with_gaps = {time // EPISODE for time in world.refused_writes}
    assert (found.problem, len(found.gaps)) == (None, len(episodes_with_gaps))


def identity(event):
    return event["event"], event["epoch"], event.get("state", "")
