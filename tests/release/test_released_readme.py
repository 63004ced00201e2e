"""The programs and commands of the README of release 0.1.0. `readme` has copies of the programs."""

import subprocess
import sys
from pathlib import Path

import pytest
from released import graphml, timed

from support import ROOT, cutwatch, write

PROGRAMS = Path(__file__).parent / "readme"


def output_of(*command, **options):
    return subprocess.check_output([*map(str, command)], text=True, **options)


def typed(line, folder):
    write(folder / "links.csv", timed(1, 8, 60))
    write(folder / "network.graphml", graphml(1, 8, 30))
    return cutwatch(*line.split()[1:], cwd=folder).stdout


def test_the_python_program():
    expected = (PROGRAMS / "example.py.out").read_text()
    assert output_of(sys.executable, PROGRAMS / "example.py") == expected


@pytest.mark.slow
def test_the_c_program(tmp_path):
    project = f"""cmake_minimum_required(VERSION 3.21)
        project(consumer C)
        add_subdirectory("{ROOT}/firmware_core" cutwatch)
        add_executable(example "{PROGRAMS}/example.c")
        target_compile_options(example PRIVATE -pedantic -Wall -Wextra -Wconversion -Werror)
        target_link_libraries(example cutwatch::core)"""
    write(tmp_path / "CMakeLists.txt", project)
    output_of("cmake", "-S", tmp_path, "-B", tmp_path / "build")
    output_of("cmake", "--build", tmp_path / "build", "--parallel", 2)
    assert output_of(tmp_path / "build/example") == (PROGRAMS / "example.c.out").read_text()


def test_the_make_targets():
    assert {"demo", "test"} <= {
        line.split(":")[0] for line in (ROOT / "Makefile").read_text().split("\n")
    }


def test_run_verify_and_report(tmp_path):
    run = "cutwatch run links.csv --window 7200 --threshold 0.5 --log run.cwlog"
    assert "ALARM" in typed(run, tmp_path)
    assert "valid" in typed("cutwatch verify run.cwlog", tmp_path)
    typed("cutwatch report run.cwlog -o run.html", tmp_path)
    assert "<svg" in (tmp_path / "run.html").read_text()


def test_mincut_and_analyze(tmp_path):
    assert "8.25" in typed("cutwatch mincut network.graphml", tmp_path)
    assert "16.75" in typed("cutwatch analyze sparsest network.graphml", tmp_path)


@pytest.mark.slow
def test_compare(tmp_path):
    assert "Identical" in typed("cutwatch compare links.csv --device qemu:netduinoplus2", tmp_path)
