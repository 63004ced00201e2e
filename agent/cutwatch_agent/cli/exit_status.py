"""The one place where errors become messages and exit statuses."""

import contextlib
import io
import logging
import os
import signal
import sys

from cutwatch import CutwatchError
from cutwatch_agent.cli.arguments import app
from cutwatch_agent.model.errors import DeviceError
from cutwatch_agent.model.wording import printable
from cutwatch_agent.outputs.terminal import PipeClosedError

BAD_INPUT, DEVICE_FAILED = 2, 3


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        return prefix + printable(record.getMessage())


class _StandardError(logging.Handler):
    """Looks the stream up each time, since the panel stands in for it."""

    def emit(self, record: logging.LogRecord) -> None:
        with contextlib.suppress(OSError):  # A full disk or a closed pipe must not end the run.
            print(self.format(record), file=sys.stderr, flush=True)


def _stand_in_for_closed_streams() -> None:
    """Otherwise the next file to be opened, such as the log, would take the stream's number."""
    for number, name in ((1, "stdout"), (2, "stderr")):
        if getattr(sys, name) is None:
            os.dup2(os.open(os.devnull, os.O_WRONLY), number)
            os.set_inheritable(number, True)
            setattr(sys, name, os.fdopen(number, "w"))


def _prepare() -> None:
    _stand_in_for_closed_streams()
    handler = _StandardError()
    handler.setFormatter(_Formatter())
    logging.getLogger("cutwatch").handlers = [handler]
    logging.getLogger("cutwatch").setLevel(logging.INFO)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    # A service manager's request to stop is met as Ctrl-C is: the log is synced and QEMU ended.
    signal.signal(signal.SIGTERM, signal.default_int_handler)


def _fail(message: str, status: int) -> int:
    print("error:", "\n".join(map(printable, message.splitlines())), file=sys.stderr)
    return status


def _drop_output() -> None:
    """Python would complain at exit about what it could not write."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _run() -> int:
    try:
        app(prog_name="cutwatch")
    except DeviceError as error:
        return _fail(str(error), DEVICE_FAILED)
    except CutwatchError as error:
        return _fail(str(error), BAD_INPUT)
    except MemoryError:
        return _fail("there is not enough memory for this graph", BAD_INPUT)
    except PipeClosedError:
        _drop_output()
    except OSError as error:
        _drop_output()
        return _fail(f"{error.filename or 'the output'}: {error.strerror or error}", BAD_INPUT)
    return 0


def main() -> None:
    _prepare()
    sys.exit(_run())
