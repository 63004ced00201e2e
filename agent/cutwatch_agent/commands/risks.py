"""`cutwatch analyze risks`."""

import logging
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cutwatch.engine import Integers
from cutwatch_agent.analysis.risks.assessment import Listed, assess
from cutwatch_agent.commands.inputs import read_final_graph, read_whole
from cutwatch_agent.commands.node_lists import pair_in
from cutwatch_agent.commands.options import DEFAULT_TOP, Reading, RiskQuestion
from cutwatch_agent.commands.output_guard import check_output
from cutwatch_agent.final_graph import final_graph
from cutwatch_agent.model.amounts import parse_threshold
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.gateways import Demand, choose_gateways, demand_of
from cutwatch_agent.model.graph import Graph, only_nodes
from cutwatch_agent.model.normals import Rank
from cutwatch_agent.model.risks import STATE_NAMES, Risks
from cutwatch_agent.model.wording import counted, quote
from cutwatch_agent.outputs.terminal import progress_bar, say, say_table, to_json
from cutwatch_agent.report import risk_wording as words
from cutwatch_agent.sources.read_report import tell_assumptions
from cutwatch_agent.sources.text.chunks import source_name

_NODES_NAMED = 3
_LINE_WIDTH = 100


def _demand(file: str, question: RiskQuestion, json: bool) -> Demand:
    """Checks the options before the file is read, which may take long."""
    if not question.gateway:
        raise InputError(
            "risks needs the nodes that the others must reach. Name each with --gateway NODE, "
            "or try --gateway auto"
        )
    if file == question.candidates == "-":
        raise InputError("the map and --candidates cannot both be standard input")
    if question.output == "-" and json:
        raise InputError("-o - and --json cannot share standard output. Write the page to a file")
    if question.output is not None:
        check_output(question.output, file, question.candidates)
    if (threshold := parse_threshold(question.threshold)) == 0:
        raise InputError("risks needs a --threshold above 0. For any path at all, pass --paths 1")
    return demand_of(threshold, question.paths, has_gateways=True)


def _read_candidates(file: str, reading: Reading) -> Listed:
    own = Reading(encoding=reading.encoding)  # The map's format and columns are not this file's.
    content, report = read_whole(file, own)
    graph = final_graph(content, own.options().repeats, report)
    tell_assumptions(report)
    return Listed(graph, report.has_capacities)


def _within(
    graph: Graph, whole: Graph, listed: Listed | None, named: Sequence[str]
) -> Listed | None:
    """For --largest-component: refuses nodes outside it, and drops candidates that have any."""
    left_out = set(whole.labels).difference(graph.labels)
    for node in named:
        if node in left_out:
            raise InputError(f"node {quote(node)} is outside the largest component")
    if listed is None:
        return None
    is_inside = np.array([label not in left_out for label in listed.graph.labels], np.bool_)
    return listed._replace(graph=only_nodes(listed.graph, is_inside))


def _json_lines(risks: Risks) -> Iterator[dict[str, Any]]:
    labels = risks.graph.labels
    for kind, keys, failures in (("link", "uv", risks.links), ("node", ["node"], risks.nodes)):
        for ends, lost in failures:
            named = {key: labels[end] for key, end in zip(keys, ends, strict=True)}
            yield {"kind": kind, **named, "loses": len(lost), "nodes": risks.labels(lost)}
    for (u, v), capacity, protected, _ in risks.fixes:
        fix = {"kind": "fix", "u": labels[u], "v": labels[v], "protects": len(protected)}
        yield fix if risks.demand.counts_links else {**fix, "capacity": capacity}
    counts = {state.name.lower(): risks.count(state) for state in reversed(Rank)}
    gateways = risks.labels(np.flatnonzero(risks.is_gateway))
    harmed = {
        f"newly_{state.name.lower()}": risks.labels(risks.fallen_to(state))
        for state in (Rank.WEAK, Rank.CUT_OFF)
        if risks.what_if
    }
    yield {"kind": "summary", "gateways": gateways, **counts, **harmed}


def _show_states(risks: Risks) -> None:
    gateways = words.name_some(risks, np.flatnonzero(risks.is_gateway), _NODES_NAMED)
    rows = [
        *words.what_if_lines(risks, _NODES_NAMED),
        ("Gateways", gateways or "none"),
        ("Ok", f"{counted(risks.count(Rank.OK), 'node')}, with {words.meaning_of_ok(risks)}"),
    ]
    for state in (Rank.WEAK, Rank.CUT_OFF):
        nodes = np.flatnonzero(risks.states == state)
        names = f"{counted(len(nodes), 'node')}: {words.name_some(risks, nodes, _NODES_NAMED)}"
        rows.append((STATE_NAMES[state].capitalize(), names if len(nodes) else "none"))
    say_table(rows)


def _show_ranking(risks: Risks, heading: Sequence[str], rows: list[tuple[str, Integers]]) -> None:
    width = len(heading[1])
    cells = [
        (name, f"{len(nodes):{width},}", words.name_some(risks, nodes, _NODES_NAMED))
        for name, nodes in rows
    ]
    say_table([(*heading, "Nodes"), *cells])


def _show(risks: Risks) -> None:
    _show_states(risks)
    for kind, failures in (("link", risks.links), ("node", risks.nodes)):
        say("")
        if rows := [(words.name_ends(risks, ends), lost) for ends, lost in failures]:
            _show_ranking(risks, (f"If this {kind} fails", "Cut off"), rows)
        else:
            say(words.no_failures(kind))
    say("")
    if rows := [(words.name_fix(risks, fix), fix.protected) for fix in risks.fixes]:
        _show_ranking(risks, ("Build this link", "Made ok"), rows)
    say(textwrap.fill(words.about_fixes(risks), _LINE_WIDTH, break_on_hyphens=False))


def _page(risks: Risks, file: str) -> str:
    from cutwatch_agent.report.risk_page import render

    with progress_bar("Drawing the map"):
        return render(risks, Path(source_name(file)).name)


def show_risks(
    file: str, reading: Reading, question: RiskQuestion, largest_component: bool, json: bool
) -> None:
    demand = _demand(file, question, json)
    names, without = question.gateway or [], question.without or []
    links_out = [pair_in("--without-link", text) for text in question.without_link or ()]
    listed = None if question.candidates is None else _read_candidates(question.candidates, reading)
    graph = whole = read_final_graph(file, reading)
    if largest_component:
        graph = whole.largest_component()
        named = [*names, *without, *(end for link in links_out for end in link)]
        listed = _within(graph, whole, listed, named)
    if not (gateways := choose_gateways(names, graph)):
        raise InputError(f"{source_name(file)} has no link, so --gateway auto finds no gateway")
    with progress_bar("Ranking the risks"):
        top = question.top or DEFAULT_TOP
        risks = assess(
            graph, gateways, demand, top, without=without, links_out=links_out, listed=listed
        )
    if question.output == "-":
        say(_page(risks, file))
        return
    # The page comes first, so that a reader who leaves early, as `head` does, cannot stop it.
    if question.output is not None:
        page = _page(risks, file)
        Path(question.output).write_text(page, encoding="utf-8", errors="backslashreplace")
        logging.getLogger("cutwatch").info("wrote %s", question.output)
    if json:
        for fields in _json_lines(risks):
            say(to_json(fields))
    else:
        _show(risks)
