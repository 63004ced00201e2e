"""Writes a graph with the user's own labels and units."""

import gzip
import json
import os
import re
import secrets
import shutil
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np

from cutwatch_agent.model.errors import InputError, error_at
from cutwatch_agent.model.graph import Graph
from cutwatch_agent.model.options import WRITE_FORMATS
from cutwatch_agent.model.units import format_amount
from cutwatch_agent.model.wording import FORMULA, quote

_EXTENSIONS = {".csv": "csv", ".tsv": "tsv", ".mtx": "mtx", ".mm": "mtx"}
_EXTENSIONS |= {".graphml": "graphml", ".xml": "graphml"}
_READ_ONLY_EXTENSIONS = (".gml", ".json", ".graph", ".metis", ".gr", ".dimacs", ".k7", ".xlsx")
_UNWRITABLE = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufeff\ufffe\uffff]")
_BARE_WORD = re.compile(r"""(?![-+]\Z|[%{<\[]|//)[^\s"#,;|]+""")
_BARE_CELL = re.compile(r"""(?![\s#%]|//)[^"\n\t,;|]+(?<!\s)""")
_LINES_PER_WRITE = 10_000


def write_graph(graph: Graph, path: str | Path, format: str | None = None) -> None:
    """Writes to `path`, or to standard output for "-". A name that ends in .gz is compressed.

    Without `format`, the extension chooses one; the default is an edge list. A file is replaced
    only once the new one is complete.
    """
    name = str(path)
    format = format or _format_of(name)
    if format not in WRITE_FORMATS:
        raise error_at(name, None, f"cannot write {format}. Use one of {', '.join(WRITE_FORMATS)}")
    chunks = _encode(_WRITERS[format](graph, _label_texts(graph)))
    if name == "-":
        sys.stdout.flush()
        sys.stdout.buffer.writelines(chunks)
        sys.stdout.buffer.flush()
        return
    if name.lower().endswith(".gz"):
        chunks = (gzip.compress(chunk, compresslevel=6, mtime=0) for chunk in chunks)
    try:
        _replace(Path(path), chunks)
    except BrokenPipeError:
        raise
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        raise error_at(name, None, f"cannot be written: {cause}. Choose another path") from None


def _format_of(name: str) -> str:
    extension = Path(name.lower().removesuffix(".gz")).suffix
    if extension in _READ_ONLY_EXTENSIONS:
        return extension
    return _EXTENSIONS.get(extension, "edgelist")


def _label_texts(graph: Graph) -> list[str]:
    texts = [str(label) for label in graph.labels]
    for text, count in Counter(texts).items():
        if count > 1:
            raise InputError(f"{count} vertices would be written as {quote(text)}. Rename them")
        if not text or _UNWRITABLE.search(text):
            raise InputError(f"the label {quote(text)} is empty or has control codes. Rename it")
    return texts


def _encode(lines: Iterator[str]) -> Iterator[bytes]:
    while group := list(islice(lines, _LINES_PER_WRITE)):
        yield ("\n".join(group) + "\n").encode()


def _replace(path: Path, chunks: Iterable[bytes]) -> None:
    if path.exists() and not path.is_file():  # A pipe or a device must stay what it is.
        with path.open("wb") as file:
            file.writelines(chunks)
        return
    path = Path(os.path.realpath(path))
    draft = path.with_name(f".cutwatch-{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("xb") as file:
            if path.exists():
                path.open("ab").close()  # Renaming would overwrite even a read-only file.
                shutil.copymode(path, draft)
            file.writelines(chunks)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _edges(graph: Graph) -> Iterator[tuple[int, int, str]]:
    for start in range(0, len(graph.edges), _LINES_PER_WRITE):
        edges = graph.edges[start : start + _LINES_PER_WRITE].tolist()
        shown = {amount: format_amount(amount, graph.decimals) for amount in {e[2] for e in edges}}
        for u, v, capacity in edges:
            yield u, v, shown[capacity]


def _rows(graph: Graph, cells: list[str], delimiter: str) -> Iterator[str]:
    for u, v, capacity in _edges(graph):
        yield delimiter.join((cells[u], cells[v], capacity))
    # A loop of capacity 0 keeps a vertex without edges, in other programs too, and alters no cut.
    degrees = np.bincount(graph.edges[:, :2].ravel(), minlength=len(cells))
    for vertex in np.flatnonzero(degrees == 0).tolist():
        yield delimiter.join((cells[vertex], cells[vertex], "0"))


def _quoted(text: str, bare: re.Pattern[str]) -> str:
    return text if bare.fullmatch(text) else '"' + text.replace('"', '""') + '"'


def _edge_list(graph: Graph, labels: list[str]) -> Iterator[str]:
    yield "# source target weight"
    yield from _rows(graph, [_quoted(label, _BARE_WORD) for label in labels], " ")


def _sheet(delimiter: str, graph: Graph, labels: list[str]) -> Iterator[str]:
    # Without a byte-order mark, Excel takes UTF-8 for the local code page.
    mark = "" if all(map(str.isascii, labels)) else "\ufeff"
    yield mark + delimiter.join(("source", "target", "weight"))
    guarded = ("'" + label if FORMULA.match(label) else label for label in labels)
    yield from _rows(graph, [_quoted(label, _BARE_CELL) for label in guarded], delimiter)


def _matrix_market(graph: Graph, labels: list[str]) -> Iterator[str]:
    field = "integer" if graph.decimals == 0 else "real"
    yield f"%%MatrixMarket matrix coordinate {field} symmetric"
    for number, label in enumerate(labels, 1):
        if label != str(number):
            yield f"% label {number} {json.dumps(label)}"
    yield f"{len(labels)} {len(labels)} {len(graph.edges)}"
    for u, v, capacity in _edges(graph):
        yield f"{max(u, v) + 1} {min(u, v) + 1} {capacity}"


def _graphml(graph: Graph, labels: list[str]) -> Iterator[str]:
    ids = [quoteattr(label) for label in labels]
    kind = "long" if graph.decimals == 0 else "double"
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    yield f'  <key id="weight" for="edge" attr.name="weight" attr.type="{kind}"/>'
    yield '  <graph edgedefault="undirected">'
    for node in ids:
        yield f"    <node id={node}/>"
    for u, v, capacity in _edges(graph):
        weight = f'<data key="weight">{capacity}</data>'
        yield f"    <edge source={ids[u]} target={ids[v]}>{weight}</edge>"
    yield "  </graph>"
    yield "</graphml>"


_WRITERS: dict[str, Callable[[Graph, list[str]], Iterator[str]]] = {
    "edgelist": _edge_list,
    "csv": partial(_sheet, ","),
    "tsv": partial(_sheet, "\t"),
    "mtx": _matrix_market,
    "graphml": _graphml,
}
