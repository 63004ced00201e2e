"""Answers that read as a network, and yet are more likely a fault of their source."""

import re

from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.options import ReadOptions
from cutwatch_agent.model.wording import quote
from cutwatch_agent.serve.site_memory import Part

_MOST_LINKS_LOST_TO_NONE = 2  # A small site may well lose all that it has.


def check_is_no_message(data: bytes, reading: ReadOptions) -> None:
    """Any two words read as a link, so "try later" would. No whole network is just that."""
    if not reading.format and re.fullmatch(rb"\s*[A-Za-z]+,? +[A-Za-z.!]+\s*", data):
        words = quote(data.decode().strip())
        raise InputError(f"its answer is {words}. If that is a link, pass --format edgelist")


def check_is_network(part: Part, before: Part | None) -> None:
    graph = part.graph
    if not graph.labels:
        raise InputError("its answer lists no node")
    if not before:
        return
    links, links_before = len(graph.edges), len(before.graph.edges)
    if not links and links_before > _MOST_LINKS_LOST_TO_NONE:
        raise InputError("its answer lists no link")
    is_less = not links or (part.is_table and (not before.is_table or links <= links_before))
    if is_less and set(graph.labels).isdisjoint(before.graph.labels):
        raise InputError("its answer has none of its nodes, so it is taken for a message")
