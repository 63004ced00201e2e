"""A ring that reports its links, maps in several formats, and a run that can be talked to."""

import contextlib
import json
import subprocess

from support import COMMAND

RING = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "a")]
HEADER = "time,u,v,cap\n"
WATCH_RING = ["--window", 45, "--threshold", 2]
START = 1_790_000_000


def rounds(start, stop, links=RING, offset=START):
    return [f"{offset + time},{u},{v},1\n" for time in range(start, stop, 10) for u, v in links]


def outage(start, offset=START):
    """a-b reports last at `start` + 90, and so expires at `start` + 135."""
    return rounds(start, start + 100, RING, offset) + rounds(
        start + 100, start + 200, RING[1:], offset
    )


def netjson(links, **more):
    nodes = [{"id": node} for node in dict.fromkeys(end for link in links for end in link)]
    listed = [{"source": u, "target": v, "cost": 1} for u, v in links]
    return json.dumps({"type": "NetworkGraph", **more, "nodes": nodes, "links": listed})


def graphml(links):
    edges = "".join(f'<edge source="{u}" target="{v}"/>\n' for u, v in links)
    return (
        f'<?xml version="1.0"?>\n<graphml><!-- </graphml> --><graph>\n{edges}</graph></graphml>\n'
    )


def gml(links):
    edges = "".join(f'  edge [ source {u} target {v} note "]" ]\n' for u, v in links)
    return f'Creator "x"\ngraph [\n{edges}]\n'


def _numbered(links, template):
    return "".join(template.format(*("abcd".index(end) + 1 for end in link)) for link in links)


def dimacs(links):
    return f"c a ring\np edge 4 {len(links)}\n" + _numbered(links, "e {} {}\n")


def matrix_market(links):
    banner = "%%MatrixMarket matrix coordinate pattern general"
    return f"{banner}\n4 4 {len(links)}\n" + _numbered(links, "{} {}\n")


def indented_json(links):
    return json.dumps(json.loads(netjson(links)), indent=0) + "\n"


MAP_FORMATS = [netjson, indented_json, graphml, gml, dimacs, matrix_market]


class Run:
    """`cutwatch run --json`. An event that never comes runs into the test's time limit."""

    def __init__(self, process):
        self.process = process
        self.events = []

    def send(self, *texts):
        self.process.stdin.write("".join(texts))
        self.process.stdin.flush()

    def until(self, kind, **fields):
        for line in self.process.stdout:
            self.events.append(event := json.loads(line))
            if event["event"] == kind and fields.items() <= event.items():
                return event
        raise AssertionError(f"the run ended without it: {self.process.stderr.read()}")

    def until_told(self, words):
        assert any(words in line for line in self.process.stderr)


@contextlib.contextmanager
def running(*arguments, **options):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = [*COMMAND, "run", *map(str, arguments), "--json"]
    with subprocess.Popen(command, text=True, **pipes, **options) as process:
        try:
            yield Run(process)
        finally:
            process.kill()


def append(path, *texts):
    with path.open("a") as file:
        file.write("".join(texts))


def decisions(events):
    return [event["decision"] for event in events if event["event"] == "decision"]


def alarms(events):
    """Their times, from START."""
    return [
        event["time"] - START
        for event in events
        if event.get("event") == "decision" and event["decision"] == "deny"
    ]


def warnings(events):
    return [event["message"] for event in events if event["event"] == "warning"]
