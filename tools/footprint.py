"""Prints the flash, RAM and worst-case stack on Cortex-M, of the whole core and of each module, and
fails past the limits."""

import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
CORE = ROOT / "firmware_core"
SMALLEST = ROOT / "tests/bench/smallest_firmware.c"
BUILDS = {
    "default": [],
    "compact": ["-DCW_COMPACT"],
    "small": ["-DCW_SMALL"],
    "small, reach only": ["-DCW_SMALL", "-DCW_REACH_ONLY"],
}
M4 = "cortex-m4"
CASES = [(M4, build) for build in BUILDS] + [
    (cpu, build) for cpu in ("cortex-m0plus", "cortex-m33") for build in ("compact", "small")
]
MAX_CODE, MAX_STACK = 40 * 1024, 1024
# For the smallest firmware, in the small builds.
MAX_FIRMWARE, MAX_ARENA = 18 * 1024, 32 * 1024
# What the C library's and the compiler's helpers may take; they have no call graph here.
HELPER_STACK = 48
ALLOWED = re.compile(
    r"mem(cpy|set|move|cmp)|__aeabi_(lmul|llsl|llsr|lasr|u?idiv(mod)?)|__gnu_thumb1_case_\w+"
)
# Where calls through a pointer lead, by the caller's file and the call's text. The rest call the
# application.
INDIRECT = {
    r"observer\.h ": r"batch\.c:on_event",
    r"calls->run\(": r"reach\.c:run",
    r"calls->edges_changed\(": r"reach\.c:edges_changed",
    r"calls->vertex_\w+\(": r"reach\.c:vertex_\w+",
    r"journal\(": r"flash_log\.c:journal",
}
# A module is the source files that match. Each file counts for the first.
MODULES = {
    "Store": r"store/.*",
    "Forests": r"forest/.*",
    "Sampling": r"sample/.*|support/siphash",
    "Reach": r"hooks/(reach|cover|doubts|separation|states)|api/gateways",
    "Boundary signal": r"hooks/(boundary|growth)",
    "Gate, flows and cut values": r"hooks/.*",
    "Witness": r"witness/.*|support/blake2s",
    "Invariant checker": r"api/check",
    "Public calls and shared helpers": r"(api|scout)/.*",
    "Serial server": r"wire/.*",
    "Link table": r"kit/(links|table|hold)",
    "Log on flash": r"kit/.*log.*",
}
# A use is the public calls that match, or all those of a header. Each call counts for the first.
USES = {
    "Reach": r"cw_(set_gateways|state|group_of|list_reach|reach_size)",
    "Events, and listings of edges and vertices": r"cw_(observe|list_\w+)",
    "Batches, instants and calls on vertices": r"cw_(apply_many|settle|(?!has|list)\w+_vert\w+)",
    "Minimum cuts, cut values and paths": r"cw_(\w*min_cut|\w*cut_value|connected)",
    "Reading, keying and resuming the witness": r"cw_(witness_\w+|resume)",
    "Texts of errors": r"cw_(status_text|config_problem)",
    "Invariant checker": r"cw_check",
    "The other calls of cutwatch.h": r"cutwatch\.h",
    "Link table": r"links\.h",
    "Log on flash and link table": r"flash_log\.h",
    "Serial server": r"server\.h",
}


class Footprint(NamedTuple):
    code: int
    ram: int
    stack: int
    deepest: list[str]
    foreign: list[str]
    firmware: int
    arena: int
    modules: dict[str, int]
    uses: dict[str, int]


def tool(name: str, *arguments: str | Path, cwd: Path) -> str:
    command = [f"arm-none-eabi-{name}", *arguments]
    return subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True).stdout


def sizes_of(file: str, folder: Path) -> tuple[int, int]:
    """Flash and RAM."""
    code, data, zeroed = map(int, tool("size", file, cwd=folder).split()[6:9])
    return code + data, data + zeroed


def group_of(groups: dict[str, str], *names: str) -> str:
    """What no group lists is a group of its own, so that nothing goes uncounted."""
    for group, pattern in groups.items():
        if any(re.fullmatch(pattern, name) for name in names):
            return group
    return names[-1]


def calls_by_use() -> dict[str, list[str]]:
    calls: dict[str, list[str]] = {use: [] for use in USES}
    for header in sorted(CORE.glob("include/cutwatch/*.h")):
        for name in re.findall(r"^\w[\w ]* \*?(cw_\w+)\(", header.read_text(), re.MULTILINE):
            calls.setdefault(group_of(USES, name, header.name), []).append(name)
    return calls


def targets_of(place: str, functions: dict[str, int]) -> set[str]:
    file, line, _ = place.rsplit(":", 2)
    call = f"{file} {Path(file).read_text().splitlines()[int(line) - 1]}"
    patterns = [targets for caller, targets in INDIRECT.items() if re.search(caller, call)]
    return {name for name in functions for pattern in patterns if re.search(pattern, name)}


def read_call_graph(folder: Path) -> tuple[dict[str, int], dict[str, set[str]]]:
    frames: dict[str, int] = {}
    calls: dict[str, set[str]] = {}
    text = "".join(path.read_text() for path in folder.glob("*.ci"))
    for name, size, kind in re.findall(r'title: "([^"]+)" label: "[^"]*n(\d+) bytes \((\w+)', text):
        assert kind == "static", f"{name} has a frame of varying size"
        frames[name] = int(size)
    for caller, callee, place in re.findall(
        r'sourcename: "([^"]+)" targetname: "([^"]+)"(?: label: "([^"]+)")?', text
    ):
        calls.setdefault(caller, set()).update(
            targets_of(place, frames) if callee == "__indirect_call" else {callee}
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


def link(cpu: str, folder: Path, calls: list[str]) -> tuple[int, int]:
    """The smallest firmware, as if it also made these calls."""
    options = ["--gc-sections", "--entry=reset_handler", "--defsym=port=0", "--defsym=stack_top=0"]
    options += ["-Map=firmware.map"]
    options += [f"--require-defined={name}" for name in ("vectors", *calls)]
    flags = [f"-mcpu={cpu}", "-mthumb", "-nostartfiles", "--specs=nano.specs"]
    objects = sorted(folder.glob("*.o"))
    tool("gcc", *flags, ",".join(["-Wl", *options]), *objects, "-o", "firmware.elf", cwd=folder)
    return sizes_of("firmware.elf", folder)


def code_by_module(cpu: str, sources: list[Path], folder: Path) -> dict[str, int]:
    """What the linker keeps of each if every public call is made."""
    link(cpu, folder, [call for calls in calls_by_use().values() for call in calls])
    kept = (folder / "firmware.map").read_text().split("Linker script and memory map")[1]
    sections = re.findall(r"^ \.(?:text|rodata)\S*\s+0x\w+ +0x(\w+) \S*?(\w+)\.o$", kept, re.M)
    code = dict.fromkeys(MODULES, 0)
    for source in sources:
        module = group_of(MODULES, f"{source.parent.name}/{source.stem}")
        own = sum(int(size, 16) for size, file in sections if file == source.stem)
        code[module] = code.get(module, 0) + own
    return code


def measure(cpu: str, build: str) -> Footprint:
    flags = [f"-mcpu={cpu}", "-mthumb", "-Os", "-ffunction-sections", "-fdata-sections", "-c"]
    flags += ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Werror"]
    flags += [f"-I{CORE}/include", f"-I{CORE}/src", *BUILDS[build]]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        sources = sorted([*CORE.glob("src/*/*.c"), *CORE.glob("kit/*.c")])
        tool("gcc", *flags, "-fcallgraph-info=su", *sources, cwd=folder)
        tool("ld", "-r", "-o", "all.elf", *sorted(folder.glob("*.o")), cwd=folder)
        core = [f"{source.stem}.o" for source in sources if source.parent.name != "kit"]
        tool("ld", "-r", "-o", "core.elf", *core, cwd=folder)
        needed = tool("nm", "--undefined-only", "-j", "all.elf", cwd=folder).split()
        tool("gcc", *flags, SMALLEST, cwd=folder)
        firmware, arena = link(cpu, folder, [])
        uses = calls_by_use() if cpu == M4 else {}
        return Footprint(
            sizes_of("core.elf", folder)[0],
            sizes_of("all.elf", folder)[1],
            *deepest_path(*read_call_graph(folder)),
            [symbol for symbol in needed if not ALLOWED.fullmatch(symbol)],
            firmware,
            arena,
            code_by_module(cpu, sources, folder),
            {use: link(cpu, folder, calls)[0] - firmware for use, calls in uses.items()},
        )


def faults_of(cpu: str, build: str, found: Footprint) -> list[str]:
    faults = [f"it calls {symbol}" for symbol in found.foreign]
    if found.ram:
        faults.append("it has mutable globals")
    if cpu == M4 and found.code > MAX_CODE:
        faults.append(f"its code exceeds {MAX_CODE} bytes")
    if cpu == M4 and found.stack > MAX_STACK:
        faults.append(f"its stack exceeds {MAX_STACK} bytes in {' > '.join(found.deepest)}")
    if cpu == M4 and build.startswith("small") and found.firmware > MAX_FIRMWARE:
        faults.append(f"its smallest firmware exceeds {MAX_FIRMWARE} bytes")
    if build.startswith("small") and found.arena > MAX_ARENA:
        faults.append(f"its arena exceeds {MAX_ARENA} bytes")
    return [f"{cpu}, {build}: {fault}" for fault in faults]


def print_row(name: str, *cells: object) -> None:
    print(f"{name:<44}" + "".join(f"{cell:>11}" for cell in cells))


def print_table(title: str, columns: list[dict[str, int]]) -> None:
    print(f"\n{title}\n")
    print_row("", *(build.split(", ")[-1] for build in BUILDS))
    for name in columns[0]:
        print_row(name, *(column[name] for column in columns))


def main() -> int:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = dict(zip(CASES, pool.map(lambda case: measure(*case), CASES), strict=True))
    print(
        "In bytes, at -Os. The core is all of src, with the server. The stack counts the kit too."
    )
    print(
        "The smallest firmware has the gate, or in a build without it reach. Its arena is for 100"
    )
    print("nodes and 500 links, with reach. Nothing else takes RAM.\n")
    print_row("", "core", "stack", "smallest", "arena")
    for (cpu, build), found in results.items():
        print_row(f"{cpu}, {build}", found.code, found.stack, found.firmware, found.arena)
    on_m4 = [results[M4, build] for build in BUILDS]
    print_table(
        f"Each module's code on {M4}, if every call is made.", [found.modules for found in on_m4]
    )
    print_table(
        "What more calls add to the smallest firmware, with all that they need.",
        [found.uses for found in on_m4],
    )
    faults = [fault for case, found in results.items() for fault in faults_of(*case, found)]
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
