"""What a reader assumed and passed over, and the line on standard error that says so."""

import logging
import re
from dataclasses import dataclass, field

from cutwatch_agent.model.changes import Topic, Trouble
from cutwatch_agent.model.errors import InputError, error_at
from cutwatch_agent.model.graph import MapDetails
from cutwatch_agent.model.units import TimeStyle
from cutwatch_agent.model.wording import counted

UNIT_CAPACITIES = "every capacity 1"

_MAX_TROUBLES_NAMED = 20

_log = logging.getLogger("cutwatch")


@dataclass
class ReadReport:
    name: str
    skips_bad_rows: bool = False
    format: str = ""
    assumed: list[str] = field(default_factory=list)
    rows: int = 0
    repeats: int = 0
    loops: int = 0
    without_ends: int = 0
    out_of_order: int = 0
    rounded: int = 0
    repeats_complete: bool = True  # False once a live stream has more links than we remember.
    absent_deletes: int = 0  # Counted by `final_graph`.
    columns: str | None = None  # Of a table, as `--columns` would name them.
    is_whole_network: bool = False  # A map, or a table with neither times nor operations.
    details: MapDetails = field(default_factory=MapDetails)
    map_time: tuple[int | None, TimeStyle] = (None, "none")
    troubles: list[Trouble] = field(default_factory=list)  # Not yet passed on.

    def assume(self, note: str) -> None:
        if note not in self.assumed:
            self.assumed.append(note)

    @property
    def has_capacities(self) -> bool:
        return not any(note.endswith(UNIT_CAPACITIES) for note in self.assumed)

    def bad_row(self, line: int | None, cause: str) -> None:
        """Raises, unless bad rows are skipped."""
        self.skip(error_at(self.name, line, cause), line)

    def skip(self, error: InputError, line: int | None = None) -> None:
        if not self.skips_bad_rows:
            raise error from None
        unnamed = self.troubles.pop().count if len(self.troubles) >= _MAX_TROUBLES_NAMED else 0
        self.troubles.append(Trouble(Topic.BAD_ROW, f"skipped {error}", 1 + unnamed, line))

    def take_troubles(self) -> list[Trouble]:
        troubles, self.troubles = self.troubles, []
        return troubles


def describe(report: ReadReport) -> str:
    """One line for standard error."""
    repeats = counted(report.repeats, "repeat")
    counts = [
        repeats if report.repeats_complete else f"at least {repeats}",
        f"{counted(report.loops, 'loop')} skipped",
        f"{report.out_of_order:,} out of order",
    ]
    if report.without_ends:
        counts.append(f"{counted(report.without_ends, 'row')} without both ends skipped")
    if report.absent_deletes:
        counts.append(f"{counted(report.absent_deletes, 'delete')} of absent links skipped")
    if report.rounded:
        counts.append(f"{report.rounded:,} rounded")
    read = f"{counted(report.rows, 'row')} read as {report.format}"
    return f"{report.name}: " + "; ".join([read, *report.assumed, ", ".join(counts)])


def tell_assumptions(report: ReadReport) -> None:
    _log.info("%s", describe(report))


class Assumptions:
    """For a live source: tells them at once, as it may never end, but not for each file or map."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._told: set[str] = set()

    def tell_new(self, report: ReadReport) -> None:
        notes = [f"read as {report.format}", *report.assumed]
        shapes = [re.sub(r"[\d,]+ \w+| under a header|, with .*", "", note) for note in notes]
        news = [note for note, shape in zip(notes, shapes, strict=True) if shape not in self._told]
        if news:
            self._told.update(shapes)
            _log.info("%s: %s", self._name, "; ".join(news))
