"""`verify` and `report`."""

import logging
import re
from pathlib import Path

from cutwatch_agent.cli.guards import check_output
from cutwatch_agent.errors import InputError
from cutwatch_agent.journal.entries import read_key
from cutwatch_agent.journal.history import History
from cutwatch_agent.journal.verification import Findings, verify
from cutwatch_agent.reading.faults import counted
from cutwatch_agent.views.narration import sizes_of
from cutwatch_agent.views.output import printable, progress_bar, say, say_table, to_json

_log = logging.getLogger("cutwatch")


def _say_findings(found: Findings, history: History) -> None:
    epochs = f"{found.first_epoch:,} to {found.position.epoch:,}"
    rows = [
        ("Log", "valid" + ("" if found.is_complete else "; its run did not reach the end")),
        ("Epochs", epochs + ("; earlier segments are gone" if found.first_epoch else "")),
        ("Size", sizes_of(vars(found))),
        ("Alarms", f"{counted(found.denials_checked, 'cut')} valued again on G"),
        ("Digest of H", f"{found.position.digest:016x}"),
        ("Log head", history.head.hex()),
    ]
    if found.pinned_epoch is not None:
        rows.append(("Pinned head", f"vouches for the epochs up to {found.pinned_epoch:,}"))
    if found.rerun_epochs:
        rows.append(("Run again", f"{counted(found.rerun_epochs, 'epoch')}, with the same H"))
    say_table(rows)


def _warn_if_torn(history: History) -> None:
    if history.torn_bytes:
        torn = counted(history.torn_bytes, "byte")
        _log.warning("%s has a torn tail of %s, which `run --resume` cuts off", history.path, torn)


def verify_log(log: Path, key_file: Path | None, head: str | None, rerun: bool, json: bool) -> bool:
    if head is not None and not re.fullmatch("[0-9a-fA-F]{64}", head):
        raise InputError("--head takes the 64 hexadecimal digits that a run prints as its log head")
    history = History(log, read_key(key_file))
    with progress_bar(f"Verifying {log}"):
        found = verify(history, None if head is None else bytes.fromhex(head), rerun)
    _warn_if_torn(history)
    if json:
        figures = {name: value for name, value in vars(found).items() if name != "position"}
        result = {
            "valid": found.problem is None,
            "epochs": found.position.epoch,
            "digest": f"{found.position.digest:016x}",
            "log_head": history.head.hex(),
            "torn_bytes": history.torn_bytes,
        }
        say(to_json(result | figures))
    if found.problem:
        _log.info("NOT VALID: %s", found.problem)
    elif not json:
        _say_findings(found, history)
    return found.problem is None


def write_report(log: Path, key_file: Path | None, output: Path) -> None:
    from cutwatch_agent.report.page import render
    from cutwatch_agent.report.story import read_story

    check_output(output, log, key_file)
    history = History(log, read_key(key_file))
    with progress_bar(f"Reading {log}"):
        page = render(read_story(history))
    _warn_if_torn(history)
    output.write_text(page, encoding="utf-8", errors="backslashreplace")
    say(f"wrote {printable(output)}")
