"""Ends a command together with all that it has started."""

import contextlib
import os
import signal
import subprocess


def end_session(process: "subprocess.Popen[bytes]") -> None:
    """It must have been started in a session of its own. One that has ended is left alone."""
    if process.returncode is None:
        with contextlib.suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
