"""Events in words."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from cutwatch_agent.model.events import (
    BoardRestarted,
    BoundaryChanged,
    DecisionChanged,
    DriftSampled,
    EarlyWarningChanged,
    Event,
    EventWithCut,
    GatewaysChanged,
    IncidentChanged,
    MinCutChanged,
    ReachChanged,
    SilenceChanged,
    SourceChanged,
    Summary,
    Time,
    TimedEvent,
    Value,
)
from cutwatch_agent.model.wording import counted, name_nodes, printable
from cutwatch_agent.outputs.incident_wording import describe_counts, describe_need, incident_line
from cutwatch_agent.outputs.output import Asked
from cutwatch_agent.outputs.terminal import name_links, show_bytes


class Line(NamedTuple):
    when: str
    word: str
    text: str


def when_at(epoch: int, time: Time) -> str:
    return f"epoch {epoch}" if time is None else printable(time)


def when_of(event: TimedEvent) -> str:
    return when_at(event.epoch, event.time)


def describe_cut(event: EventWithCut | Summary) -> str:
    side, links = event.side, event.cut_edges
    nodes = f"{counted(len(side), 'node')} ({name_nodes(side)})" if len(side) > 1 else None
    subject = nodes or f"node {printable(side[0])}"
    if not links:
        return f"{subject} {'are' if nodes else 'is'} cut off"
    return f"{subject} {'hang' if nodes else 'hangs'} on {name_links(links)}"


class Narrator:
    """Tells what an operator would want to read. `verbose` adds every other event."""

    def __init__(self, asked: Asked, verbose: bool) -> None:
        self.verdict = "defer"  # The last firm one.
        self.alarms = 0
        self.asked = asked
        self.is_warned = self.has_shown_warning = False
        self.is_only_counted = False  # Then the lines about groups, which are many, get no text.
        self._verbose = verbose
        self._warned_at = -1
        self._lowest: Value = 0  # In this alarm.
        self._alarm_side: Sequence[object] = []
        self._weak_groups: set[tuple[object, ...]] = set()

    def tell(self, event: Event) -> Line | None:
        words = getattr(self, f"_{event.kind}", None)
        if self.asked.has_gateways and not self._verbose and event.kind in ("decision", "min_cut"):
            return None
        if isinstance(event, TimedEvent) and words and (told := words(event)):
            return Line(when_of(event), *told)
        return None

    def _decision(self, event: DecisionChanged) -> tuple[str, str] | None:
        decision, before = event.decision, self.verdict
        bounds = f"{printable(event.lower)} and {printable(event.upper)}"
        if event.is_undecided:
            return ("checking", f"the weakest cut is between {bounds}") if self._verbose else None
        if decision == before:
            return None
        self.verdict = decision
        if decision == "deny":
            self.alarms += 1
            self.has_shown_warning = False
            self._lowest, self._alarm_side = event.upper, event.side
            below = f"cut {printable(event.upper)} is below {printable(self.asked.threshold)}: "
            return "ALARM", ("" if self.asked.threshold is None else below) + describe_cut(event)
        self._alarm_side = []
        if decision == "defer":
            return "EMPTY", "fewer than two nodes are left, so there is no cut to judge"
        at_least = "" if event.lower == event.upper else "at least "
        word = "HEALED" if before == "deny" else "OK"
        text = f"the weakest cut is {at_least}{printable(event.lower)}"
        if self.is_warned and event.epoch == self._warned_at:
            return None  # The warning has said more.
        self.has_shown_warning = self.is_warned
        if event.upper < (self.asked.warning_threshold or 0):
            text += f", still below {printable(self.asked.warning_threshold)}"
        return word, text

    def _early_warning(self, event: EarlyWarningChanged) -> tuple[str, str] | None:
        """An alarm that comes with it says it all, and so does that alarm's healing."""
        was_shown, limit = self.has_shown_warning, printable(self.asked.warning_threshold)
        is_alarm = not event.upper or event.upper < (self.asked.threshold or 0)
        self.is_warned, self.has_shown_warning = event.active, event.active and not is_alarm
        if event.active and (self._verbose or not is_alarm):
            self._warned_at = -1 if self.verdict == "deny" else event.epoch
            return (
                "WARNING",
                f"cut {printable(event.upper)} is below {limit}: {describe_cut(event)}",
            )
        if not event.active and (self._verbose or was_shown):
            return "CLEAR", f"no cut is below {limit}"
        return None

    def _min_cut(self, event: MinCutChanged) -> tuple[str, str] | None:
        text = f"cut {printable(event.value)}: {describe_cut(event)}"
        if self.verdict == "deny" and event.value < self._lowest:
            is_news = event.side != self._alarm_side or not event.value
            # Each small step down would be noise.
            if is_news or 2 * event.value <= self._lowest:
                self._lowest, self._alarm_side = event.value, event.side
                return "worse", text
        return ("weakest", text) if self._verbose else None

    def _boundary(self, event: BoundaryChanged) -> tuple[str, str] | None:
        side = tuple(event.side)
        if not event.weak and (self._verbose or side in self._weak_groups):
            self._weak_groups.discard(side)
        elif event.weak and (self._verbose or (len(side) > 1 and event.side != self._alarm_side)):
            self._weak_groups.add(side)
        else:
            return None
        word = "weak" if event.weak else "mended"
        if self.is_only_counted:
            return word, ""
        return (
            word,
            f"{counted(len(side), 'node')} ({name_nodes(side)}), cut {printable(event.value)}",
        )

    def _drift(self, event: DriftSampled) -> tuple[str, str] | None:
        on_h, on_g = printable(event.min_cut_h), printable(event.min_cut)
        return (
            ("drift", f"the minimum cut is {on_h} on H and {on_g} on G") if self._verbose else None
        )

    def _gateways(self, event: GatewaysChanged) -> tuple[str, str]:
        if not event.gateways:
            return "gateway", "none is left"
        need = describe_need(self.asked)
        return "gateway", f"{name_nodes(event.gateways)}; a node is ok with {need} to there"

    def _reach(self, event: ReachChanged) -> tuple[str, str] | None:
        states = {"ok": event.ok, "weak": event.weak, "cut off": event.cut_off}
        parts = (f"{state}: {name_nodes(nodes)}" for state, nodes in states.items() if nodes)
        return ("reach", "; ".join(parts)) if self._verbose else None

    def _incident(self, event: IncidentChanged) -> tuple[str, str]:
        return incident_line(event)

    def _source(self, event: SourceChanged) -> tuple[str, str]:
        if event.state == "stale":
            unknown = "states are" if self.asked.has_gateways else "verdict is"
            fault = "has failed" if event.cause else "has gone silent"
            cause = f": {printable(event.cause)}" if event.cause else ""
            return "STALE", f"{printable(event.name)} {fault}, so the {unknown} unknown{cause}"
        return "FRESH", f"{printable(event.name)} is back"

    def _silence(self, event: SilenceChanged) -> tuple[str, str]:
        end = "is over" if event.until is None else f"lasts until {printable(event.until)}"
        return "silence", f"for {name_nodes(event.nodes)} {end}"

    def _restart(self, event: BoardRestarted) -> tuple[str, str]:
        return "restart", "the board restarted and was refilled"


def sizes_of(figures: Mapping[str, Any]) -> str:
    share = f" ({figures['h_edges'] / figures['edges']:.0%})" if figures["edges"] else ""
    return (
        f"G has {counted(figures['vertices'], 'node')} and {counted(figures['edges'], 'link')}; "
        f"H keeps {figures['h_edges']:,}{share}"
    )


def summary_rows(summary: Summary, alarms: int) -> list[tuple[str, str]]:
    skipped = summary.absent_deletes
    updates = f"{summary.epochs:,}"
    if skipped:
        updates += f"; {counted(skipped, 'delete')} of absent links skipped"
    cut = "none: a cut needs two nodes"
    if summary.min_cut is not None:
        cut = f"{printable(summary.min_cut)}: {describe_cut(summary)}"
    recourse = (
        f"{summary.mean_h_edge_changes:.2f} changes to H an update, "
        f"{summary.max_h_edge_changes} at most"
    )
    if summary.moved_edges:
        recourse += f"; apart from those, {counted(summary.moved_edges, 'link')} moved"
    used, arena = show_bytes(summary.peak_memory_bytes), show_bytes(summary.memory_bytes)
    rows = [
        ("Updates", updates),
        ("Alarms", f"{alarms:,}" + (", one still on" if summary.decision == "deny" else "")),
        ("Size", sizes_of(vars(summary))),
        ("Recourse", recourse),
        ("Minimum cut", cut),
        ("Memory", f"{used} used at the peak, of a {arena} arena"),
        ("Digest of H", summary.digest),
    ]
    if counts := summary.reach:
        still = f", {counts.open_incidents:,} still open" if counts.open_incidents else ""
        rows[1] = "Incidents", f"{counts.incidents:,}{still}"
        rows.insert(2, ("Nodes", describe_counts(counts)))
        rows = [row for row in rows if row[0] != "Minimum cut"]
    if summary.early_warning is not None:
        rows.insert(2, ("Warning", "on" if summary.early_warning else "off"))
    rows[2:2] = _rows_of_unknowns(summary)
    return [*rows, ("Log head", summary.log_head)] if summary.log_head else rows


def _rows_of_unknowns(summary: Summary) -> Iterator[tuple[str, str]]:
    if summary.stale:
        yield "Stale", f"{name_nodes(summary.stale)}: the figures below may be out of date"
    if summary.bad_rows:
        yield "Skipped", counted(summary.bad_rows, "bad row")
    if summary.undecided_instants:
        seconds = summary.undecided_seconds
        span = "" if seconds is None else f", {printable(seconds)} s in all"
        yield "Undecided", counted(summary.undecided_instants, "instant") + span
