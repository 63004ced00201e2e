"""The sentences about risks that the terminal and the page share."""

from cutwatch.engine import Integers
from cutwatch_agent.model.normals import Rank
from cutwatch_agent.model.risks import STATE_NAMES, Fix, Origin, Risks
from cutwatch_agent.model.wording import counted, name_nodes, printable

_ORIGINS = {
    Origin.FILE: "from --candidates",
    Origin.COORDINATES: "between near nodes on the map",
    Origin.HOPS: "between nodes at most three hops apart",
    Origin.COORDINATES_AND_HOPS: "between near nodes, on the map or else by hops",
}


def name_some(risks: Risks, nodes: Integers, most: int) -> str:
    """Only those shown are sorted, as there may be a million."""
    most += len(nodes) == most + 1
    more = f" and {len(nodes) - most:,} more" * (len(nodes) > most)
    return name_nodes(risks.labels(nodes[:most]), most) + more


def name_ends(risks: Risks, ends: tuple[int, ...]) -> str:
    name = " -- ".join(printable(risks.graph.labels[end]) for end in ends)
    return f"{name} (gateway)" if len(ends) == 1 and risks.is_gateway[ends[0]] else name


def name_fix(risks: Risks, fix: Fix) -> str:
    notes = [] if risks.demand.counts_links else [f"capacity {printable(fix.capacity)}"]
    if fix.metres is not None:
        digits = 1 if fix.metres < 10_000 else 0
        is_short = fix.metres < 1000
        notes.append(f"{fix.metres:.0f} m" if is_short else f"{fix.metres / 1000:,.{digits}f} km")
    return name_ends(risks, fix.ends) + f" ({', '.join(notes)})" * bool(notes)


def meaning_of_ok(risks: Risks) -> str:
    threshold = risks.demand.threshold or 0
    if not risks.demand.counts_links:
        return f"a capacity of {printable(threshold)} or more to the gateways"
    paths = "a path" if threshold == 1 else f"{threshold} separate paths"
    return f"{paths} to a gateway"


def what_if_lines(risks: Risks, most: int) -> list[tuple[str, str]]:
    """What was taken out, and whom that harmed."""
    if risks.what_if is None:
        return []
    nodes, links, _ = risks.what_if
    gone = [*map(printable, nodes), *(" -- ".join(map(printable, link)) for link in links)]
    lines = [("Without", ", ".join(gone))]
    for state in (Rank.CUT_OFF, Rank.WEAK):
        if len(fallen := risks.fallen_to(state)):
            names = f"{counted(len(fallen), 'node')}: {name_some(risks, fallen, most)}"
            lines.append((f"Newly {STATE_NAMES[state]}", names))
    return lines if len(lines) > 1 else [*lines, ("Effect", "no other node changes its state")]


def no_failures(kind: str) -> str:
    return f"No single {kind}'s failure would cut off {'a' if kind == 'link' else 'another'} node."


def about_fixes(risks: Risks) -> str:
    if not risks.is_gateway.any():
        return "No gateway is left, so no new link can help."
    needs_several = risks.demand.counts_links and risks.demand.threshold != 1
    # Only coordinates, a list or a what-if can tell what is near a node that is cut off.
    can_rejoin = risks.origin is not Origin.HOPS or risks.what_if is not None
    hint = " A node that is cut off needs several: --paths 1 seeks the first."
    return _outcome(risks) + hint * bool(needs_several and can_rejoin and risks.count(Rank.CUT_OFF))


def _outcome(risks: Risks) -> str:
    needy, origin = len(risks.states) - risks.count(Rank.OK), _ORIGINS[risks.origin]
    if not needy:
        return "Every node is ok, so no new link is needed."
    if not risks.fixes:
        way_out = " List others with --candidates." * (risks.origin is not Origin.FILE)
        return f"No single new link {origin} would make a node ok.{way_out}"
    total = sum(len(fix.protected) for fix in risks.fixes)
    return (
        f"Chosen {origin}. Build them in this order: each count assumes those above. "
        f"Together they make {total:,} ok, of {needy:,} weak or cut off."
    )
