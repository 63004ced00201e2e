"""The agent's memory over ten million updates on standard input, with a log; and its start-up."""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from common import header, random_graph, row, seconds_for

CUTWATCH = Path(sys.executable).with_name("cutwatch")


def as_text(rows):
    lines = (f"+ {u} {v}\n" if cap else f"- {u} {v}\n" for u, v, cap in rows.tolist())
    return "".join(lines).encode()


def resident_mib(pid):
    return int(re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) / 1024


if __name__ == "__main__":
    times = [seconds_for(subprocess.check_output, [CUTWATCH, "--help"]) for _ in range(9)]
    print(f"`cutwatch --help` takes {np.median(times):.2f} s (target 0.3 s).\n")
    rows, stream = random_graph(2000, 20_000, 500_000)
    undoing = stream[::-1] * [1, 1, -1] + [0, 0, 1]
    million = as_text(np.vstack([stream, undoing]))
    header("Updates", "Resident memory", "Elapsed")
    with tempfile.TemporaryDirectory() as folder:
        command = [CUTWATCH, "run", "-", "--threshold", "3", "--log", Path(folder, "log")]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as run:
            start = time.monotonic()
            run.stdin.write(as_text(rows))
            for millions in range(1, 11):
                run.stdin.write(million)
                memory, elapsed = resident_mib(run.pid), time.monotonic() - start
                row(f"{millions} million", f"{memory:.1f} MiB", f"{elapsed:.0f} s")
    sys.exit(run.returncode)
