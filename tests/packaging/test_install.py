"""A wheel, an sdist and a git URL each install and work away from the checkout."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from importlib.metadata import distribution

import pytest
from packaging.requirements import Requirement

from support import ROOT, as_stream, clique, write


def call(*command, **options):
    return subprocess.check_output([*map(str, command)], text=True, **options)


@pytest.fixture
def checkout(tmp_path):
    """A copy, with the changes that are not yet committed."""
    copy = tmp_path / "checkout"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "build", "dist", "__pycache__"))
    return copy


def as_wheel(checkout):
    call(sys.executable, "-m", "build", "--wheel", checkout)
    (wheel,) = (checkout / "dist").iterdir()
    assert "-cp310-abi3-" in wheel.name
    return shutil.move(wheel, checkout.parent)


def as_sdist(checkout):
    call(sys.executable, "-m", "build", "--sdist", checkout)
    (sdist,) = (checkout / "dist").iterdir()
    return shutil.move(sdist, checkout.parent)


def as_git_url(checkout):
    git = ["git", "-C", checkout, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for arguments in (["init", "--quiet"], ["add", "."], ["commit", "--quiet", "-m", "All"]):
        call(*git, *arguments)
    return f"git+{checkout.as_uri()}"


@pytest.mark.slow
@pytest.mark.parametrize("package", [as_wheel, as_sdist, as_git_url])
def test_an_installed_copy_works(package, checkout, tmp_path):
    call(sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv")
    python, cutwatch = tmp_path / "venv/bin/python", tmp_path / "venv/bin/cutwatch"
    pip = [sys.executable, "-m", "pip", "--python", python]
    # All three name the same dependencies, so only one takes the time to install them.
    borrows = package is not as_wheel
    call(*pip, "install", "--quiet", "--no-compile", *["--no-deps"] * borrows, package(checkout))
    if borrows:
        (packages,) = tmp_path.glob("venv/lib/python*/site-packages")
        write(packages / "borrowed.pth", sysconfig.get_path("platlib"))
    shutil.rmtree(checkout)
    away = {"cwd": tmp_path, "env": os.environ | {"XDG_CACHE_HOME": str(tmp_path / "cache")}}

    assert "HEALED" in call(cutwatch, "demo", "--log", "demo.cwlog", **away)
    call(cutwatch, "report", "demo.cwlog", "-o", "demo.html", **away)
    file, value = write(tmp_path / "in.txt", as_stream(clique(range(9)))), 8
    on_board = call(cutwatch, "run", file, "--device", "qemu:netduinoplus2", "--json", **away)
    assert json.loads(on_board.splitlines()[-1])["min_cut"] == value
    if "CUTWATCH_DATA" in os.environ:
        file, value = os.environ["CUTWATCH_DATA"] + "/grenoble.k7.gz", 0.21
    found = call(cutwatch, "mincut", file, "--repeats", "last", "--json", **away)
    assert json.loads(found)["value"] == value

    code = "import cutwatch_agent; print(cutwatch_agent.__file__)"
    assert call(python, "-c", code, **away).startswith(str(tmp_path / "venv"))
    if not borrows:
        code = "import cutwatch_agent; cutwatch_agent.read_graph('in.txt').to_networkx()"
        failure = subprocess.run([python, "-c", code], capture_output=True, text=True, **away)
        assert "pip install 'cutwatch[networkx]'" in failure.stderr


def test_no_run_time_dependency_is_gpl():
    names, extras = ["cutwatch"], ("", "networkx")
    for name in names:
        package = distribution(name)
        stated = [package.metadata.get("License-Expression", "")]
        stated += [package.metadata.get("License", "")[:100]]
        stated += package.metadata.get_all("Classifier", [])
        assert not re.search(r"\bA?GPL", " ".join(stated)), name
        for needed in map(Requirement, package.requires or []):
            wanted = extras if name == "cutwatch" else ("",)
            applies = not needed.marker or any(needed.marker.evaluate({"extra": e}) for e in wanted)
            names += [needed.name] * (applies and needed.name not in names)
    assert {"numpy", "pycparser", "scipy"} <= set(names)
