"""`mincut`."""

import logging

from cutwatch import Config
from cutwatch.engine import Driver, epsilon_ppm
from cutwatch_agent.commands.inputs import engine_for, read_final_graph, require_two_vertices
from cutwatch_agent.commands.options import Reading
from cutwatch_agent.model.graph import keep_largest
from cutwatch_agent.model.legend import Legend
from cutwatch_agent.model.wording import counted, printable
from cutwatch_agent.outputs.terminal import cut_rows, say, say_table, to_json

_log = logging.getLogger("cutwatch")


def show_min_cut(
    file: str, reading: Reading, largest_component: bool, epsilon: float | None, json: bool
) -> None:
    epsilon_ppm(epsilon is None, epsilon)  # Before the file is read, which may take long.
    whole = read_final_graph(file, reading)
    parts = whole.components()
    components = int(parts.max(initial=-1)) + 1
    graph = keep_largest(whole, parts) if largest_component else whole
    require_two_vertices(file, graph, whole)
    cut = Driver(engine_for(graph, Config(k_forests=1))).min_cut(epsilon is None, epsilon)
    sizes = {"vertices": len(whole.labels), "edges": len(whole.edges), "components": components}
    shown = Legend(graph.labels, graph.decimals).bounded_cut(cut)
    if components > 1 and not largest_component:
        _log.info("the graph has %d components: --largest-component cuts the largest", components)
    if json:
        found = {"value": shown.value, "side": shown.side, "cut_edges": shown.edges}
        bounds = {} if epsilon is None else {"lower": shown.lower, "upper": shown.upper}
        say(to_json({**sizes, **found, **bounds}))
        return
    counts = zip(sizes.values(), ("node", "link", "component"), strict=True)
    within = f", in the largest component, of {counted(len(graph.labels), 'node')}"
    value = printable(shown.value)
    if shown.lower < shown.value:
        value = f"at least {printable(shown.lower)}; this cut has {value}"
    say_table(
        [
            ("Graph", ", ".join(counted(count, noun) for count, noun in counts)),
            ("Minimum cut", value + within * (graph is not whole)),
            *cut_rows(shown.side, shown.edges),
        ]
    )
