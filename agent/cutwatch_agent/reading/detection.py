"""Tells a file's format from its opening. The name counts only where the content leaves doubt."""

import re

from cutwatch_agent.reading.cells import is_comment
from cutwatch_agent.reading.dialects import KONECT_HEADER
from cutwatch_agent.reading.feed import Head


def detect_format(head: Head, name: str) -> str | None:
    """None if the lines so far are too few to tell, and more will come."""
    if head.text.lstrip().startswith("{"):
        return "k7"
    if KONECT_HEADER.match(head.text):
        return "konect"
    content = [line for line in head.lines if line.strip() and not is_comment(line)]
    if not content:
        return "edgelist" if head.is_final else None
    return "stream" if re.match(r"\s*[-+]\s", content[0]) else "edgelist"
