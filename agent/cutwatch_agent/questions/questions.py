"""All the questions together: an engine's answers in, events out, in the order of their epochs."""

from collections.abc import Callable, Iterator, Sequence

from cutwatch import (
    BoundaryEvent,
    Cut,
    Decision,
    DecisionEvent,
    Drift,
    MinCutEvent,
    ReachEvent,
    WarningEvent,
)
from cutwatch.engine import Driver, Engine, Events, Notice, Progress, ReachNotice, State
from cutwatch_agent.model.batch import Batch
from cutwatch_agent.model.changes import Topic, Trouble
from cutwatch_agent.model.errors import OldFirmwareError
from cutwatch_agent.model.events import DriftSampled, TimedEvent
from cutwatch_agent.model.told import Told
from cutwatch_agent.questions.boundary import Boundary
from cutwatch_agent.questions.drift import DriftWatch, Sample, disagreement
from cutwatch_agent.questions.gate import EarlyWarning, Gate, Undecided
from cutwatch_agent.questions.reach import ReachQuestion

_CutAnswer = DecisionEvent | MinCutEvent | WarningEvent
_Answer = _CutAnswer | BoundaryEvent


class Questions:
    """`tell` gets each event while the engine still stands at its epoch."""

    def __init__(
        self,
        told: Told,
        repeats_alarm: bool,
        tell: Callable[[TimedEvent], None],
        warn: Callable[[Trouble], None],
    ) -> None:
        """With `repeats_alarm`, a verdict and a warning that were told are told again."""
        self.reach = ReachQuestion(told.reach, told, tell, self.min_cut) if told.reach else None
        self.gate = Gate(Decision.DEFER if repeats_alarm else Decision(told.decision))
        self._early_warning = EarlyWarning(told, repeats_alarm)
        self.undecided = Undecided()
        self._tell = tell
        self._warn = warn
        self._drift = DriftWatch()

    def attach(self, engine: Engine) -> None:
        """A fresh engine, loaded with G."""
        self._driver = Driver(engine)
        self._boundary = Boundary()

    def observe(self, is_exact: bool) -> None:
        """With `is_exact`, the minimum cut itself is followed, and not just the verdict."""
        exact = Events.MIN_CUT if is_exact else Events.NONE
        detail = Events.REACH if self.reach else Events.WEAK | Events.HEALED
        warning = Events.WARNING if self._driver.engine.warning_threshold else Events.NONE
        self._driver.engine.observe(Events.DECISION | detail | exact | warning)

    def stop_in(self, batch: Batch, done: int) -> int:
        """Time passes up to the next update. Gives how far the engine may go from there."""
        if not self.reach:
            return len(batch.updates)
        self.reach.pass_time(None if batch.end.time is None else int(batch.times[done]))
        return self.reach.stop_in(batch, done)

    def stand_at(self, epoch: int, time: int | None, notices: Sequence[Notice] = ()) -> None:
        """Between two instants."""
        if self.reach:
            self.reach.stand_at(epoch, time)
        self.hear_notices(notices, time)

    def hear_stretch(self, batch: Batch, done: int, progress: Progress) -> None:
        """A stretch of a batch has been applied, which brings its updates to `done`."""
        first_epoch, has_times = progress.position.epoch - done + 1, batch.end.time is not None
        time = int(batch.times[done - 1]) if has_times else None
        stretch = slice(done - progress.applied, done)
        was_deferring = self.gate.decision is Decision.DEFER or self._is_reach_pending
        for answer in self._answers(progress.notices):
            if not isinstance(answer, BoundaryEvent):
                self._hear_cut(answer, time)
                continue
            if answer.epoch > self._boundary.instant_end:
                self.end_batch()
                last = batch.last_of_instant(answer.epoch - first_epoch)
                self._boundary.instant_end = first_epoch + last
                self._boundary.time = int(batch.times[last]) if has_times else None
            self._boundary.note(answer)
        if self.reach:
            epoch = progress.position.epoch
            self.reach.follow(batch.updates[stretch], batch.times[stretch], epoch, time)
            self._hear_reach(progress.notices, time)
        if self._driver.engine.config.gate_budget and progress.applied:
            before = self.undecided.instants
            self.undecided.pass_updates(batch.updates[stretch], batch.times[stretch], was_deferring)
            is_judged = not batch.updates["more"][done - 1]
            self.undecided.note_verdict(is_judged and self._is_undecided, time)
            if self.undecided.instants > before:
                self._warn(
                    Trouble(Topic.UNDECIDED, self.undecided.describe(has_times), is_total=True)
                )

    @property
    def _is_reach_pending(self) -> bool:
        return self.reach is not None and self.reach.is_pending

    @property
    def _is_undecided(self) -> bool:
        return self.gate.is_undecided or self._is_reach_pending

    def _answers(self, notices: Sequence[Notice]) -> Iterator[_Answer]:
        """Those about cuts."""
        for notice in notices:
            if not isinstance(notice, ReachNotice):
                answer = self._driver.event_for(notice)
                assert not isinstance(answer, ReachEvent)
                yield answer

    def _hear_reach(self, notices: Sequence[Notice], time: int | None) -> None:
        if self.reach:
            self._hear_cuts(self.reach.take_gateways(), time)
            self.reach.look(any(isinstance(each, ReachNotice) for each in notices))

    def end_batch(self) -> None:
        for event in self._boundary.take_events():
            self._tell(event)

    def hear_notices(self, notices: Sequence[Notice], time: int | None) -> None:
        """Of a tick or a query, either of which ends an instant."""
        self._hear_cuts(notices, time)
        if self.reach:
            self.reach.end_instant()
            self._hear_reach(notices, time)
        if notices:
            self.undecided.note_verdict(self._is_undecided, time)

    def _hear_cuts(self, notices: Sequence[Notice], time: int | None) -> None:
        for answer in self._answers(notices):
            assert not isinstance(answer, BoundaryEvent), "only an update changes a cut of G"
            self._hear_cut(answer, time)

    def _hear_cut(self, answer: _CutAnswer, time: int | None) -> None:
        if self._boundary.instant_end != answer.epoch:
            self.end_batch()
        if isinstance(answer, WarningEvent):
            event = self._early_warning.event_for(answer, time)
        else:
            event = self.gate.event_for(answer, time)
        if event:
            self._tell(event)

    def min_cut(
        self, time: int | None, exact: bool = True, epsilon: float | None = None
    ) -> Cut | None:
        """None if there are fewer than two vertices. It also brings the verdict."""
        status, verdict, notices = self._driver.seek_min_cut(exact, epsilon)
        cut = None if status else self._driver.cut_on_record(verdict)
        self.hear_notices(notices, time)
        return cut

    def cut_on_record(self, state: State) -> Cut | None:
        return self._driver.cut_on_record(state.verdict) if state.vertices >= 2 else None

    def _measure_drift(self, time: int | None) -> Drift | None:
        try:
            return self._driver.seek_drift(lambda notices: self.hear_notices(notices, time))[1]
        except OldFirmwareError as error:
            if self._drift.is_first_time(message := f"{error}. Until then there are no samples"):
                self._warn(Trouble(Topic.DRIFT, message))
            return None

    def sample_drift(self, epoch: int, time: int | None, edges: int) -> None:
        if self.reach or not self._drift.is_due(epoch, edges):  # Reach does not rest on H.
            return
        engine = self._driver.engine
        state, gap = engine.state(), None
        # H is not at its best while repair waits. But under a budget, the gate seldom rests.
        if (state.settled or engine.config.gate_budget) and (drift := self._measure_drift(time)):
            gap = disagreement(*drift)
            self._tell(DriftSampled(epoch, time, *drift, gap))
        for message in self._drift.warnings(Sample(state.updates, state.unsettled_updates, gap)):
            self._warn(Trouble(Topic.DRIFT, message))
