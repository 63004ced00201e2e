"""Tells a file's format from its opening. The name counts only where the content leaves doubt."""

import re
from pathlib import PurePath

from cutwatch_agent.model.errors import error_at
from cutwatch_agent.model.options import ReadOptions
from cutwatch_agent.model.wording import quote
from cutwatch_agent.sources.formats import dimacs
from cutwatch_agent.sources.formats.adjacency_list import is_adjacency_list
from cutwatch_agent.sources.formats.matrix import is_matrix
from cutwatch_agent.sources.formats.metis import resembles_metis
from cutwatch_agent.sources.formats.registry import ANY_JSON, FORMATS
from cutwatch_agent.sources.tables.cells import is_comment
from cutwatch_agent.sources.tables.notation import is_number
from cutwatch_agent.sources.tables.splits_and_merges import SPLIT_AND_MERGE
from cutwatch_agent.sources.text.reader import Head

_JSON = re.compile(r'\{\s*(?:["}]|\Z)|\[\s*(?:[{\["\]]|\Z)')
_JSON_LINKS = re.compile(r'"(?:(?:links|edges|topology)\\*"\s*:\s*\[|ieeeAddr\\*")')
_GML = re.compile(r'\s*(?:\w+\s+(?:"[^"]*"|[\d.]+)\s+){0,9}graph\s*\[', re.IGNORECASE)
_GML_PREAMBLE = re.compile(r'\s*(?:graph\s*$|(?:creator|version)\s+["\d])', re.IGNORECASE)
_FOREIGN = {
    "Pajek": re.compile(r"\s*\*(?:vertices|network)\s", re.IGNORECASE),
    "DOT": re.compile(r"\s*(?:strict\s+)?(?:di)?graph\b[^,;\t]*\{"),
    "GDF": re.compile(r"\s*nodedef>"),
}
# What daemons, their clients and web servers say in place of a map.
COMPLAINT = re.compile(
    r"(?i)(?:% ?(?:OSPF\w* .*not|Unknown command|Command incomplete|Can't)|\w+d is not running"
    r"|Exiting: failed|(?:Unable to|Can't|Cannot|Could not|Failed to) connect|Connection refused"
    r"|(?:curl|wget|ssh|nc|vtysh|birdc|bash|sh|cat): \S+ \S|HTTP/\d[.\d]* \d{3}|error: \S+ \S"
    r"|(?:[45]\d\d:? )?(?:(?:page )?Not Found|Bad Gateway|Gateway Time-?out|Service Unavailable"
    r"|Internal Server Error)\s*$|40[13]:? (?:Forbidden|Unauthorized)\s*$).*"
)
_FRR_TEXT = re.compile(r"OSPF (?:Router with ID|Instance)")
_SWITCH_TEXT = re.compile(
    r"(?i)(?:.*show (?:cdp|lldp) n.*\s*)?(?:Capability codes:|Device.ID  +Local)"
)
_DUMP_PREAMBLE = re.compile(r"(?:HTTP/1\.\d 200.*(?:\n.+)*|digraph\s*\{|area 0\.0\.0\.0)\s*")
_UPDATE = re.compile(r"\s*[-+]\s")
_SPLIT_OR_MERGE = re.compile(rf"\s*(?:{'|'.join(SPLIT_AND_MERGE)})\s+\S+\s+(\S+)", re.IGNORECASE)
_SEQUENCE_HEADER = re.compile(r"\s*#\s*[0-9]+\s+[0-9]+\s*\n")
_MATPOWER = re.compile(r"\s*(?:function\s+(?:\w+|\[[\w, ]+\])\s*=|mpc\.\w+\s*=)")
_FOR_ANY_FORMAT = (None, "", "u,v,_", "cap=_")  # Other columns say that it is a table of links.
_GML_PREAMBLE_LINES = 20
_ENOUGH_ROWS = 12


def detect_format(head: Head, name: str, options: ReadOptions) -> str | None:
    """None if the lines so far are too few to tell, and more will come.

    The result is one of FORMATS, or ANY_JSON.
    """
    text = head.text.lstrip()
    for format, entry in FORMATS.items():
        if entry.opening and re.match(entry.opening, text):
            return format
    if not head.is_final and _DUMP_PREAMBLE.fullmatch(text):
        return None
    _refuse_messages(text, name)
    if _JSON.match(text):
        # Without links, it may yet turn out to be the first line of a k7 trace.
        return ANY_JSON if head.is_final or _JSON_LINKS.search(text) else None
    content = [line for line in head.lines if line.strip() and not is_comment(line)]
    if _GML.match("\n".join([*content[:_GML_PREAMBLE_LINES], text.rpartition("\n")[2]])):
        return "gml"
    if not content:
        return "edgelist" if head.is_final else None
    if _JSON.match(content[0].lstrip()):  # Below a comment, which the JSON reader will point out.
        return ANY_JSON
    if not head.is_final and _is_preamble(content):
        return None
    other = next((line for line in content if not _SPLIT_OR_MERGE.match(line)), None)
    if other is None and options.is_resuming:
        return _detect_by_splits_and_merges(head, content, name)
    if other is not None and _UPDATE.match(other):
        return "stream"
    return _detect_by_rows(head, content, name, options)


def _refuse_messages(text: str, name: str) -> None:
    if _FRR_TEXT.match(text):
        way_out = "Run show ip ospf database router json, and the same for network and external"
        raise error_at(name, None, f"this is FRR's database as text. {way_out}")
    if _SWITCH_TEXT.match(text):
        way_out = "Make a table of local_device, local_port, remote_device and remote_port"
        raise error_at(name, None, f"a switch's own listing does not name that switch. {way_out}")
    if found := COMPLAINT.match(text):
        cause = f"this is a message, not a network: {quote(found[0])}"
        raise error_at(name, None, f"{cause}. Fetch it again, or pass --format")


def _detect_by_splits_and_merges(head: Head, content: list[str], name: str) -> str | None:
    """`merge 1 2` may also be a link, of capacity 2, at a node that is named so."""
    if not all(is_number(found[1]) for found in map(_SPLIT_OR_MERGE.match, content) if found):
        return "stream"
    if not head.is_final:
        return None
    cause = "split and merge may be operations here, or the names of nodes"
    raise error_at(name, None, f"{cause}. Pass --format stream or --format edgelist")


def _is_preamble(content: list[str]) -> bool:
    """Whether these lines could open GML or DIMACS, and are unlike edges."""
    are_comments = all(line.split()[0] == "c" for line in content)
    return bool(_GML_PREAMBLE.match(content[-1])) or (
        are_comments and any(len(line.split()) not in (2, 3) for line in content)
    )


def _detect_by_rows(head: Head, content: list[str], name: str, options: ReadOptions) -> str:
    has_columns = bool(options.columns)
    extension = PurePath(name.lower().removesuffix(".gz")).suffix
    for foreign, pattern in _FOREIGN.items():
        if pattern.match(content[0]):
            raise error_at(name, None, f"this is {foreign}. Export it as GraphML or an edge list")
    problem = next((line for line in content if not dimacs.COMMENT.match(line)), "")
    if dimacs.PROBLEM.fullmatch(problem):
        return "dimacs"
    if _MATPOWER.match(content[0]):
        return "matpower"
    if not has_columns and is_adjacency_list(content):
        return "adjlist"
    if options.columns in _FOR_ANY_FORMAT and is_matrix(head, name):
        return "matrix"
    if _is_sequence(head, [line.split() for line in content], extension == ".seq"):
        return "edgelist" if has_columns else "dyngraphlab"
    if resembles_metis(head, extension in (".graph", ".metis")):
        return "metis"
    return "mtx" if extension == ".mtx" and _is_size_line(content) else "edgelist"


def _is_sequence(head: Head, rows: list[list[str]], is_named_so: bool) -> bool:
    """DynGraphLab's `1 u v` and `0 u v`, as opposed to the edges of vertices 0 and 1."""
    updates = [row for row in rows if row[0] in ("0", "1") and len(row) in (3, 4)]
    if rows[0][0] == "1" and _SEQUENCE_HEADER.match(head.text):
        return 10 * len(updates) > 9 * len(rows) or (is_named_so and bool(updates))
    if len(updates) < len(rows) or is_named_so:
        return is_named_so and 2 * len(updates) > len(rows)
    inserted = {frozenset(row[1:3]) for row in rows if row[0] == "1"}
    deleted = {frozenset(row[1:3]) for row in rows if row[0] == "0"}
    has_evidence = rows[0][0] == "1" and len(inserted) >= _ENOUGH_ROWS and bool(deleted)
    return has_evidence and deleted <= inserted


def _is_size_line(content: list[str]) -> bool:
    """Whether a file without a banner opens with a square matrix's sizes."""
    cells = content[0].split()
    return len(cells) == 3 and cells[0] == cells[1]
