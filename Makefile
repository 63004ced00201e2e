PYTHON ?= python3
BIN := .venv/bin
JOBS := $(shell nproc 2>/dev/null || echo 2)
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
PYTEST_OPTIONS := --quiet --numprocesses $(JOBS) --dist worksteal
# The tests start Python hundreds of times, and each would compile the package again.
unexport PYTHONDONTWRITEBYTECODE

# The package holds compiled code and a copy of the firmware, so it is reinstalled when they change.
NATIVE := pyproject.toml CMakeLists.txt CMakePresets.json \
	$(shell find firmware_core cross -type f) $(wildcard pybind/*.*)
TEST_PACKAGES := cmake git procps g++ clang libclang-rt-dev gcc-arm-none-eabi libnewlib-arm-none-eabi \
	gcc-arm-linux-gnueabihf libc6-dev-armhf-cross qemu-system-arm qemu-user frama-c-base \
	bird2 frr iproute2 mosquitto openssl prometheus systemd
# Ubuntu has Chromium only as a snap, and its CI images come with Chrome.
BROWSER := $(shell grep -qs '^ID=debian' /etc/os-release && echo chromium)

.PHONY: demo test quick lint lint-python test-c test-python test-floors footprint bench fuzz format packages clean
.NOTPARALLEL:

demo: .venv/installed
	$(BIN)/cutwatch demo --reach

test: lint footprint test-c test-python test-floors

# Threads for BLAS only take time from the other workers.
quick test-python test-floors: export OPENBLAS_NUM_THREADS := 1

quick: lint-python
	$(BIN)/pytest $(PYTEST_OPTIONS) -m "not slow"

lint: packages lint-python
	tools/lint-c

lint-python: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	PYTHONPATH=pybind:agent $(BIN)/lint-imports --no-cache

footprint: packages .venv/installed-dev
	$(BIN)/python tools/footprint.py

build/c: packages
	cmake -S . -B $@ -DCUTWATCH_TESTS=ON -DCMAKE_C_COMPILER=clang >/dev/null
	cmake --build $@ --parallel $(JOBS) >/dev/null

test-c: build/c
	ctest --test-dir build/c --parallel $(JOBS) --output-on-failure

test-python: packages .venv/installed-dev
	$(BIN)/pytest $(PYTEST_OPTIONS)

test-floors: packages .venv/installed-dev
	tools/test-floors $(PYTEST_OPTIONS) tests/release tests/analysis \
		tests/sources/test_bulk_reading.py tests/packaging/test_dependencies.py \
		tests/serve/test_libraries.py \
		--ignore tests/release/test_released_other_end.py

# All of them, or those named: make bench ONLY="fidelity peers"
bench: packages .venv/installed-dev
	tools/need-packages liblemon-dev time
	$(PIP) matplotlib polars
	cmake -S . -B build/bench -DCUTWATCH_BENCH=ON -DCMAKE_BUILD_TYPE=Release >/dev/null
	cmake --build build/bench --parallel $(JOBS) >/dev/null
	$(BIN)/python tests/bench/run.py $(ONLY)

FUZZ_SECONDS ?= 600
fuzz: build/c
	for target in fuzz_server kit/fuzz_log kit/fuzz_reports; do \
		mkdir -p build/corpus/$$target && build/c/tests/c/$$target -timeout=20 \
			-max_total_time=$(FUZZ_SECONDS) -artifact_prefix=build/ build/corpus/$$target || exit; \
	done

format: .venv/installed-dev
	$(BIN)/ruff check --fix --quiet
	$(BIN)/ruff format --quiet
	find firmware_core pybind cross tests -name '*.[ch]' -o -name '*.cpp' | xargs $(BIN)/clang-format -i

packages:
	@tools/need-packages $(TEST_PACKAGES) $(BROWSER)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 10) and "cutwatch needs Python 3.10+")'
	@$(PYTHON) -c 'import ensurepip, os, sysconfig; os.stat(sysconfig.get_path("include") + "/Python.h")' \
		2>/dev/null || tools/need-packages python3-venv python3-dev
	$(PYTHON) -m venv .venv

.venv/installed: $(NATIVE) | $(BIN)/pip
	@echo "Building cutwatch into .venv"
	$(PIP) --editable .
	@touch $@

.venv/installed-dev: $(NATIVE) | $(BIN)/pip
	@echo "Building cutwatch into .venv, with the tools for testing"
	$(PIP) --editable '.[dev]'
	@touch $@ .venv/installed

clean:
	rm -rf build .venv
