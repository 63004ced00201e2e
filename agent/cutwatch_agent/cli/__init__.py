"""The `cutwatch` command, and the one place where errors become messages and exit statuses."""

import io
import logging
import os
import signal
import sys

from cutwatch import CutwatchError
from cutwatch_agent.cli.commands import app
from cutwatch_agent.errors import DeviceError
from cutwatch_agent.views.output import PipeClosedError, printable

BAD_INPUT, DEVICE_FAILED = 2, 3


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        return prefix + printable(record.getMessage())


class _StandardError(logging.Handler):
    """Looks the stream up each time, since the live view stands in for it."""

    def emit(self, record: logging.LogRecord) -> None:
        print(self.format(record), file=sys.stderr, flush=True)


def _prepare() -> None:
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
