"""`mincut` and `sparsify`: the commands on a file's final graph."""

import logging

import numpy as np

from cutwatch import Config, TooFewVerticesError
from cutwatch._driver import Driver, sorted_edges
from cutwatch._engine import Listing
from cutwatch._native import NativeEngine
from cutwatch_agent._loading import load_graph
from cutwatch_agent.cli.groups import Reading
from cutwatch_agent.cli.guards import check_output
from cutwatch_agent.cli.inputs import read_whole, tell_assumptions
from cutwatch_agent.errors import InputError
from cutwatch_agent.graph import Graph, final_graph
from cutwatch_agent.reading.faults import counted
from cutwatch_agent.views.narration import sizes_of
from cutwatch_agent.views.output import (
    name_links,
    name_nodes,
    printable,
    progress_bar,
    say,
    say_table,
    to_json,
)
from cutwatch_agent.watch.events import Terms, cut_fields
from cutwatch_agent.writing import write_graph

_NAMES_SHOWN = 20

_log = logging.getLogger("cutwatch")


def read_final_graph(file: str, reading: Reading) -> Graph:
    rows, report = read_whole(file, reading)
    graph = final_graph(rows, reading.repeats, report)
    tell_assumptions(report)
    return graph


def loaded(graph: Graph, config: Config) -> Driver:
    vertices, edges = len(graph.labels), len(graph.edges)
    driver = Driver(NativeEngine(max(vertices, 1), max(edges, 1), config, 0, b""))
    with progress_bar("Loading", edges) as progress:
        load_graph(driver, np.arange(vertices), graph.edges, progress)
    return driver


def show_min_cut(file: str, reading: Reading, largest_component: bool, json: bool) -> None:
    whole = read_final_graph(file, reading)
    components = int(whole.components().max(initial=-1)) + 1
    graph = whole.largest_component() if largest_component else whole
    try:
        cut = loaded(graph, Config(k_forests=1)).min_cut(exact=True)
    except TooFewVerticesError:
        what = "its largest component" if largest_component and whole.labels else "the graph"
        raise InputError(
            f"{file}: a cut needs two vertices, and {what} has {len(graph.labels)}"
        ) from None
    sizes = {"vertices": len(whole.labels), "edges": len(whole.edges), "components": components}
    terms = Terms(graph.labels, graph.decimals)
    result = terms.translate({**sizes, "value": cut.value, **cut_fields(cut)})
    if components > 1 and not largest_component:
        _log.info("the graph has %d components: --largest-component cuts the largest", components)
    if json:
        say(to_json(result))
        return
    counts = zip(sizes.values(), ("node", "link", "component"), strict=True)
    within = f", in the largest component, of {counted(len(graph.labels), 'node')}"
    side, links = result["side"], result["cut_edges"]
    say_table(
        [
            ("Graph", ", ".join(counted(count, noun) for count, noun in counts)),
            ("Minimum cut", printable(result["value"]) + within * (graph is not whole)),
            ("Smaller side", f"{counted(len(side), 'node')}: {name_nodes(side, _NAMES_SHOWN)}"),
            ("Links cut", name_links(links, _NAMES_SHOWN) or "none"),
        ]
    )


def write_sparsifier(
    file: str, reading: Reading, config: Config, output: str, format: str | None, json: bool
) -> None:
    if json and output == "-":
        raise InputError("--json and -o - would both use standard output. Name a file")
    check_output(output, file)
    graph = read_final_graph(file, reading)
    engine = loaded(graph, config).engine
    h_edges = sorted_edges(engine.listing(Listing.H_EDGES))
    write_graph(Graph(graph.labels, h_edges, graph.decimals), output, format)
    sizes = {"vertices": len(graph.labels), "edges": len(graph.edges), "h_edges": len(h_edges)}
    if json:
        say(to_json({**sizes, "digest": f"{engine.state().position.digest:016x}"}))
    elif output == "-":
        _log.info("%s", sizes_of(sizes))
    else:
        say(f"wrote {printable(output)}: {sizes_of(sizes)}")
