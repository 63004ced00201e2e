"""`sparsify`."""

import logging
from collections.abc import Callable, Set
from dataclasses import replace
from functools import partial

from cutwatch import Config
from cutwatch.engine import Listing, sorted_edges
from cutwatch_agent.commands.inputs import engine_for, read_final_graph
from cutwatch_agent.commands.options import Method, Reading, Thinning
from cutwatch_agent.commands.output_guard import check_output
from cutwatch_agent.model.digest import digest_of
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.graph import Graph
from cutwatch_agent.model.wording import printable
from cutwatch_agent.outputs.graph_files import write_graph
from cutwatch_agent.outputs.narration import sizes_of
from cutwatch_agent.outputs.terminal import say, to_json

_UNUSED: dict[Method, list[str]] = {
    Method.FORESTS: [],
    Method.BENCZUR_KARGER: ["k_forests", "sample_base", "engine_version"],
    Method.NAGAMOCHI_IBARAKI: ["seed", "sample_base", "engine_version"],
}

_log = logging.getLogger("cutwatch")


def _sparsifying(thinning: Thinning) -> Callable[[Graph], Graph]:
    """Checks what it can before the file is read, which may take long."""
    if thinning.method is not Method.BENCZUR_KARGER and thinning.max_edges is not None:
        raise InputError("--max-edges needs --method benczur-karger")
    if thinning.method is Method.NAGAMOCHI_IBARAKI and thinning.epsilon is not None:
        raise InputError("--epsilon needs --method forests or benczur-karger")
    if thinning.method is not Method.NAGAMOCHI_IBARAKI and thinning.up_to is not None:
        raise InputError("--up-to needs --method nagamochi-ibaraki")
    if thinning.method is Method.FORESTS:
        config = thinning.config()
        return lambda graph: replace(
            graph, edges=sorted_edges(engine_for(graph, config).listing(Listing.H_EDGES))
        )
    from cutwatch_agent.analysis import benczur_karger, nagamochi_ibaraki
    from cutwatch_agent.analysis.checks import proportion

    if thinning.method is Method.NAGAMOCHI_IBARAKI:
        k = Config().k_forests if thinning.k_forests is None else thinning.k_forests
        return partial(nagamochi_ibaraki, k=k if thinning.up_to is None else thinning.up_to)
    if thinning.epsilon is not None:
        proportion("--epsilon", thinning.epsilon)
    return partial(
        benczur_karger, epsilon=thinning.epsilon, seed=thinning.seed, max_edges=thinning.max_edges
    )


def _warn_of_unused(thinning: Thinning, given: Set[str]) -> None:
    method = f"--method {thinning.method.value}"
    if unused := [f"--{x.replace('_', '-')}" for x in _UNUSED[thinning.method] if x in given]:
        _log.warning("%s does not use %s", method, " or ".join(unused))
    if thinning.up_to is not None and thinning.k_forests is not None:
        _log.warning("%s does not use --k-forests when it has --up-to", method)


def write_sparsifier(
    file: str,
    reading: Reading,
    thinning: Thinning,
    output: str,
    format: str | None,
    json: bool,
    given: Set[str],
) -> None:
    """`given` names the options that the command line has."""
    if json and output == "-":
        raise InputError("--json and -o - would both use standard output. Name a file")
    check_output(output, file)
    sparsify = _sparsifying(thinning)
    _warn_of_unused(thinning, given)
    graph = read_final_graph(file, reading)
    h = sparsify(graph)
    write_graph(h, output, format)
    sizes = {"vertices": len(graph.labels), "edges": len(graph.edges), "h_edges": len(h.edges)}
    if json:
        say(to_json({**sizes, "digest": f"{digest_of(h.edges):016x}"}))
    elif output == "-":
        _log.info("%s", sizes_of(sizes))
    else:
        say(f"wrote {printable(output)}: {sizes_of(sizes)}")
