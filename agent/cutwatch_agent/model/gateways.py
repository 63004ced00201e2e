"""Which nodes are the gateways, and how much reach the others need."""

import difflib
import logging
from collections.abc import Hashable, Iterable, Sequence
from datetime import timedelta
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from cutwatch_agent.model.amounts import Amount, parse_duration
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.graph import Graph, counting_links, details_of
from cutwatch_agent.model.options import ReachOptions
from cutwatch_agent.model.wording import counted, name_nodes, quote

AUTO = "auto"
DEFAULT_PATHS = 2

_NAMES_OFFERED = 3


class Demand(NamedTuple):
    threshold: Decimal | None
    counts_links: bool  # Each link counts 1, whatever its capacity.


def demand_of(threshold: Decimal | None, paths: int | None, has_gateways: bool) -> Demand:
    if paths is not None and threshold is not None:
        raise InputError("paths counts links, and a threshold adds up capacities. Choose one")
    if paths is None and (threshold is not None or not has_gateways):
        return Demand(threshold, counts_links=False)
    paths = DEFAULT_PATHS if paths is None else paths
    if not isinstance(paths, int | np.integer) or paths < 1:
        raise InputError(f"paths must be a whole number from 1 up, not {paths!r}")
    return Demand(Decimal(int(paths)), counts_links=True)


def check_warning_threshold(
    warning_threshold: Decimal | None, threshold: Decimal | None, has_gateways: bool
) -> None:
    if warning_threshold and has_gateways:
        raise InputError(
            "a warning threshold is for the weakest cut, and so not for gateways. With those, "
            "weak is the warning before cut off: raise the paths or the threshold to hear sooner"
        )
    if warning_threshold and threshold and warning_threshold <= threshold:
        raise InputError(
            f"the warning threshold, {warning_threshold:f}, must be above the threshold, "
            f"{threshold:f}, so that the warning comes before the alarm"
        )


def reach_options(
    gateways: Iterable[Hashable],
    hold: Amount | timedelta | None,
    accept_after: Amount | timedelta | None,
    is_resuming: bool,
) -> ReachOptions | None:
    """A run that resumes may leave the gateways to its log."""
    if isinstance(gateways, str | bytes) or not isinstance(gateways, Iterable):
        raise InputError(f"gateways must be a list of nodes, such as [{gateways!r}]")
    options = ReachOptions(
        tuple(dict.fromkeys(gateways)),
        parse_duration("the hold time", hold, may_be_zero=True) or 0,
        parse_accept_after("the time to accept an incident", accept_after),
    )
    return options if is_resuming else if_it_has_gateways(options)


def parse_accept_after(name: str, value: Amount | timedelta | None) -> int | None:
    return None if value == "never" else parse_duration(name, value)


def if_it_has_gateways(options: ReachOptions) -> ReachOptions | None:
    if options.timed_option and not options.gateways:
        raise InputError(
            "a time to hold or accept is for incidents, which need a gateway. Name one, or auto"
        )
    return options if options.gateways else None


def automatic_gateways(graph: Graph) -> tuple[list[Any], str]:
    """Those that the map marks, or else the node with the most links; and a line that says so."""
    present = set(graph.labels)
    if marked := [node for node in details_of(graph).gateways if node in present]:
        return marked, f"the input marks {counted(len(marked), 'gateway')}"
    edges = counting_links(graph).edges
    if not len(edges):
        return [], "there is no link yet, and so no gateway"
    links = np.bincount(edges[:, :2].ravel(), np.repeat(edges[:, 2], 2))
    reason = (
        f"the input marks no gateway, so it is the node with the most links, {int(links.max()):,}"
    )
    return [graph.labels[int(links.argmax())]], reason


def no_such_node(name: Hashable, labels: Iterable[Hashable]) -> str:
    by_folded = {str(label).casefold(): str(label) for label in labels}
    wanted = str(name).casefold()
    near = [folded for folded in by_folded if folded.startswith(wanted)]
    near += difflib.get_close_matches(wanted, by_folded, _NAMES_OFFERED, cutoff=0.3)
    offered = [quote(by_folded[folded]) for folded in dict.fromkeys(near)][:_NAMES_OFFERED]
    return f"there is no node {quote(str(name))}" + f". The nearest: {', '.join(offered)}" * bool(
        offered
    )


def choose_gateways(names: Sequence[str], graph: Graph) -> list[Any]:
    """For `--gateway` on a graph that has all its nodes. What `auto` picks goes to the logger."""
    present, chosen = set(graph.labels), []
    for name in names:
        if name in present:
            chosen.append(name)
        elif name == AUTO:
            found, reason = automatic_gateways(graph)
            logging.getLogger("cutwatch").info("%s: %s", reason, name_nodes(found))
            chosen += found
        else:
            raise InputError(f"--gateway: {no_such_node(name, graph.labels)}")
    return list(dict.fromkeys(chosen))
