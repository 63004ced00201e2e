import contextlib
import faulthandler
import functools
import inspect
import io
import json
import os
import signal
import subprocess
from pathlib import Path

import pytest
import pytest_timeout
from hypothesis import HealthCheck, settings

from cutwatch_agent.model.errors import InputError

pytest.register_assert_rewrite("support", "services")

from readings import Reading  # noqa: E402
from support import cutwatch_here  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

EMULATED = ["qemu:netduinoplus2", "qemu:mps2-an386", "qemu:linux-armhf"]
SLOW_FIXTURES = {"device", "data_dir", "browse", "serve"}
SECONDS_ON_A_REAL_BOARD = 3600
STDERR = pytest.StashKey[int]()


def pytest_addoption(parser):
    parser.addoption("--device", metavar="PORT", help="Run the target suite on this board alone.")
    parser.addoption("--thorough", action="store_true", help="Run long tests whole, not a sample.")


def pytest_configure(config):
    # Firmware images are built once for all tests, and not into the user's own cache.
    os.environ["XDG_CACHE_HOME"] = str(config.rootpath / "build/cache")
    # A background job starts with SIGINT ignored. Children would inherit that, but not a handler.
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    config.stash[STDERR] = os.dup(2)  # During a test, it is captured.


def descendants(pid):
    children = subprocess.run(["pgrep", "-P", str(pid)], capture_output=True).stdout.split()
    return [found for child in map(int, children) for found in (child, *descendants(child))]


@pytest.hookimpl(wrapper=True)
def pytest_timeout_set_timer(item, settings):
    """The plugin only raises an exception, which does not end every hang."""
    is_set = yield
    if not callable(fail := signal.getsignal(signal.SIGALRM)) or pytest_timeout.is_debugging():
        return is_set

    def fail_and_kill_children(*arguments):
        try:
            fail(*arguments)
        except pytest.fail.Exception:
            for pid in descendants(os.getpid()):  # Leaving `with Popen` would wait for them.
                with contextlib.suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
            raise

    signal.signal(signal.SIGALRM, fail_and_kill_children)
    # No handler runs during a loop in C. This ends the process, and xdist starts another.
    last_resort = 1.1 * settings.timeout + 2
    faulthandler.dump_traceback_later(last_resort, exit=True, file=item.config.stash[STDERR])
    return is_set


def pytest_timeout_cancel_timer():
    faulthandler.cancel_dump_traceback_later()


def pytest_generate_tests(metafunc):
    chosen = metafunc.config.getoption("--device")
    if "target" in metafunc.fixturenames:
        metafunc.parametrize("target", [chosen] if chosen else ["host", *EMULATED])
    if "device" in metafunc.fixturenames:
        metafunc.parametrize("device", [chosen] if chosen else EMULATED)


@functools.cache
def starts_a_process(function):
    """Itself, or through a helper of the tests."""
    code = getattr(inspect.unwrap(function), "__code__", None)
    if code is None or not code.co_filename.startswith(str(Path(__file__).parent)):
        return False
    names, known = set(code.co_names) - {code.co_name}, inspect.unwrap(function).__globals__
    helpers = filter(inspect.isfunction, map(known.get, names))
    return "subprocess" in names or any(map(starts_a_process, helpers))


def is_slow(item):
    if starts_a_process(item.function):
        return True
    target = item.callspec.params.get("target", "host") if hasattr(item, "callspec") else "host"
    return target != "host" or not SLOW_FIXTURES.isdisjoint(item.fixturenames)


@pytest.hookimpl(tryfirst=True)  # Before -m selects.
def pytest_collection_modifyitems(config, items):
    for item in filter(is_slow, items):
        item.add_marker(pytest.mark.slow)
    if config.getoption("--device"):
        items[:] = [item for item in items if {"target", "device"} & set(item.fixturenames)]
        for item in items:
            item.add_marker(pytest.mark.timeout(SECONDS_ON_A_REAL_BOARD))


@pytest.fixture(scope="session")
def data_dir():
    if not os.environ.get("CUTWATCH_DATA"):
        pytest.skip("CUTWATCH_DATA does not name the folder of public data sets")
    return Path(os.environ["CUTWATCH_DATA"])


@pytest.fixture
def thorough(request):
    return request.config.getoption("--thorough")


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Saves text or bytes as a file, and reads it."""
    monkeypatch.chdir(tmp_path)

    def read(content, name="in.txt", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return Reading(name, **options)

    return read


@pytest.fixture
def refusal(read):
    """The message with which a file is refused."""

    def refusal(content, name="in.txt", **options):
        with pytest.raises(InputError) as caught:
            read(content, name, **options)
        return str(caught.value)

    return refusal


@pytest.fixture
def run_piped(monkeypatch, capsys):
    """`cutwatch run -` in this process, on input that is all there at once. Gives the events."""

    def run_piped(content, *options):
        data = content if isinstance(content, bytes) else "".join(content).encode()
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(data)))
        capsys.readouterr()
        cutwatch_here("run", "-", "--json", *options)
        return [json.loads(line) for line in capsys.readouterr().out.splitlines()]

    return run_piped


@pytest.fixture
def lines_of(capsys):
    """A command's JSON lines, from this process, without those that the clock brings."""

    def lines_of(*arguments):
        capsys.readouterr()
        cutwatch_here(*arguments, "--json")
        lines = map(json.loads, capsys.readouterr().out.splitlines())
        return [line for line in lines if line.get("event") != "synced"]

    return lines_of


@pytest.fixture
def script(tmp_path, monkeypatch):
    from scripted_feed import Script

    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    return Script(tmp_path)
