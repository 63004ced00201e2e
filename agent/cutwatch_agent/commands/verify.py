"""`verify`."""

import logging
import re
from pathlib import Path

from cutwatch_agent.log.entries import read_key
from cutwatch_agent.log.history import History
from cutwatch_agent.log.rerun import rerun
from cutwatch_agent.log.verification import Findings, verify
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.wording import counted
from cutwatch_agent.outputs.narration import sizes_of
from cutwatch_agent.outputs.terminal import progress_bar, say, say_table, to_json

_log = logging.getLogger("cutwatch")


def _say_findings(found: Findings, history: History) -> None:
    epochs = "none: it stops within its first checkpoint"
    if found.first_epoch is not None:
        epochs = f"{found.first_epoch:,} to {found.position.epoch:,}"
    rows = [
        ("Log", "valid" + ("" if found.is_complete else "; its run did not reach the end")),
        ("Epochs", epochs + ("; earlier segments are gone" if found.first_epoch else "")),
        ("Size", sizes_of(vars(found))),
        ("Alarms", f"{counted(found.denials_checked, 'cut')} valued again on G"),
        ("Digest of H", f"{found.position.digest:016x}"),
        ("Log head", history.head.hex()),
    ]
    if found.incidents_checked is not None:
        rows[3] = "Incidents", f"{found.incidents_checked:,}, with their cuts valued again on G"
    for last, first in found.gaps:
        rows.append(("Gap", f"nothing could be written after epoch {last:,}, until {first:,}"))
    if found.pinned_epoch is not None:
        rows.append(("Pinned head", f"vouches for the epochs up to {found.pinned_epoch:,}"))
    if found.rerun_epochs:
        rows.append(("Run again", f"{counted(found.rerun_epochs, 'epoch')}, with the same H"))
    say_table(rows)


def warn_if_torn(history: History) -> None:
    if history.torn_bytes:
        torn = counted(history.torn_bytes, "byte")
        _log.warning("%s has a torn tail of %s, which `run --resume` cuts off", history.path, torn)


def verify_log(
    log: Path, key_file: Path | None, head: str | None, reruns: bool, json: bool
) -> bool:
    if head is not None and not re.fullmatch("[0-9a-fA-F]{64}", head):
        raise InputError("--head takes the 64 hexadecimal digits that a run prints as its log head")
    history = History(log, read_key(key_file))
    with progress_bar(f"Verifying {log}"):
        found = verify(
            history, None if head is None else bytes.fromhex(head), rerun if reruns else None
        )
    warn_if_torn(history)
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
