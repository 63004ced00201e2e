"""Runs Frama-C's Eva on a harness, and reads its findings."""

import re
import subprocess
from pathlib import Path
from typing import NamedTuple

HARNESSES = Path(__file__).parent
_QUIET = ["-eva-no-show-progress", "-eva-msg-key=-initial-state,-final-states"]


class Findings(NamedTuple):
    complaints: list[str]  # Alarms, and warnings such as of a function that has no body.
    statements: dict[str, tuple[int, int]]  # By function: those reached, and all.

    def unreached(self, sources):
        """A statement that the harness never gets to would be proved of nothing."""
        text = "".join(source.read_text() for source in sources)
        names = re.findall(r"^\w[\w *]*?(\w+)\([^;{]*\{", text, re.MULTILINE)
        assert names
        counts = {name: self.statements.get(name, (0, 1)) for name in names}
        return {
            name: total - reached for name, (reached, total) in counts.items() if reached < total
        }


def analyse(core, harnesses, sources, defines=(), options=()):
    """For a little-endian machine of 32 bits, as all the boards are."""
    flags = [f"-I{core / folder}" for folder in ("include", "src")]
    flags += [f"-D{define}" for define in defines]
    command = ["frama-c", "-machdep", "gcc_x86_32", f"-cpp-extra-args={' '.join(flags)}"]
    command += [*(HARNESSES / name for name in harnesses), *sources, "-eva", *_QUIET, *options]
    command += ["-then", "-metrics", "-metrics-eva-cover"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert "ANALYSIS SUMMARY" in result.stdout, result.stdout + result.stderr
    messages = [" ".join(each.split()) for each in re.split(r"\n(?=\[)", result.stdout)]
    counts = re.findall(r"(\w+): (\d+) stmts out of (\d+)", result.stdout)
    return Findings(
        [message for message in messages if re.search(r"Warning:|Error:", message)],
        {name: (int(reached), int(total)) for name, reached, total in counts},
    )
