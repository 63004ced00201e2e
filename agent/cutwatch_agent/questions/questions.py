"""All the questions together: an engine's answers in, events out, in the order of their epochs."""

from collections.abc import Callable, Sequence

from cutwatch import BoundaryEvent, Cut, Decision, DecisionEvent, MinCutEvent, ReachEvent
from cutwatch.engine import Driver, Engine, Events, Notice, Progress, State
from cutwatch_agent.model.batch import Batch
from cutwatch_agent.model.changes import Topic, Trouble
from cutwatch_agent.model.events import DriftSampled, TimedEvent
from cutwatch_agent.questions.boundary import Boundary
from cutwatch_agent.questions.drift import Drift, Sample, disagreement
from cutwatch_agent.questions.gate import Gate, Undecided


class Questions:
    """`tell` gets each event while the engine still stands at its epoch."""

    def __init__(
        self, told: Decision, tell: Callable[[TimedEvent], None], warn: Callable[[Trouble], None]
    ) -> None:
        self.undecided = Undecided()
        self._tell = tell
        self._warn = warn
        self._gate = Gate(told)
        self._drift = Drift()

    def attach(self, engine: Engine) -> None:
        """A fresh engine, loaded with G."""
        self._driver = Driver(engine)
        self._boundary = Boundary()

    def observe(self, is_exact: bool) -> None:
        """With `is_exact`, the minimum cut itself is followed, and not just the verdict."""
        exact = Events.MIN_CUT if is_exact else Events.NONE
        self._driver.engine.observe(Events.DECISION | Events.WEAK | Events.HEALED | exact)

    def hear_stretch(self, batch: Batch, done: int, progress: Progress) -> None:
        """A stretch of a batch has been applied, which brings its updates to `done`."""
        first_epoch, has_times = progress.position.epoch - done + 1, batch.end.time is not None
        time = int(batch.times[done - 1]) if has_times else None
        was_deferring = self._gate.decision is Decision.DEFER
        for answer in map(self._driver.event_for, progress.notices):
            assert not isinstance(answer, ReachEvent), "reach is not observed"
            if not isinstance(answer, BoundaryEvent):
                self._hear_cut(answer, time)
                continue
            if answer.epoch > self._boundary.instant_end:
                self.end_batch()
                last = batch.last_of_instant(answer.epoch - first_epoch)
                self._boundary.instant_end = first_epoch + last
                self._boundary.time = int(batch.times[last]) if has_times else None
            self._boundary.note(answer)
        if self._driver.engine.config.gate_budget and progress.applied:
            stretch, before = slice(done - progress.applied, done), self.undecided.instants
            self.undecided.pass_updates(batch.updates[stretch], batch.times[stretch], was_deferring)
            is_judged = not batch.updates["more"][done - 1]
            self.undecided.note_verdict(is_judged and self._gate.is_undecided, time)
            if self.undecided.instants > before:
                self._warn(
                    Trouble(Topic.UNDECIDED, self.undecided.describe(has_times), is_total=True)
                )

    def end_batch(self) -> None:
        for event in self._boundary.take_events():
            self._tell(event)

    def hear_notices(self, notices: Sequence[Notice], time: int | None) -> None:
        """Of a tick or a query."""
        for answer in map(self._driver.event_for, notices):
            assert not isinstance(answer, BoundaryEvent | ReachEvent), (
                "a tick or a query changes no cut of G"
            )
            self._hear_cut(answer, time)
            self.undecided.note_verdict(self._gate.is_undecided, time)

    def _hear_cut(self, answer: DecisionEvent | MinCutEvent, time: int | None) -> None:
        if self._boundary.instant_end != answer.epoch:
            self.end_batch()
        if event := self._gate.event_for(answer, time):
            self._tell(event)

    def min_cut(self, time: int | None) -> Cut | None:
        """Exact, or None if there are fewer than two vertices. It also brings the verdict."""
        status, verdict, notices = self._driver.engine.min_cut(exact=True)
        cut = None if status else self._driver.cut_on_record(verdict)
        self.hear_notices(notices, time)
        return cut

    def cut_on_record(self, state: State) -> Cut | None:
        return self._driver.cut_on_record(state.verdict) if state.vertices >= 2 else None

    def sample_drift(self, epoch: int, time: int | None, edges: int) -> None:
        if not self._drift.is_due(epoch, edges):
            return
        engine = self._driver.engine
        state, gap = engine.state(), None
        # A sample would cut short a budgeted search, and H is then not at its best either.
        if state.settled and (cut := self.min_cut(time)):
            status, on_h = engine.estimate_min_cut()
            if not status:
                gap = disagreement(cut.value, on_h)
                self._tell(DriftSampled(epoch, time, cut.value, on_h, gap))
        for message in self._drift.warnings(Sample(state.updates, state.unsettled_updates, gap)):
            self._warn(Trouble(Topic.DRIFT, message))
