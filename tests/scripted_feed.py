"""`run --follow --log --resume` in this process, on a false clock, with a script of events."""

import contextlib
import heapq
import itertools
import os
from decimal import Decimal

import pytest

from cutwatch_agent.model.clock import Clock
from cutwatch_agent.model.options import LogOptions, ReadOptions, Rules
from cutwatch_agent.monitor import watch
from cutwatch_agent.outputs.output import Output
from cutwatch_agent.settings import Settings
from cutwatch_agent.sources.inputs import Inputs
from cutwatch_agent.sources.live_feed import FeedOptions
from feeds import START, append

WINDOW = 45 * 10**6


class Script(Clock, Output):
    def __init__(self, folder):
        self.feed, self.log = folder / "feed.csv", folder / "run.cwlog"
        self.now = 0.0
        self.events = []  # Each has the false clock's time as "at".
        self._plan, self._order = [], itertools.count()
        self.write("")

    def at(self, time, action, *arguments):
        heapq.heappush(self._plan, (time, next(self._order), action, arguments))

    def write(self, *texts, path=None):
        append(path or self.feed, *texts)
        os.utime(path or self.feed, (self.utc(), self.utc()))

    def publish(self, text):
        self.write(text, path=self.feed.with_name("new"))
        self.feed.with_name("new").replace(self.feed)

    def send(self, rows, dated=None):
        """Each row at its own time. `dated` has the same rows with other times."""
        for row, text in zip(rows, dated or rows, strict=True):
            self.at(int(row.split(",")[0]) - START, self.write, text)

    def monotonic(self):
        return self.now

    def utc(self):
        return START + self.now

    def sleep(self, seconds):
        self.pass_until(self.now + 1)

    def pass_until(self, time):
        while self._plan and self._plan[0][0] <= time:
            due, _, action, arguments = heapq.heappop(self._plan)
            self.now = max(self.now, due)
            action(*arguments)
        self.now = time

    def show(self, event):
        self.events.append({**event.as_dict(), "at": self.now})

    def run_until(self, time, commands=None, **reading):
        """Then it is stopped, as by SIGTERM. Gives the events of all runs so far."""

        def stop():
            raise KeyboardInterrupt

        self.pass_until(self.now)
        self.at(time + 0.5, stop)
        settings = Settings(
            threshold=Decimal(2),
            rules=Rules(WINDOW),
            max_vertices=20,
            max_edges=40,
            log=LogOptions(self.log, resume=True),
            skips_bad_rows=True,
            outlasts_disk=True,
            repeats_alarm=False,
            clock=self,
        )
        options = ReadOptions(skips_bad_rows=True, **reading)
        feed = FeedOptions(True, WINDOW, None, self)
        source = Inputs([str(self.feed)], options, feed, contextlib.nullcontext)
        with pytest.raises(KeyboardInterrupt):
            watch(source, settings, self, [commands] if commands else [])
        return self.events

    def states(self):
        return [(each["state"], each["at"]) for each in self.events if each["event"] == "source"]
