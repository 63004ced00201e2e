import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
pytest.register_assert_rewrite("support")

EMULATED = ["qemu:netduinoplus2", "qemu:mps2-an386", "qemu:linux-armhf"]


def pytest_addoption(parser):
    parser.addoption("--device", metavar="PORT", help="Run the target suite on this board alone.")


def pytest_configure(config):
    # Firmware images are built once for all tests, and not into the user's own cache.
    os.environ["XDG_CACHE_HOME"] = str(config.rootpath / "build/cache")
    # A background job starts with SIGINT ignored. Children would inherit that, but not a handler.
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_generate_tests(metafunc):
    chosen = metafunc.config.getoption("--device")
    if "target" in metafunc.fixturenames:
        metafunc.parametrize("target", [chosen] if chosen else ["host", *EMULATED])
    if "device" in metafunc.fixturenames:
        metafunc.parametrize("device", [chosen] if chosen else EMULATED)


def pytest_collection_modifyitems(config, items):
    if config.getoption("--device"):
        items[:] = [item for item in items if {"target", "device"} & set(item.fixturenames)]


@pytest.fixture(scope="session")
def data_dir():
    if not os.environ.get("CUTWATCH_DATA"):
        pytest.skip("CUTWATCH_DATA does not name the folder of public data sets")
    return Path(os.environ["CUTWATCH_DATA"])
