"""PlatformIO packs the core and builds a project with it, without its registry.

Its build tool, SCons, comes from pip. The platform is written here, around the system's compiler.
"""

import json
import os
import shutil
import subprocess
import sys

import pytest

from support import ROOT, write

pytestmark = pytest.mark.slow

TOOLS = ["platformio==6.2.0", "scons==4.11.1"]
SCONS_PACKAGE = {"name": "tool-scons", "version": "4.41101.0"}
BUILDER = """
from SCons.Script import DefaultEnvironment

env = DefaultEnvironment()
cpu = ["-mcpu=cortex-m4", "-mthumb"]
env.Replace(CC="arm-none-eabi-gcc", AR="arm-none-eabi-ar", RANLIB="arm-none-eabi-ranlib")
env.Append(CCFLAGS=[*cpu, "-Os"], LINKFLAGS=[*cpu, "--specs=nosys.specs"])
env.Default(env.BuildProgram())
"""
PROJECT = """
[env:cortex-m4]
platform = plain-arm
lib_deps = file://{package}
build_flags = -DCW_COMPACT
"""
CALLS = ["cw_init", "cw_insert", "cw_server_poll", "cw_links_poll", "cw_log_open"]


@pytest.fixture
def pio(tmp_path):
    tools, home = ROOT / "build" / "-".join(TOOLS), tmp_path / "home"
    if not tools.is_dir():
        fresh = tools.with_name(f"fresh-{os.getpid()}")
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--target", fresh, *TOOLS]
        subprocess.run(pip, check=True)
        fresh.rename(tools)
    for folder in ("packages/tool-scons", "platforms/plain-arm/builder"):
        (home / folder).mkdir(parents=True)
    spec = {"owner": "platformio", "name": "tool-scons"}
    scons, platform = home / "packages/tool-scons", home / "platforms/plain-arm"
    write(scons / "package.json", json.dumps(SCONS_PACKAGE))
    write(scons / ".piopm", json.dumps(SCONS_PACKAGE | {"type": "tool", "spec": spec}))
    write(scons / "scons.py", "import SCons.Script\nSCons.Script.main()\n")
    manifest = {"name": "plain-arm", "title": "Plain ARM", "description": "", "version": "1.0.0"}
    write(platform / "platform.json", json.dumps(manifest))
    write(platform / "builder/main.py", BUILDER)
    environment = os.environ | {
        "PYTHONPATH": str(tools),
        "PLATFORMIO_CORE_DIR": str(home),
        "PLATFORMIO_SETTING_ENABLE_TELEMETRY": "false",
        "PLATFORMIO_DISABLE_UPGRADE_CHECK": "true",
    }
    command = [sys.executable, "-m", "platformio"]
    return lambda *arguments: subprocess.run([*command, *arguments], check=True, env=environment)


def test_platformio_packs_the_core_and_links_a_project_with_it(pio, tmp_path):
    core = shutil.copytree(ROOT / "firmware_core", tmp_path / "firmware_core")
    project, package = tmp_path / "project", tmp_path / "cutwatch.tar.gz"
    pio("pkg", "pack", core, "--output", package)
    (project / "src").mkdir(parents=True)
    headers = json.loads((core / "library.json").read_text())["headers"]
    source = [f"#include <{header}>" for header in headers]
    source += [f"void *volatile keep_{call} = (void *){call};" for call in CALLS]
    write(project / "src/main.c", "\n".join([*source, "int main(void) { return 0; }\n"]))
    write(project / "platformio.ini", PROJECT.format(package=package))
    pio("run", "--project-dir", project, "--jobs", "2")
    image = project / ".pio/build/cortex-m4/program"
    symbols = subprocess.check_output(["arm-none-eabi-nm", image], text=True)
    assert [call for call in CALLS if f" T {call}\n" not in symbols] == []
