"""OSPF routers, each in a network namespace of its own, joined by veth pairs."""

import os
import shutil
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

from services import eventually, lacking, program

_FRR = """\
{interfaces}
router ospf
 ospf router-id {id}
 timers throttle lsa all 0
 timers lsa min-arrival 0
 timers throttle spf 0 50 200
 network 10.9.0.0/16 area 0
 {default}
"""
_FRR_INTERFACE = """\
interface {}
 ip ospf network point-to-point
 ip ospf hello-interval 1
 ip ospf dead-interval 4
 ip ospf retransmit-interval 1
"""
_BIRD = """\
router id {id};
protocol device {{ scan time 1; }}
protocol static {{ ipv4; {default} }}
protocol ospf v2 {{
  ipv4 {{ export where source = RTS_STATIC; }};
  area 0 {{ interface "to*" {{ type ptp; hello 1; dead 4; retransmit 2; }}; }};
}}
"""


def router_id(number):
    return f"10.0.0.{number}"


class Routers(ExitStack):
    """Router 1 has the default route."""

    def __init__(self, links):
        super().__init__()
        self.links, self.daemons = links, {}
        self.numbers = sorted({end for link in links for end in link})

    def _ip(self, number, words):
        subprocess.run([program("ip"), "-n", self._namespace(number), *words.split()], check=True)

    def _namespace(self, number):
        return f"{self._folder.name}-{number}"

    def folder(self, number):
        return self._folder / str(number)

    def wire(self):
        # The daemons drop their privileges, and pytest's own folders are private.
        self._folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="cutwatch-")))
        self._folder.chmod(0o755)
        for number in self.numbers:
            self.folder(number).mkdir()
            adding = [program("ip"), "netns", "add", self._namespace(number)]
            if os.geteuid() or subprocess.run(adding, capture_output=True).returncode:
                lacking("making network namespaces is not allowed here. It takes root")
            self.callback(subprocess.run, [program("ip"), "netns", "delete", adding[-1]])
            self._ip(number, "link set lo up")
        for subnet, (u, v) in enumerate(self.links):
            self._ip(u, f"link add to{v} type veth peer name to{u} netns {self._namespace(v)}")
            for host, (own, far) in enumerate([(u, v), (v, u)], 1):
                self._ip(own, f"address add 10.9.{subnet}.{host}/30 dev to{far}")
                self.set_link(own, far, "up")
        return self

    def set_link(self, u, v, state):
        self._ip(u, f"link set to{v} {state}")

    def _start(self, number, *command):
        inside = [program("ip"), "netns", "exec", self._namespace(number), *map(str, command)]
        daemon = subprocess.Popen(inside, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        self.callback(daemon.wait)
        self.callback(daemon.kill)
        self.daemons.setdefault(number, []).append(daemon)

    def kill(self, number):
        for daemon in self.daemons[number]:
            daemon.kill()

    def start_frr(self):
        for name in "zebra", "ospfd":
            for number in self.numbers:
                folder = self.folder(number)
                shutil.chown(folder, "frr", "frr")
                neighbours = [u + v - number for u, v in self.links if number in (u, v)]
                config = _FRR.format(
                    interfaces="".join(_FRR_INTERFACE.format(f"to{far}") for far in neighbours),
                    id=router_id(number),
                    default="default-information originate always" * (number == 1),
                )
                (folder / name).write_text(config * (name == "ospfd"))
                options = [
                    "-f",
                    folder / name,
                    "-i",
                    folder / f"{name}.pid",
                    "-z",
                    folder / "zserv",
                ]
                self._start(number, program(name), *options, "--vty_socket", folder, "-P", 0)
            eventually(
                lambda name=name: all(
                    (self.folder(n) / f"{name}.vty").exists() for n in self.numbers
                )
            )

    def start_bird(self):
        for number in self.numbers:
            folder, default = self.folder(number), "route 0.0.0.0/0 blackhole;" * (number == 1)
            (folder / "conf").write_text(_BIRD.format(id=router_id(number), default=default))
            self._start(number, program("bird"), "-f", "-c", folder / "conf", "-s", folder / "ctl")
        eventually((self.folder(1) / "ctl").exists)
