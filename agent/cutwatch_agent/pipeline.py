"""The middle of the path: network -> engine -> questions, with each step written to the log."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from cutwatch import Cut, CutwatchError
from cutwatch.engine import (
    Collect,
    Driver,
    Integers,
    Listing,
    Position,
    Progress,
    refusal,
    settling,
    sorted_edges,
    ticking,
)
from cutwatch_agent.announcer import Announcer
from cutwatch_agent.engines.factories import EngineFactory
from cutwatch_agent.engines.loading import load_graph
from cutwatch_agent.log.checkpoint import Checkpoint
from cutwatch_agent.model.batch import Batch
from cutwatch_agent.model.bookmark import Bookmark
from cutwatch_agent.model.changes import (
    AcceptIncident,
    Change,
    ClockStep,
    Pause,
    Rows,
    SilenceNode,
    Snapshot,
    Staleness,
    TimePassed,
    Topic,
    Trouble,
)
from cutwatch_agent.model.errors import DeviceError, InputError
from cutwatch_agent.model.events import BoardRestarted, SourceChanged
from cutwatch_agent.model.graph import Graph, MapDetails, details_of
from cutwatch_agent.model.legend import Legend
from cutwatch_agent.model.options import Size
from cutwatch_agent.model.units import scaled_threshold
from cutwatch_agent.model.wording import quote
from cutwatch_agent.network.gateways import Gateways
from cutwatch_agent.network.intake import Intake
from cutwatch_agent.network.network import Network
from cutwatch_agent.network.refusals import explain_refusal
from cutwatch_agent.network.splits_and_merges import carry_out
from cutwatch_agent.questions.gate import gate_config
from cutwatch_agent.questions.questions import Questions
from cutwatch_agent.questions.reach import ReachQuestion
from cutwatch_agent.settings import Settings
from cutwatch_agent.telemetry import Telemetry

_TICKS_AT_A_TIME = 256


class Pipeline:
    """After each batch, the engine holds exactly what the network does."""

    def __init__(
        self,
        settings: Settings,
        factory: EngineFactory,
        announcer: Announcer,
        network: Network,
        position: Position,
        bookmark: Bookmark,
        telemetry: Telemetry | None,
    ) -> None:
        self.network = network
        self.announcer = announcer
        memory = announcer.told.reach
        names, earlier = (memory.options.gateways, memory.gateways) if memory else ((), ())
        self.gateways = Gateways(network, names, earlier)
        self.intake = Intake(
            network,
            self._apply,
            announcer.warn,
            settings.skips_bad_rows,
            bool(settings.threshold),
            factory.fills_board,
            bookmark.time_style,
            bookmark.read,
            memory.options.timed_option if memory else None,
            self._follow_map,
        )
        self.map_details = MapDetails()  # Of the last map.
        self.settings = settings
        self._factory = factory
        self._recorder = announcer.recorder
        self._telemetry = telemetry
        self._collect = Collect.RECORDS if self._recorder or telemetry else Collect.NOTHING
        self.questions = Questions(
            announcer.told, settings.repeats_alarm, announcer.tell, announcer.warn
        )
        self.is_in_step = True  # Not so after an error or an interrupt within a batch.
        self.refresh: Callable[[bool], None] = lambda is_pause: None  # After any news.
        self._has_news = True  # Since the last pause.
        self._ids_used = len(network.labels.by_id)
        self._move_to(position, bookmark)
        self._note_legend()

    def _follow_map(self, graph: Graph) -> None:
        self.map_details = details_of(graph)
        self.gateways.follow_map(graph)

    def _move_to(self, position: Position, bookmark: Bookmark) -> None:
        self._position, self._bookmark = position, bookmark
        self.announcer.epoch, self.announcer.time = position.epoch, bookmark.time

    def _set_mid_instant(self, is_mid_instant: bool) -> None:
        if self._bookmark.is_mid_instant != is_mid_instant:
            self._bookmark = self._bookmark._replace(is_mid_instant=is_mid_instant)

    def load_engine(self, name: str) -> None:
        """Starts a fresh engine on the network as it is, in its present units."""
        network, settings, links = self.network, self.settings, self.network.links
        self._is_loading = True
        if (reach := self.questions.reach) and self.announcer.legend.decimals != network.decimals:
            reach.memory.rescale(self.announcer.legend.decimals, network.decimals)
        self._note_legend()
        config = gate_config(settings.config, settings.threshold, network.decimals)
        self.engine = engine = self._factory.start(config, self._after_restart)
        try:
            network.set_limits(engine.limits)
        except CutwatchError as error:
            raise explain_refusal(name, error, self._factory.fills_board) from None
        if settings.warning_threshold:
            engine.set_warning_threshold(
                scaled_threshold(settings.warning_threshold, network.decimals)
            )
        load_graph(Driver(engine), links.vertices(), links.edges())
        engine.resume(self._position.epoch, self._position.head)
        self._position = engine.state().position
        self._write_checkpoint(is_reload=True)
        self._is_loading = False
        self.questions.attach(engine)
        if reach:
            reach.attach(engine, links, self._bookmark.time, self._bookmark.is_mid_instant)
            reach.want_gateways(self.gateways.ids())
        self.questions.observe(not reach if settings.is_exact is None else settings.is_exact)
        if not self._bookmark.is_mid_instant:
            self.min_cut()

    def _note_legend(self) -> None:
        network = self.network
        self.announcer.legend = Legend(
            network.labels.by_id, network.decimals, self.intake.time_style
        )

    def follow_min_cut(self) -> None:
        if not self.questions.reach:
            self.settings = replace(self.settings, is_exact=True)
            self.questions.observe(is_exact=True)

    def min_cut(self, exact: bool = True, epsilon: float | None = None) -> Cut | None:
        return self.questions.min_cut(self._bookmark.time, exact, epsilon)

    def finish_last_row(self) -> None:
        """A run may stop within a split or a merge, or between a node's last link and it."""
        network = self.network
        if unfinished := self._bookmark.unfinished:
            carry_out(network, unfinished)
            if network.now is None:  # Otherwise more rows of that time may follow.
                network.close_instant()
        network.forget_isolated(sorted(network.links.degrees))
        self.intake.flush()

    def take(self, change: Change) -> None:
        intake = self.intake
        match change:
            case Rows():
                intake.take_rows(change)
            case Snapshot(graph):
                vertices = self.network.held.vertex_count + len(graph.labels)  # At most.
                if self._factory.grow(Size(vertices, len(graph.edges))):
                    self.load_engine("the network")
                intake.take_snapshot(change)
            case ClockStep():
                intake.step_clock(change)
            case TimePassed(time):
                intake.pass_time(time)
                self._pass_time(time)
            case Trouble():
                self.announcer.warn(change)
            case Staleness(name, is_stale, time, cause):
                when = self._position.epoch, self._bookmark.time if time is None else time
                state: Literal["stale", "fresh"] = "stale" if is_stale else "fresh"
                self.announcer.tell(SourceChanged(*when, name, state, cause))
                self._has_news = True
            case AcceptIncident() | SilenceNode():
                change.answer(self._grant(change))
            case Pause(time, has_news):
                self._has_news |= has_news
                self._pause(time)

    def _grant(self, wish: AcceptIncident | SilenceNode) -> str | None:
        reach = self.questions.reach
        assert reach is not None
        self._has_news = True
        self.questions.stand_at(self._position.epoch, wish.time)
        try:
            if isinstance(wish, AcceptIncident):
                reach.accept(wish.id)
            elif self.network.has_node(wish.node):
                reach.silence(self.network.labels.ids[wish.node], wish.duration)
            else:
                return f"there is no node {quote(str(wish.node))}"
        except InputError as error:
            return str(error)
        self._do_chores(is_pause=True)  # It is on disk and on show before the user is answered.
        return None

    def _apply(self, batch: Batch) -> None:
        self.is_in_step = False
        if (decimals := self.announcer.legend.decimals) != self.network.decimals:
            # Coarser units blur the old links, so the verdict waits for the change behind that.
            self._set_mid_instant(self._bookmark.is_mid_instant or self.network.decimals < decimals)
            self.load_engine("the network")
        if self.announcer.legend.time_style != self.intake.time_style:
            self._note_legend()
        if batch.starts_instant and self._bookmark.is_mid_instant:
            self._set_mid_instant(False)
            self.min_cut()  # Brings the verdict without taking an epoch.
        time_before = self._bookmark.time
        if self.questions.reach:
            self._run_with_reach(batch, self.questions.reach)
        else:
            self._run(batch)
        edges = self.network.held.count
        if batch.is_closed:
            self.questions.sample_drift(self._position.epoch, self._bookmark.time, edges)
        if batch.is_retimed:
            self._note_retiming(batch, time_before)
        if batch.is_closed:
            self._checkpoint_if_due()
        self.is_in_step = self._has_news = True
        self._do_chores(is_pause=False)

    def _run_with_reach(self, batch: Batch, reach: ReachQuestion) -> None:
        reach.memory.relabel([vertex for vertex in batch.new_labels if vertex < self._ids_used])
        self._ids_used = len(self.network.labels.by_id)
        if batch.is_closed:
            self.gateways.follow_network()
        reach.want_gateways(self.gateways.ids())
        self._run(batch)
        if batch.is_closed:
            self.questions.stand_at(self._position.epoch, batch.end.time)
        if batch.is_closed and batch.is_retimed:  # A map has all its nodes.
            self.warn_of_missing_gateways()
        if batch.clock_shift:
            reach.step_clock(batch.clock_shift)

    def warn_of_missing_gateways(self) -> None:
        for message in self.gateways.new_warnings():
            self.announcer.warn(Trouble(Topic.GATEWAY, message))

    def _run(self, batch: Batch) -> None:
        done = 0
        while done < len(batch.updates):
            done = self._run_from(batch, done)
        self.questions.end_batch()

    def _run_from(self, batch: Batch, done: int) -> int:
        """As far as the questions allow."""
        stop = self.questions.stop_in(batch, done)
        if self._telemetry:
            stop = min(stop, done + self._telemetry.epochs_to_sample(self._position.epoch))
        for progress in self.engine.run(batch.updates[done:stop], self._collect):
            if progress.status:  # The network has checked each update, so only a faulty board can.
                raise DeviceError(
                    f"the engine refused: {refusal(progress.status, self.engine.limits)}"
                )
            times = batch.times[done : done + progress.applied]
            done += progress.applied
            self._move_to(progress.position, batch.bookmark_after(done) if done else self._bookmark)
            if self._recorder and progress.records:
                self._recorder.write_records(progress, self._bookmark, times, batch.new_labels)
                batch.new_labels.clear()
            self.questions.hear_stretch(batch, done, progress)
            self._take_telemetry(progress)
            self.announcer.sync(at_once=False)
            is_between_instants = done < stop and not self._bookmark.is_mid_instant
            if is_between_instants and self.questions.stop_in(batch, done) < stop:
                break
        return done

    def _note_retiming(self, batch: Batch, time_before: int | None) -> None:
        """No record shows that links were renewed or a clock stepped, so a checkpoint must."""
        end, moves_timers = batch.end, batch.clock_shift and self.questions.reach
        self._move_to(self._position, end._replace(is_mid_instant=self._bookmark.is_mid_instant))
        has_fallen = end.time is not None and time_before is not None and end.time < time_before
        if self.network.rules.window is not None or has_fallen or moves_timers:
            self._write_checkpoint(is_reload=False)

    def _take_telemetry(self, progress: Progress) -> None:
        if self._telemetry and progress.records:
            self._telemetry.take(self.engine, progress, self.announcer.legend.decimals)

    def _settling(self) -> Iterator[Progress]:
        while self._telemetry and not self.engine.state().settled:  # So as to stop for a sample.
            count = min(self._telemetry.epochs_to_sample(self._position.epoch), _TICKS_AT_A_TIME)
            yield from self.engine.run(ticking(count), self._collect)
        yield from self.engine.run(settling(), self._collect)

    def _settle(self) -> None:
        self._set_mid_instant(False)
        for progress in self._settling():
            self._move_to(progress.position, self._bookmark)
            if self._recorder and progress.records:
                self._recorder.write_records(progress, self._bookmark, np.zeros(0, np.int64), {})
            self.questions.stand_at(self._position.epoch, self._bookmark.time, progress.notices)
            self._take_telemetry(progress)

    def _pass_time(self, time: int | None) -> None:
        if self.questions.reach:
            self._has_news |= self.questions.reach.pass_time(time)
            self._has_news |= self.questions.reach.end_silences(time)

    def _pause(self, time: int | None) -> None:
        self.intake.close_open_instant()
        if self._has_news:
            self._settle()
            self.warn_of_missing_gateways()
        self._pass_time(time)
        if not self._bookmark.is_mid_instant:
            self._checkpoint_if_due()  # Warnings alone can fill a segment.
        self._do_chores(is_pause=True)
        self._has_news = False

    def _do_chores(self, is_pause: bool) -> None:
        announcer = self.announcer
        announcer.look_after_couriers()
        announcer.give_held_warnings()
        self.bridge_gap(at_once=False)
        if is_pause:
            announcer.sync(at_once=True)
        if self._has_news:
            self.refresh(is_pause)

    def bridge_gap(self, at_once: bool) -> None:
        recorder, edges = self._recorder, self.network.held.count
        if recorder and recorder.bridge_gap(partial(self._checkpoint, False), edges, at_once):
            message = f"{recorder.writer.path} can be written again. It marks its gap, up to epoch"
            self.announcer.warn(Trouble(Topic.LOG, f"{message} {self._position.epoch:,}"))

    def finish(self) -> None:
        """The input has ended."""
        self.intake.close_open_instant()
        self._settle()
        self.warn_of_missing_gateways()
        self.announcer.give_held_warnings(is_ending=True)
        if self._recorder:
            self.min_cut()
            self.bridge_gap(at_once=True)
            ending = self._bookmark._replace(read=self.intake.position)
            self._recorder.write_end(self._position.epoch, ending)

    def _after_restart(self) -> None:
        if self._is_loading:
            return
        if self._recorder:
            self._recorder.write_resample(self._h_edges())
        if self.questions.reach:
            self.questions.reach.lose_track()
        self._position = self.engine.state().position
        self.announcer.tell(BoardRestarted(self._position.epoch, self._bookmark.time))

    def _h_edges(self) -> Integers:
        return sorted_edges(self.engine.listing(Listing.H_EDGES))

    def _checkpoint_if_due(self) -> None:
        recorder, edges = self._recorder, self.network.held.count
        if recorder and recorder.writer.wants_checkpoint(self._position.epoch, edges):
            self._write_checkpoint(is_reload=False)

    def _write_checkpoint(self, is_reload: bool) -> None:
        if self._recorder:
            self._recorder.write_checkpoint(partial(self._checkpoint, is_reload))

    def _checkpoint(self, is_reload: bool) -> Checkpoint:
        network, h_edges = self.network, self._h_edges()  # First: a board may restart meanwhile.
        return Checkpoint(
            position=self._position,
            bookmark=self._bookmark,
            is_reload=is_reload,
            config=self.engine.config,
            rules=network.rules,
            threshold=self.settings.threshold,
            decimals=network.decimals,
            labels=network.labels.by_id,
            vertices=network.held.vertices(),
            links=network.held.rows(),
            h_edges=h_edges,
            told=self.announcer.told,
            warning_threshold=self.settings.warning_threshold,
        )
