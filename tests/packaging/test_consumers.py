"""The core alone, taken in as a firmware engineer would; and the examples in the docs."""

import re
import shutil
import subprocess
import sys

import pytest

from support import ROOT, write

WAYS_IN = {
    "add_subdirectory": "add_subdirectory({core} cutwatch)",
    "FetchContent": """include(FetchContent)
        FetchContent_Declare(cutwatch URL {archive} SOURCE_SUBDIR firmware_core)
        FetchContent_MakeAvailable(cutwatch)""",
    "find_package": "find_package(cutwatch 0.1 REQUIRED PATHS {prefix})",
}
IN_CPP = """#include <cutwatch/server.h>
int main() { return cw_server_init(0, 0, 0, 0) == CW_ERR_ARGUMENT ? 0 : 1; }
"""


def examples(page, language):
    """Each with the output that follows it, if any does."""
    pattern = rf"```{language}\n(.*?)```(?:\s*```text\n(.*?)```)?"
    return re.findall(pattern, (ROOT / page).read_text(), re.DOTALL)


def cmake(*arguments):
    subprocess.run(["cmake", *map(str, arguments)], check=True, stdout=subprocess.DEVNULL)


@pytest.mark.slow
@pytest.mark.parametrize("way", WAYS_IN)
def test_a_cmake_project_runs_the_readme_example(way, tmp_path):
    core = shutil.copytree(ROOT / "firmware_core", tmp_path / "sources/cutwatch/firmware_core")
    places = {"core": core, "prefix": tmp_path / "prefix"}
    places["archive"] = shutil.make_archive(tmp_path / "cutwatch", "tar", tmp_path / "sources")
    if way == "find_package":
        cmake("-S", core, "-B", tmp_path / "core")
        cmake("--build", tmp_path / "core", "--parallel", 2)
        cmake("--install", tmp_path / "core", "--prefix", places["prefix"])
    ((code, output),) = examples("README.md", "c")
    write(tmp_path / "example.c", code)
    write(tmp_path / "header.cpp", IN_CPP)
    project = f"""cmake_minimum_required(VERSION 3.21)
        project(consumer C CXX)
        {WAYS_IN[way].format(**places)}
        add_compile_options(-pedantic -Wall -Wextra -Wconversion -Werror)
        link_libraries(cutwatch::core)
        add_executable(example example.c)
        add_executable(header header.cpp)"""
    write(tmp_path / "CMakeLists.txt", project)
    cmake("-S", tmp_path, "-B", tmp_path / "build", "-Wno-dev")
    cmake("--build", tmp_path / "build", "--parallel", 2)
    assert subprocess.check_output(tmp_path / "build/example", text=True) == output
    assert subprocess.call(tmp_path / "build/header") == 0


@pytest.mark.slow
def test_the_c_example_of_reach_prints_what_the_docs_show(tmp_path):
    ((code, output),) = examples("docs/c-api.md", "c")
    core, program = ROOT / "firmware_core", tmp_path / "example"
    sources = [write(tmp_path / "example.c", code), *core.glob("src/*/*.c")]
    flags = ["-std=c99", "-Wall", "-Wextra", "-Werror", f"-I{core}/include", f"-I{core}/src"]
    subprocess.run(["cc", *flags, *sources, "-o", program], check=True)
    assert subprocess.check_output(program, text=True) == output


@pytest.mark.parametrize(
    "page", ["README.md", "docs/python-api.md", "docs/analysis.md", "docs/incidents.md"]
)
def test_the_python_examples_print_what_the_docs_show(page, tmp_path):
    found = examples(page, "python")
    assert found
    for code, output in found:
        assert (
            subprocess.check_output([sys.executable, "-c", code], text=True, cwd=tmp_path) == output
        )


def test_links_between_the_docs_lead_somewhere():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    links = [
        (page, to) for page in pages for to in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text())
    ]
    assert len(links) > 10
    assert [to for page, to in links if not (page.parent / to).exists()] == []
