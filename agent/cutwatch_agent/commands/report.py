"""`report`."""

from pathlib import Path

from cutwatch_agent.commands.output_guard import check_output
from cutwatch_agent.commands.verify import warn_if_torn
from cutwatch_agent.log.entries import read_key
from cutwatch_agent.log.history import History
from cutwatch_agent.model.wording import printable
from cutwatch_agent.outputs.terminal import progress_bar, say
from cutwatch_agent.report.content import read_content
from cutwatch_agent.report.page import render


def write_report(log: Path, key_file: Path | None, output: Path) -> None:
    check_output(output, log, key_file)
    history = History(log, read_key(key_file))
    with progress_bar(f"Reading {log}"):
        page = render(read_content(history))
    warn_if_torn(history)
    output.write_text(page, encoding="utf-8", errors="backslashreplace")
    say(f"wrote {printable(output)}")
