"""Prints the core's flash, RAM and worst-case stack on Cortex-M, and fails past the limits."""

import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

CORE = Path(__file__).resolve().parent.parent / "firmware_core"
MAX_CODE, MAX_STACK = 40 * 1024, 1024
# What the C library's and the compiler's helpers may take; they have no call graph here.
HELPER_STACK = 48
ALLOWED = re.compile(
    r"mem(cpy|set|move|cmp)|__aeabi_(lmul|llsl|llsr|lasr|u?idiv(mod)?)|__gnu_thumb1_case_\w+"
)
# Where calls through a pointer can lead, by the caller's file. Other files only call the board.
INDIRECT = {
    "contraction.c": r"contraction\.c:\w+_step",
    "epoch.c": r"batch\.c:on_event",
    "boundary.c": r"batch\.c:on_event",
}


class Footprint(NamedTuple):
    code: int
    ram: int
    stack: int
    deepest: list[str]
    foreign: list[str]


def tool(name: str, *arguments: str | Path, cwd: str) -> str:
    command = [f"arm-none-eabi-{name}", *arguments]
    return subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True).stdout


def read_call_graph(folder: Path) -> tuple[dict[str, int], dict[str, set[str]]]:
    frames: dict[str, int] = {}
    calls: dict[str, set[str]] = {}
    texts = {path.stem + ".c": path.read_text() for path in folder.glob("*.ci")}
    for text in texts.values():
        for name, size, kind in re.findall(
            r'title: "([^"]+)" label: "[^"]*n(\d+) bytes \((\w+)', text
        ):
            assert kind == "static", f"{name} has a frame of varying size"
            frames[name] = int(size)
    for file, text in texts.items():
        targets = {name for name in frames if re.search(INDIRECT.get(file, "^$"), name)}
        for caller, callee in re.findall(r'sourcename: "([^"]+)" targetname: "([^"]+)"', text):
            calls.setdefault(caller, set()).update(
                targets if callee == "__indirect_call" else {callee}
            )
    return frames, calls


def deepest_path(frames: dict[str, int], calls: dict[str, set[str]]) -> tuple[int, list[str]]:
    known: dict[str, tuple[int, list[str]]] = {}

    def below(name: str, above: tuple[str, ...]) -> tuple[int, list[str]]:
        assert name not in above, f"{name} is recursive"
        if name not in known:
            paths = [below(callee, (*above, name)) for callee in calls.get(name, ())]
            size, path = max(paths, default=(0, []))
            known[name] = size + frames.get(name, HELPER_STACK), [name.split(":")[-1], *path]
        return known[name]

    return max(below(name, ()) for name in frames)


def measure(cpu: str, build: str) -> Footprint:
    flags = [f"-mcpu={cpu}", "-mthumb", "-Os", "-fcallgraph-info=su", "-std=c99", "-pedantic"]
    flags += ["-Wall", "-Wextra", "-Wconversion", "-Werror", f"-I{CORE}/include", f"-I{CORE}/src"]
    flags += ["-DCW_COMPACT"] if build == "compact" else []
    with tempfile.TemporaryDirectory() as folder:
        tool("gcc", *flags, "-c", *sorted(CORE.glob("src/*/*.c")), cwd=folder)
        tool("ld", "-r", "-o", "core.elf", *sorted(Path(folder).glob("*.o")), cwd=folder)
        code, data, zeroed = map(int, tool("size", "core.elf", cwd=folder).split()[6:9])
        needed = tool("nm", "--undefined-only", "-j", "core.elf", cwd=folder).split()
        stack, path = deepest_path(*read_call_graph(Path(folder)))
    return Footprint(
        code, data + zeroed, stack, path, [s for s in needed if not ALLOWED.fullmatch(s)]
    )


def faults_of(cpu: str, found: Footprint) -> list[str]:
    faults = [f"it calls {symbol}" for symbol in found.foreign]
    if found.ram:
        faults.append("it has mutable globals")
    if cpu == "cortex-m4" and found.code > MAX_CODE:
        faults.append(f"its code exceeds {MAX_CODE} bytes")
    if cpu == "cortex-m4" and found.stack > MAX_STACK:
        faults.append(f"its stack exceeds {MAX_STACK} bytes in {' > '.join(found.deepest)}")
    return faults


def main() -> int:
    cpus = ("cortex-m4", "cortex-m0plus", "cortex-m33")
    cases = [(cpu, build) for cpu in cpus for build in ("default", "compact")]
    with ThreadPoolExecutor() as pool:
        results = list(pool.map(lambda case: measure(*case), cases))
    print("The core with its server, at -Os, in bytes. RAM is what it takes besides its arena.")
    print(f"{'':<24}{'flash':>7}{'RAM':>5}{'stack':>7}")
    faults = []
    for (cpu, build), found in zip(cases, results, strict=True):
        print(f"{cpu + ', ' + build:<24}{found.code:>7}{found.ram:>5}{found.stack:>7}")
        faults += [f"{cpu}, {build}: {fault}" for fault in faults_of(cpu, found)]
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
