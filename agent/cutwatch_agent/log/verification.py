"""Checks a whole log by replaying it. No engine takes part, unless a rerun is passed in."""

from collections.abc import Callable
from dataclasses import dataclass, field

from cutwatch.engine import Position, Record
from cutwatch_agent.log.history import History
from cutwatch_agent.log.replay import Replay
from cutwatch_agent.model.errors import LogError
from cutwatch_agent.model.options import Size


@dataclass
class Findings:
    position: Position
    problem: str | None = None
    first_epoch: int | None = None
    pinned_epoch: int | None = None
    vertices: int = 0
    edges: int = 0
    h_edges: int = 0
    denials_checked: int = 0
    incidents_checked: int | None = None  # With gateways.
    rerun_epochs: int = 0
    is_complete: bool = False  # The run reached the end of its input.
    gaps: list[tuple[int, int]] = field(default_factory=list)


def verify(
    history: History,
    pinned_head: bytes | None = None,
    rerun: Callable[[History, Size], int] | None = None,
) -> Findings:
    replay = Replay(str(history.path))
    found = Findings(replay.position)
    peaks = [1, 1]  # Of vertex ids and of edges, which size the engine for a rerun.

    def note_peaks(record: Record | None = None, time: int | None = None) -> None:
        peaks[:] = max(peaks[0], len(replay.labels)), max(peaks[1], len(replay.links.capacities))

    if rerun:
        replay.on_record = note_peaks
    try:
        for entry in history:
            replay.feed(entry)
            note_peaks()
            found.first_epoch = replay.epoch if found.first_epoch is None else found.first_epoch
            found.pinned_epoch = replay.epoch if entry.head == pinned_head else found.pinned_epoch
        if pinned_head is not None and found.pinned_epoch is None:
            raise LogError(
                f"{history.path} does not hold the pinned head: it was cut short or rewritten"
            )
        found.rerun_epochs = rerun(history, Size(*peaks)) if rerun else 0
    except LogError as error:
        found.problem = str(error)
    found.position, found.is_complete = replay.position, replay.input_has_ended
    found.vertices, found.edges = len(replay.links.degrees), len(replay.links.capacities)
    found.h_edges, found.denials_checked = len(replay.h.weights), replay.denials_checked
    found.incidents_checked = replay.incidents_checked if replay.told.reach else None
    found.gaps = replay.gaps
    return found
