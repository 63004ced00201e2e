"""The output on a terminal: events scroll by above a panel that shows the present state."""

import time
from collections import deque
from collections.abc import Callable
from decimal import Decimal

from rich.console import Console
from rich.live import Live
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from cutwatch_agent.model.events import Event, MinCutChanged
from cutwatch_agent.model.wording import counted, name_nodes, printable
from cutwatch_agent.outputs.incident_wording import describe_counts, describe_incident
from cutwatch_agent.outputs.lines import PlainLines
from cutwatch_agent.outputs.narration import Line, sizes_of
from cutwatch_agent.outputs.output import ReachStatus, Status
from cutwatch_agent.outputs.terminal import name_links, show_bytes

_SECONDS_BETWEEN_FRAMES = 0.05
_HISTORY = 400
_NAME_WIDTH = 9
_INCIDENTS_SHOWN = 8
_VERDICTS = {
    "permit": ("OK", "green"),
    "deny": ("ALARM", "red"),
    "defer": ("CHECKING", "yellow"),
}
_WORD_STYLES = {
    "CLEAR": "green",
    "ALARM": "bold red",
    "worse": "red",
    "HEALED": "bold green",
    "OK": "green",
}


def sparkline(values: list[Decimal], threshold: Decimal | None, is_ascii: bool) -> Text:
    """The scale reaches twice the threshold, so that bars in the lower half are below it."""
    bars = "_.-:=+*#" if is_ascii else "▁▂▃▄▅▆▇█"
    top = 2 * threshold if threshold else max(values, default=0) or 1
    line = Text()
    for value in values:
        is_weak = value < threshold if threshold is not None else value == 0
        height = min(int(len(bars) * value / top), len(bars) - 1)
        line.append(bars[height], "red" if is_weak else "green")
    return line


def _headline(reach: ReachStatus) -> tuple[str, str]:
    if reach.incidents:
        return counted(len(reach.incidents), "open incident").upper(), "red"
    if reach.is_pending:
        return _VERDICTS["defer"]
    if not reach.counts.ok:
        return "NO GATEWAY IN REACH", "yellow"
    return "NO INCIDENT", "green"


def _reach_rows(reach: ReachStatus) -> list[tuple[str, Text | str]]:
    rows: list[tuple[str, Text | str]] = [("Nodes", describe_counts(reach.counts))]
    if reach.missing_gateways:
        rows.append(
            ("Gateway", Text(f"not seen yet: {name_nodes(reach.missing_gateways)}", "yellow"))
        )
    for incident in reach.incidents[-_INCIDENTS_SHOWN:]:
        rows.append((f"#{incident.id}", Text(describe_incident(incident), "red")))
    if (more := len(reach.incidents) - _INCIDENTS_SHOWN) > 0:
        rows.append(("", f"and {counted(more, 'older incident')}"))
    return rows


class LivePanel(PlainLines):
    def __init__(self, verbose: bool, title: str, console: Console) -> None:
        super().__init__(verbose)
        self._title = printable(title)
        self._console = console
        self._live = Live(console=console, auto_refresh=False, transient=True)
        self._history: deque[Decimal] = deque(maxlen=_HISTORY)
        self._lowest: Decimal | None = None  # Since the last frame.
        self._waiting: list[Text] = []
        self._drawn_at = 0.0
        self._started: tuple[float, int] | None = None

    def show(self, event: Event) -> None:
        if isinstance(event, MinCutChanged):
            value = Decimal(event.value)
            self._lowest = value if self._lowest is None else min(value, self._lowest)
        super().show(event)

    def show_line(self, line: Line) -> None:
        word = Text(f"{line.word:<7}", _WORD_STYLES.get(line.word, "yellow"))
        self._waiting.append(Text.assemble((line.when, "dim"), "  ", word, " ", line.text))

    def _print_waiting(self) -> None:
        # Printing redraws the panel, so lines go out together.
        if self._waiting:
            self._console.print(Text("\n").join(self._waiting))
            self._waiting.clear()

    def _rate(self, epoch: int) -> str:
        now = time.monotonic()
        self._started = self._started or (now, epoch)
        since, first = self._started
        return f", {(epoch - first) / (now - since):,.0f} a second" if now - since > 0.2 else ""

    def _cut_rows(self, status: Status) -> list[tuple[str, Text | str]]:
        cut, threshold = status.cut, self.narrator.asked.threshold
        if cut is None:
            return []
        self._history.append(cut.value if self._lowest is None else self._lowest)
        self._lowest = None
        value = printable(cut.value)
        value = value if status.lower == cut.value else f"{printable(status.lower)} to {value}"
        limit = "" if threshold is None else f", against a threshold of {printable(threshold)}"
        recent = list(self._history)[-max(self._console.width - _NAME_WIDTH - 5, 1) :]
        return [
            ("Min cut", value + limit),
            ("", sparkline(recent, threshold, self._console.options.ascii_only)),
            ("Links", name_links(cut.edges) or "none"),
            ("Nodes", name_nodes(cut.side)),
        ]

    def _panel(self, status: Status) -> Panel:
        state = status.state
        word, colour = _VERDICTS[state.verdict.decision.value]
        if word == "OK" and self.narrator.is_warned:
            word, colour = "WARNING", "yellow"
        word = word if state.vertices >= 2 else "EMPTY"
        if status.reach and state.vertices:
            word, colour = _headline(status.reach)
        at = "" if status.time is None else f"  at {printable(status.time)}"
        if status.stale:
            word, colour, at = "STALE", "yellow", f"  its last word was {word}{at}"
        rows = [
            ("Status" if status.reach else "Verdict", Text.assemble((word, f"bold {colour}"), at)),
            *(_reach_rows(status.reach) if status.reach else self._cut_rows(status)),
            ("Size", sizes_of(state._asdict())),
            ("Updates", f"{state.position.epoch:,}{self._rate(state.position.epoch)}"),
            ("Memory", f"{show_bytes(state.peak_arena_bytes)} of {show_bytes(state.arena_bytes)}"),
        ]
        table = Table.grid(padding=(0, 1), expand=True)
        table.add_column(style="dim", width=_NAME_WIDTH - 1, no_wrap=True)
        table.add_column(ratio=1, no_wrap=True, overflow="crop")
        for name, content in rows:
            table.add_row(name, Text(content) if isinstance(content, str) else content)
        return Panel(table, title=Text(self._title), title_align="left", border_style=colour)

    def refresh(self, status: Callable[[], Status], is_pause: bool) -> None:
        if is_pause or time.monotonic() - self._drawn_at >= _SECONDS_BETWEEN_FRAMES:
            self._live.update(self._panel(status()))
            self._live.start()
            self._print_waiting()
            self._live.refresh()
            self._drawn_at = time.monotonic()

    def close(self) -> None:
        self._live.stop()
        self._print_waiting()
