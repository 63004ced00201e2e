"""`verify --rerun`: the one check of a log that takes an engine."""

from cutwatch.engine import ENGINE_VERSION, Driver, NativeEngine, Record, make_updates
from cutwatch_agent.engines.loading import load_graph
from cutwatch_agent.log.entries import Entry, EntryKind
from cutwatch_agent.log.history import History
from cutwatch_agent.log.replay import Replay
from cutwatch_agent.model.errors import InputError, LogError
from cutwatch_agent.model.options import Size


class _Rerun:
    """Runs the logged updates through their engine, from each point at which one was loaded."""

    def __init__(self, replay: Replay, peak: Size) -> None:
        self.epochs = 0
        self._replay = replay
        self._limits = peak
        self._driver: Driver | None = None
        self._updates: list[tuple[int, int, int, int, bool]] = []
        replay.on_record = self._note

    def _note(self, record: Record, time: int | None) -> None:
        self._updates.append((record.capacity, record.u, record.v, record.kind, True))

    def follow(self, entry: Entry) -> None:
        replay = self._replay
        if entry.fields.get("follows_gap"):
            self._driver = None  # H depends on the updates that were lost.
        elif entry.kind == EntryKind.RESAMPLE or entry.fields.get("is_reload"):
            saved = replay.checkpoint()
            self._driver = Driver(NativeEngine(*self._limits, saved.config, 0, b""))
            load_graph(self._driver, saved.vertices, saved.links[:, :3])
        updates, self._updates = self._updates, []
        if self._driver:
            self.epochs += sum(step.applied for step in self._driver.run(make_updates(updates)))
            if self._driver.engine.state().position.digest != replay.position.digest:
                raise LogError(f"{replay.name}: this engine has another H at epoch {replay.epoch}")


def rerun(history: History, peak: Size) -> int:
    """The epochs that were run again, with the same H."""
    if history.engine_version > ENGINE_VERSION:
        raise InputError(
            f"{history.path} was written by engine {history.engine_version} and the newest here is "
            f"{ENGINE_VERSION}. Upgrade cutwatch, or verify it without --rerun"
        )
    replay = Replay(str(history.path))
    second_run = _Rerun(replay, peak)
    for entry in history:
        replay.feed(entry)
        second_run.follow(entry)
    return second_run.epochs
