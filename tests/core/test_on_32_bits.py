"""The C tests whose results depend on the width of a pointer, on 32-bit ARM."""

import subprocess

import pytest

from support import ROOT

CORE = ROOT / "firmware_core"
WIDTHS = ["", "-DCW_COMPACT", "-DCW_SMALL"]


def run_on_arm(program, switches, folder):
    sources = [path for path in CORE.glob("src/*/*.c") if path.parent.name != "wire"]
    command = ["arm-linux-gnueabihf-gcc", "-static", "-std=c99", *switches.split()]
    command += [f"-I{CORE}/include", f"-I{CORE}/src", ROOT / f"tests/c/{program}.c", *sources]
    subprocess.run([*command, "-o", folder / program], check=True)
    done = subprocess.run(["qemu-arm", folder / program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("hooks", ["", "-DCW_REACH_ONLY"])
@pytest.mark.parametrize("widths", WIDTHS)
def test_the_constant_sizes_suffice(widths, hooks, tmp_path):
    run_on_arm("sizes", f"{widths} {hooks}", tmp_path)


@pytest.mark.slow
def test_the_small_build_gives_the_pinned_answers(tmp_path):
    run_on_arm("answers", "-DCW_SMALL -Os", tmp_path)
