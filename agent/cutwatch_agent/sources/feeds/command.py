"""`exec:COMMAND`, whose output is the map; and `frr:`, which is short for asking vtysh."""

import os
import selectors
import shlex
import subprocess
import time
from dataclasses import replace

from cutwatch_agent.model.errors import InputError, cause_of
from cutwatch_agent.processes import end_session
from cutwatch_agent.sources.feeds.feed import FeedSpec, PolledFeed, Sink
from cutwatch_agent.sources.text.chunks import CHUNK_SIZE

_LONGEST_COMPLAINT = 200
_FRR_DATABASES = ("router", "network", "external", "nssa-external")


def _last_line(text: bytes | bytearray) -> str:
    line = text[-CHUNK_SIZE:].decode(errors="replace").strip().rpartition("\n")[2]
    # Cut between words, or half a secret might pass unrecognised.
    return line if len(line) <= _LONGEST_COMPLAINT else line[:_LONGEST_COMPLAINT].rpartition(" ")[0]


class CommandFeed(PolledFeed):
    def __init__(self, spec: FeedSpec) -> None:
        super().__init__(spec)
        self._command = spec.address.partition(":")[2].strip()
        self._process: subprocess.Popen[bytes] | None = None
        if not self._command:
            raise InputError("it names no command. Write it as 'exec:birdc show ospf state'")

    def poll(self, sink: Sink) -> None:
        try:
            self._process = process = subprocess.Popen(
                self._command,
                shell=True,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                start_new_session=True,
            )
        except OSError as error:
            raise InputError(f"the command did not start: {cause_of(error)}") from None
        with process:
            try:
                output, errors = self._outputs_of(process)
            except subprocess.TimeoutExpired:
                limit = f"{self.spec.timeout:g} s (--poll-timeout)"
                raise InputError(f"the command was ended after {limit}") from None
            finally:
                end_session(process)
        if process.returncode:
            said = _last_line(errors) or _last_line(output)
            raise InputError(
                f"the command failed with status {process.returncode}: {said}".strip(": ")
            )
        sink.take_document(bytes(output))

    def _outputs_of(self, process: "subprocess.Popen[bytes]") -> tuple[bytearray, bytearray]:
        """As `communicate`, which has no limit on size."""
        assert process.stdout and process.stderr
        output, errors, deadline = bytearray(), bytearray(), time.monotonic() + self.spec.timeout
        with selectors.DefaultSelector() as selector:
            selector.register(process.stdout, selectors.EVENT_READ, output)
            selector.register(process.stderr, selectors.EVENT_READ, errors)
            # A helper that it leaves behind, as ssh does, may keep standard error open for good.
            while process.stdout in selector.get_map():
                if (left := deadline - time.monotonic()) <= 0:
                    raise subprocess.TimeoutExpired("", self.spec.timeout)
                for key, _ in selector.select(left):
                    if chunk := os.read(key.fd, CHUNK_SIZE):
                        key.data.extend(chunk)
                    else:
                        selector.unregister(key.fileobj)
                self.spec.check_size(len(output))
                del errors[:-CHUNK_SIZE]
            process.wait(max(deadline - time.monotonic(), 0))
            for key, _ in selector.select(0):
                errors += os.read(key.fd, CHUNK_SIZE)
        return output, errors

    def close(self) -> None:
        if process := self._process:
            end_session(process)


def frr_feed(spec: FeedSpec) -> CommandFeed:
    """What follows `frr:` is the folder of its sockets, if that is not the usual one."""
    words = ["vtysh"]
    if folder := spec.address.partition(":")[2].removeprefix("//"):
        words += "--vty_socket", folder
    for database in _FRR_DATABASES:
        words += "-c", f"show ip ospf database {database} json"
    return CommandFeed(replace(spec, address=f"exec:{shlex.join(words)}"))
