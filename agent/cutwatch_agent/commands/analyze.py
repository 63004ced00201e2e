"""`cutwatch analyze`."""

import itertools
import logging
from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any

from cutwatch import Config, Tier
from cutwatch_agent.analysis import Analysis, Cluster, Separation
from cutwatch_agent.analysis.checks import proportion
from cutwatch_agent.commands.inputs import read_final_graph, require_two_vertices
from cutwatch_agent.commands.node_lists import nodes_in, pair_in
from cutwatch_agent.commands.options import (
    DEFAULT_CONDUCTANCE,
    Question,
    QuestionKind,
    Reading,
    RiskQuestion,
)
from cutwatch_agent.commands.risks import show_risks
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.wording import counted, name_nodes, printable, quote
from cutwatch_agent.outputs.terminal import (
    cut_rows,
    links_row,
    progress_bar,
    say,
    say_table,
    to_json,
)

_log = logging.getLogger("cutwatch")


def _pairs(question: Question) -> list[tuple[str, str]]:
    return [pair_in("--pair", text) for text in question.pair or ()]


def _terminals(question: Question) -> list[str]:
    return [node for text in question.terminals or () for node in nodes_in("--terminals", text)]


def _conductance(question: Question) -> float:
    given = DEFAULT_CONDUCTANCE if question.conductance is None else question.conductance
    return float(proportion("--conductance", given))


def _check(kind: QuestionKind, question: Question, risks: RiskQuestion) -> None:
    """Before the file is read, which may take long."""
    for_risks = [
        (f"--{name.replace('_', '-')}", value not in (None, []), [QuestionKind.RISKS])
        for name, value in asdict(risks).items()
    ]
    for option, is_given, kinds in (
        ("--terminals", question.terminals, [QuestionKind.MULTIWAY]),
        ("--pair", question.pair, [QuestionKind.PAIRS, QuestionKind.MULTICUT]),
        ("--approximate", question.approximate, [QuestionKind.PAIRS]),
        ("--conductance", question.conductance is not None, [QuestionKind.CLUSTERS]),
        *for_risks,
    ):
        if is_given and kind not in kinds:
            names = " and ".join(each.value for each in kinds)
            raise InputError(f"{option} is for {names}, not for {kind.value}")
    if kind is QuestionKind.MULTIWAY and not question.terminals:
        raise InputError("multiway needs the nodes to separate, as in --terminals a,b,c")
    if not _pairs(question) and kind is QuestionKind.MULTICUT:
        raise InputError("multicut needs the pairs to separate, as in --pair a,b --pair c,d")
    _conductance(question)


def _with_bound(value: object, lower: object) -> str:
    bound = "the least possible" if lower == value else f"the least is {printable(lower)} or more"
    return f"{printable(value)} ({bound})"


def _show_all_pairs(analysis: Analysis, question: Question, json: bool) -> None:
    with progress_bar("Cutting every pair"):
        tree = analysis.cut_tree(exact=not question.approximate)
    if json:
        for u, v, value in tree.edges:
            say(to_json({"u": u, "v": v, "value": value}))
        return
    bound = "" if tree.tier is Tier.EXACT else "at most "
    _log.info("the minimum cut of any pair is %sthe least value on its path in this tree", bound)
    rows = [(f"{printable(u)} -- {printable(v)}", printable(value)) for u, v, value in tree.edges]
    say_table([("Pair", "Cut"), *rows])


def _show_pairs(analysis: Analysis, question: Question, json: bool) -> None:
    if not (pairs := _pairs(question)):
        _show_all_pairs(analysis, question, json)
        return
    cuts = [analysis.pair_cut(u, v, exact=not question.approximate) for u, v in pairs]
    for at, ((u, v), cut) in enumerate(zip(pairs, cuts, strict=True)):
        if json:
            found = {"value": cut.value, "lower": cut.lower, "side": cut.side}
            say(to_json({"u": u, "v": v, **found, "cut_edges": cut.edges}))
            continue
        if at:
            say("")
        between = ("Between", f"{printable(u)} and {printable(v)}")
        value = ("Cut", _with_bound(cut.value, cut.lower))
        say_table([between, value, *cut_rows(cut.side, cut.edges)])


def _show_sparsest(analysis: Analysis, question: Question, json: bool) -> None:
    with progress_bar("Seeking the sparsest cut"):
        cut = analysis.sparsest_cut()
    if not cut.edges:
        _log.info("the graph is in pieces: --largest-component analyses the largest")
    if json:
        found = {"value": cut.value, "side": cut.side, "sparsity": cut.sparsity}
        say(to_json({**found, "cut_edges": cut.edges}))
        return
    sparsity = ("Sparsity", f"{cut.sparsity:.4g} for each node of the smaller side")
    say_table([("Sparsest cut", printable(cut.value)), sparsity, *cut_rows(cut.side, cut.edges)])


def _show_separation(name: str, cut: Separation, json: bool) -> None:
    if json:
        say(to_json({"value": cut.value, "lower": cut.lower, "cut_edges": cut.edges}))
    else:
        say_table([(name, _with_bound(cut.value, cut.lower)), links_row(cut.edges)])


def _show_multiway(analysis: Analysis, question: Question, json: bool) -> None:
    with progress_bar("Separating the terminals"):
        cut = analysis.multiway_cut(_terminals(question))
    _show_separation("Multiway cut", cut, json)


def _show_multicut(analysis: Analysis, question: Question, json: bool) -> None:
    with progress_bar("Separating the pairs"):
        cut = analysis.multicut(_pairs(question))
    _show_separation("Multicut", cut, json)


def _cluster_fields(number: int, cluster: Cluster) -> dict[str, Any]:
    return {
        "cluster": number,
        "parent": cluster.parent,
        "children": cluster.children,
        "size": len(cluster.nodes),
        "boundary": cluster.boundary,
        "conductance": cluster.conductance,
        "conductance_bound": cluster.conductance_bound,
        "nodes": cluster.nodes,
    }


def _cluster_row(number: int, cluster: Cluster) -> Sequence[str]:
    parts = ", ".join(map(str, cluster.children[:2]))
    if len(cluster.children) > 2:
        parts = f"{cluster.children[0]} to {cluster.children[-1]}"
    return (
        str(number),
        f"{len(cluster.nodes):,}",
        printable(cluster.boundary),
        "" if cluster.conductance is None else f"{cluster.conductance:.3g}",
        f"splits into {parts}" if parts else name_nodes(cluster.nodes, 5),
    )


def _show_clusters(analysis: Analysis, question: Question, json: bool) -> None:
    with progress_bar("Splitting into clusters"):
        clusters = analysis.clusters(_conductance(question))
    if json:
        for numbered in enumerate(clusters):
            say(to_json(_cluster_fields(*numbered)))
        return
    leaves = counted(sum(not cluster.children for cluster in clusters), "cluster")
    say(f"Splitting at conductance below {_conductance(question):g} leaves {leaves}")
    heading = ("Cluster", "Nodes", "Boundary", "Conductance", "Contents")
    say_table([heading, *(_cluster_row(*numbered) for numbered in enumerate(clusters))])


_SHOW: dict[QuestionKind, Callable[[Analysis, Question, bool], None]] = {
    QuestionKind.PAIRS: _show_pairs,
    QuestionKind.SPARSEST: _show_sparsest,
    QuestionKind.MULTIWAY: _show_multiway,
    QuestionKind.MULTICUT: _show_multicut,
    QuestionKind.CLUSTERS: _show_clusters,
}


def analyze_file(
    kind: QuestionKind,
    file: str,
    reading: Reading,
    question: Question,
    risks: RiskQuestion,
    largest_component: bool,
    config: Config,
    json: bool,
) -> None:
    _check(kind, question, risks)
    if kind is QuestionKind.RISKS:
        show_risks(file, reading, risks, largest_component, json)
        return
    whole = read_final_graph(file, reading)
    graph = whole.largest_component() if largest_component else whole
    require_two_vertices(file, graph, whole)
    left_out = set() if graph is whole else set(whole.labels).difference(graph.labels)
    for node in itertools.chain(_terminals(question), *_pairs(question)):
        if node in left_out:
            raise InputError(f"node {quote(node)} is outside the largest component")
    with progress_bar("Loading"):
        analysis = Analysis(graph, config)
    _SHOW[kind](analysis, question, json)
