"""Incidents and states in words."""

from collections.abc import Iterator, Sequence

from cutwatch_agent.model.events import Cause, IncidentChanged, ReachCounts
from cutwatch_agent.model.wording import counted, list_some, name_nodes, printable
from cutwatch_agent.outputs.output import Asked
from cutwatch_agent.outputs.terminal import name_links

_CAUSES_SHOWN = 3


def _one_or_many(nodes: Sequence[object], one: str, many: str, where: str = "") -> str:
    """As in "pump is cut off" and "12 nodes behind it are cut off (pump, ...)"."""
    if len(nodes) == 1:
        return f"{printable(nodes[0])}{where} {one}"
    return f"{counted(len(nodes), 'node')}{where} {many} ({name_nodes(nodes)})"


def _name_cause(cause: Cause) -> str:
    u, v, before, after = map(printable, cause)
    return f"link {u} -- {v} " + (f"fell from {before} to {after}" if cause[3] else "is gone")


def _why(incident: IncidentChanged) -> str:
    down = incident.down
    others = [cause for cause in incident.causes if cause[0] not in down and cause[1] not in down]
    reasons = [f"{name_nodes(down)} {'is' if len(down) == 1 else 'are'} down"] if down else []
    reasons += [list_some(others, _name_cause, _CAUSES_SHOWN)] if others else []
    return " and ".join(reasons) or "the gateways have changed"


def _effects(incident: IncidentChanged) -> Iterator[str]:
    down = set(incident.down)
    if behind := [node for node in incident.cut_off if node not in down]:
        where = "" if not down else " behind it" if len(down) == 1 else " behind them"
        yield _one_or_many(behind, "is cut off", "are cut off", where)
    if incident.weak:
        hang = "hangs" if len(incident.weak) == 1 else "hang"
        links = f" and {hang} on {name_links(incident.cut_edges)}" if incident.cut_edges else ""
        yield _one_or_many(incident.weak, "is weak", "are weak") + links


def describe_incident(incident: IncidentChanged) -> str:
    """One that is open."""
    return ": ".join(filter(None, [_why(incident), "; ".join(_effects(incident))]))


def summarise_incident(incident: IncidentChanged) -> str:
    """As `describe_incident`, but it only counts the nodes."""
    counts = {"cut off": len(incident.cut_off), "weak": len(incident.weak)}
    harm = (f"{counted(count, 'node')} {state}" for state, count in counts.items() if count)
    return f"{_why(incident)}: {', '.join(harm)}"


def incident_line(event: IncidentChanged) -> tuple[str, str]:
    """The word, and the text."""
    back = _one_or_many(event.recovered, "is back", "are back") if event.recovered else ""
    if event.accepted:
        nodes = _one_or_many(event.accepted, "stays as it is", "stay as they are")
        return "normal", f"#{event.id} is accepted as the new normal: {nodes}"
    if event.status == "closed":
        return "HEALED", f"#{event.id} {back or 'its nodes have left the network'}"
    if event.status == "open":
        return "ALARM", f"#{event.id} {describe_incident(event)}"
    return "changed", f"#{event.id} {describe_incident(event)}" + (back and f"; {back}")


def describe_counts(counts: ReachCounts) -> str:
    return f"{counts.ok:,} ok, {counts.weak:,} weak, {counts.cut_off:,} cut off"


def describe_need(asked: Asked) -> str:
    if asked.counts_links:
        return "a path" if asked.threshold == 1 else f"{printable(asked.threshold)} separate paths"
    return f"a capacity of {printable(asked.threshold)}"
