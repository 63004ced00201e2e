"""Reads the state at which a log stops."""

from typing import BinaryIO, NamedTuple

from cutwatch_agent.log.checkpoint import Checkpoint
from cutwatch_agent.log.entries import Entry, EntryKind, EntryReader
from cutwatch_agent.log.replay import Replay


class Recovered(NamedTuple):
    state: Checkpoint
    input_has_ended: bool
    version: int
    segment: int
    head: bytes
    first_checkpoint_end: int
    sound_bytes: int


def recover(file: BinaryIO, name: str, key: bytes) -> tuple[Recovered | None, int]:
    """Also gives the size of a torn tail. It checks the segment's whole chain, but replays only
    from the last checkpoint."""
    reader = EntryReader(file, name, key)
    segment = first_checkpoint_end = 0
    latest: list[Entry] = []
    for entry in reader:
        if entry.kind == EntryKind.HEADER:
            segment = entry.fields.get("segment", 1)
        elif entry.kind == EntryKind.CHECKPOINT:
            first_checkpoint_end = first_checkpoint_end or entry.end
            latest = [entry]
        else:
            latest.append(entry)
    if not latest:
        return None, reader.torn_bytes
    replay = Replay(name)
    for entry in latest:
        replay.feed(entry)
    state, last = replay.checkpoint(), latest[-1]
    recovered = Recovered(
        state,
        replay.input_has_ended,
        reader.version,
        segment,
        last.head,
        first_checkpoint_end,
        last.end,
    )
    return recovered, reader.torn_bytes
