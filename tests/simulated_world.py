"""A ring of radios that reports to a file, and all that can go wrong around it, on a false clock.

The world moves only while the monitor sleeps, so a run is the same for the same seed.
"""

import errno
import heapq
import itertools
import json
import os
import random
import shutil

from cutwatch_agent.model.clock import Clock
from cutwatch_agent.outputs.output import Output
from cutwatch_agent.outputs.shell import Failure

WINDOW, PERIOD, COMMAND_LIMIT = 45, 10, 20
START = 1_800_000_000
HEADER = b"time,u,v,cap\n"
JUNK = [
    b"nonsense\n",
    b"\0" * 700,
    b"1800000000,n1\n",
    b'1800000000,"n1,n2,1\n',
    b"1800000000,n1,n2,-3\n",
    b"soon,n1,n2,1\n",
    b"1800000000,n1,\xff\xfe,1\n",
    b"1800000000,n1,n1800000000,n2,n3,1\n",
]


class Killed(BaseException):
    """Nothing in the monitor catches this."""


class World(Clock, Output):
    """It is also the monitor's output, and the launcher of its commands."""

    def __init__(self, seed, folder):
        self.chance = random.Random(seed)
        self.now = 0.0
        self.feed, self.log = folder / "feed.csv", folder / "run.cwlog"
        nodes = [f"n{at}" for at in range(self.chance.randint(4, 7))]
        self.links = list(zip(nodes, nodes[1:] + nodes[:1], strict=True))
        self.events = []  # Each after the time at which it was shown.
        self.delivered = []  # What commands have taken, and then succeeded.
        self.refused_writes = []  # Their times.
        self.silent_links = set()
        self.is_silent = self.is_disk_full = self.is_down = False
        self.command_fault = self.frozen_at = None
        self.clock_offset = self.strays = self.stray_offset = self.downtime = 0
        self._plan, self._order, self._life = [], itertools.count(), 0
        self._append(HEADER)
        for link in self.links:
            self._report(link)
            # Some radios report together, and others in between.
            self.at(
                self.chance.choice([PERIOD, self.chance.randint(1, PERIOD)]), self._repeat, link
            )

    def at(self, time, action, *arguments):
        heapq.heappush(self._plan, (time, next(self._order), action, arguments))

    def set_for(self, start, seconds, name, value):
        self.at(start, setattr, self, name, value)
        self.at(start + seconds, setattr, self, name, getattr(self, name))

    def monotonic(self):
        return self.now

    def utc(self):
        return START + self.now

    def sleep(self, seconds):
        self.run_until(self.now + max(seconds, 0.5))

    def run_until(self, time):
        while self._plan and self._plan[0][0] <= time:
            due, _, action, arguments = heapq.heappop(self._plan)
            self.now = max(self.now, due)
            action(*arguments)
        self.now = time

    def stamp(self, path):
        os.utime(path, (self.utc(), self.utc()))

    def _append(self, data):
        with self.feed.open("ab") as file:
            file.write(data)
        self.stamp(self.feed)

    def _repeat(self, link):
        self.at(self.now + PERIOD, self._repeat, link)
        if not self.is_silent and link not in self.silent_links:
            self._report(link)

    def _report(self, link):
        time = START + int(self.now if self.frozen_at is None else self.frozen_at)
        time += self.clock_offset + (self.stray_offset if self.strays else 0)
        self.strays -= bool(self.strays)
        self._append(f"{time},{link[0]},{link[1]},1\n".encode())

    def write_junk(self):
        self._append(self.chance.choice(JUNK))

    def date_rows_wrongly(self):
        self.strays = self.chance.randint(1, 5)
        self.stray_offset = self.chance.choice([10**8, 3 * 10**8, -(10**9)])

    def step_clock(self, seconds):
        self.clock_offset += seconds

    def freeze_clock(self):
        self.frozen_at = self.now
        self.at(self.now + 150, setattr, self, "frozen_at", None)

    def rotate(self):
        """Whatever was written in the same moment has not been read yet."""
        copies = [self.feed.with_name(f"feed.csv.{number}") for number in range(1, 7)]
        for newer, older in reversed(list(itertools.pairwise(copies))):
            if newer.exists():
                newer.replace(older)
        way = self.chance.choice(["rename", "copy and truncate", "rewrite", "trim"])
        if way in ("rewrite", "trim"):
            lines = self.feed.read_bytes().splitlines(keepends=True)
            new = shutil.copy2(self.feed, self.feed.with_name("new"))
            if way == "trim" and not self.is_down:
                new.write_bytes(b"".join(lines[-60:]))
                shutil.copystat(self.feed, new)
            new.replace(self.feed)
            return
        if way == "rename":
            self.feed.replace(copies[0])
        else:
            shutil.copy2(self.feed, copies[0])
            self.feed.write_bytes(b"")
        self._append(self.chance.choice([HEADER, b"", b"log rotated\n"]))

    def kill(self, downtime):
        self._life += 1  # Its command dies with it.
        self.downtime = downtime
        self.set_for(self.now, downtime + 1, "is_down", True)
        raise Killed

    def on_this_disk(self, file):
        world = self

        class File:
            def write(self, data):
                if world.is_disk_full:
                    world.refused_writes.append(world.now)
                    file.write(data[: len(data) // 2])
                    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
                return file.write(data)

            def __getattr__(self, name):
                return getattr(file, name)

        return File()

    def show(self, event):
        self.events.append((self.now, event.as_dict()))

    def launch(self, command, text, done):
        fault, life = self.command_fault, self._life

        def finish():
            if life == self._life:
                self.delivered += [] if fault else [json.loads(text)]
                done(Failure(fault, is_timeout=fault == "hung") if fault else None)

        self.at(self.now + (COMMAND_LIMIT if fault == "hung" else 2), finish)
