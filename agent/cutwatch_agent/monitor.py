"""The monitor: source -> network -> engine -> questions -> outputs and log. It is the only loop.

A program gives it changes by calling it. `watch` gives it those of a source instead.
"""

import contextlib
import logging
import threading
import weakref
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from datetime import datetime, timedelta
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any, Literal, TypeVar, overload

from cutwatch import Config, ConfigError, CutwatchError, Decision, MissingEdgeError, VertexError
from cutwatch.engine import checked_settings, is_warned, too_few_vertices
from cutwatch_agent.call_times import CallTimes, When
from cutwatch_agent.instants import Instants
from cutwatch_agent.log.labels import stored_label
from cutwatch_agent.logged_settings import CORE_OPTIONS
from cutwatch_agent.model.amounts import (
    Amount,
    parse_amount,
    parse_call_amount,
    parse_duration,
    parse_threshold,
    parse_warning_threshold,
)
from cutwatch_agent.model.changes import Change, Pause, Snapshot
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.gateways import AUTO, demand_of, reach_options
from cutwatch_agent.model.graph import Graph, check_well_formed, counting_links
from cutwatch_agent.model.legend import BoundedCut, LabelledCut, LabelledReach
from cutwatch_agent.model.options import (
    DEFAULT_BAUD,
    DeviceOptions,
    LogOptions,
    Repeats,
    Rules,
    telemetry_options,
)
from cutwatch_agent.model.units import unscale
from cutwatch_agent.network.splits_and_merges import merge, split
from cutwatch_agent.outputs.courier import Courier
from cutwatch_agent.outputs.listeners import Listener, Listeners
from cutwatch_agent.outputs.output import Output
from cutwatch_agent.outputs.terminal import PipeClosedError
from cutwatch_agent.overview import (
    advise_if_never_quiet,
    status_of,
    summary_of,
    tell_of_unfinished_holds,
)
from cutwatch_agent.pipeline import Pipeline
from cutwatch_agent.questions.reach import ReachQuestion
from cutwatch_agent.settings import Settings
from cutwatch_agent.sources.source import Calls, Source
from cutwatch_agent.startup import start

_Listener = TypeVar("_Listener", bound=Listener)

_MAX_VERTICES, _MAX_EDGES = 10_000, 100_000

_log = logging.getLogger("cutwatch")


class Monitor:
    """Watches a network whose nodes are any hashable labels.

    With `gateways`, it tells of incidents: nodes that have lost the `paths` (by default 2) or the
    `threshold` of capacity that they had to them, for `hold` seconds. Without, it watches the
    weakest cut, and with no threshold denies when the network is in pieces. A
    `warning_threshold` above the threshold then brings an earlier word.

    With a `window`, a link expires once it has not been set for that many seconds. Capacities are
    rounded down past nine decimal places. With a `log` or a `device`, close the monitor or use it
    in a `with` block.
    Threads may share a monitor. A call that raises has changed no link, but its `time` has come.
    """

    def __init__(
        self,
        threshold: Amount | None = None,
        *,
        warning_threshold: Amount | None = None,
        gateways: Iterable[Hashable] = (),
        paths: int | None = None,
        hold: Amount | timedelta | None = None,
        accept_after: Amount | timedelta | None = None,
        window: Amount | timedelta | None = None,
        forget_isolated: bool = False,
        config: Config | None = None,
        epsilon: float | None = None,
        max_vertices: int = _MAX_VERTICES,
        max_edges: int = _MAX_EDGES,
        log: str | Path | None = None,
        resume: bool = False,
        overwrite: bool = False,
        key_file: str | Path | None = None,
        device: str | None = None,
        baud: int = DEFAULT_BAUD,
        csv: str | Path | None = None,
        mincut_every: int | None = None,
    ) -> None:
        holds = {"hold": hold, "accept_after": accept_after}
        left_open = frozenset(option for option, value in holds.items() if value is None)
        left_open |= CORE_OPTIONS if config is None else frozenset()
        config = checked_settings(config, b"", epsilon)
        if config.threshold or config.warning_threshold:
            which = "threshold" if config.threshold else "warning threshold"
            raise ConfigError(f"give the {which} to the Monitor, in your own units, not to Config")
        if log is None and (resume or overwrite or key_file):
            raise InputError("resume, overwrite and key_file need a log")
        demand = demand_of(parse_threshold(threshold), paths, has_gateways=False)
        reach = reach_options([AUTO] if gateways == AUTO else gateways, hold, accept_after, resume)
        if reach and log is not None:
            stored_label(reach.gateways)
        seconds = parse_duration("the window", window)
        key_path = None if key_file is None else Path(key_file)
        settings = Settings(
            config,
            demand.threshold,
            is_exact=None if log is not None else False,
            rules=Rules(seconds, Repeats.LAST, forget_isolated, demand.counts_links),
            reach=reach,
            # A board has limits of its own.
            max_vertices=None if device and max_vertices == _MAX_VERTICES else max_vertices,
            max_edges=None if device and max_edges == _MAX_EDGES else max_edges,
            device=DeviceOptions(str(device), baud) if device else None,
            log=None if log is None else LogOptions(Path(log), resume, overwrite, key_path),
            telemetry=telemetry_options(csv, mincut_every),
            warning_threshold=parse_warning_threshold(warning_threshold),
            left_open=left_open,
            outlasts_disk=True,
        )
        self._start(settings, Calls(), Listeners())

    def _start(
        self,
        settings: Settings,
        source: Source,
        output: Output,
        couriers: Sequence[Courier] = (),
    ) -> Iterator[Change]:
        with ExitStack() as resources:
            self._pipeline, changes = start(settings, source, output, couriers, resources)
            self._resources = resources.pop_all()
        self._listeners = output if isinstance(output, Listeners) else Listeners()
        self._network, self._intake = self._pipeline.network, self._pipeline.intake
        self._times = CallTimes(self._pipeline)
        self._instants = Instants(self._pipeline, self._times, self._listeners)
        self._lock = threading.RLock()
        # A monitor that is dropped unclosed must still let go of its log and its board.
        self._release = weakref.finalize(self, _release, self._pipeline, self._resources)
        return changes

    def _watch(self, changes: Iterator[Change], is_endless: bool) -> None:
        pipeline, announcer = self._pipeline, self._pipeline.announcer
        pipeline.refresh = partial(announcer.refresh, partial(status_of, pipeline))
        is_between_changes, may_advise = True, True
        try:
            for change in changes:
                is_between_changes = False
                pipeline.take(change)
                is_between_changes = True
                if may_advise and isinstance(change, Pause) and pipeline.network.held.vertex_count:
                    may_advise = False
                    advise_if_never_quiet(pipeline)
                if announcer.is_output_closed and is_endless:
                    break
        except InputError:
            if is_between_changes:
                self._intake.close_open_instant()  # The rows before a bad line still count.
            raise
        except KeyboardInterrupt:
            if is_between_changes:
                announcer.give_held_warnings(is_ending=True)
                if announcer.recorder and announcer.recorder.has_gap and self._network.queue:
                    self._intake.flush()  # A checkpoint needs the engine and the network alike.
                pipeline.bridge_gap(at_once=True)
            raise
        pipeline.finish()
        tell_of_unfinished_holds(pipeline)
        if may_advise:
            advise_if_never_quiet(pipeline)

    def close(self) -> None:
        """Completes the log, and frees the port or stops the emulator."""
        with self._lock:
            if self._instants.is_within_call:
                raise CutwatchError("a monitor cannot be closed within one of its own calls")
            if self._release.alive:
                try:
                    if self._pipeline.is_in_step:
                        self._instants.catch_up()
                        self._pipeline.finish()
                    self._pipeline.announcer.sync(at_once=True)
                finally:
                    self._instants.is_closed = True
                    self._release()
                self._listeners.call_back()

    def __enter__(self) -> "Monitor":
        return self

    def __exit__(self, *details: object) -> None:
        self.close()

    def on_event(self, listener: _Listener) -> _Listener:
        """Calls back with each event that `cutwatch run --json` would print, as a dictionary."""
        with self._lock:
            if self._pipeline.is_in_step:
                self._instants.catch_up()
            self._listeners.callbacks.append(listener)
            self._pipeline.follow_min_cut()
        return listener

    @contextlib.contextmanager
    def together(self, time: When = None) -> Iterator[None]:
        """The changes made inside are judged as one instant. A late `time` counts as the latest."""
        with self._lock:
            self._instants.check_may_change()
            self._instants.catch_up()
            self._instants.begin(time)
            try:
                yield
            finally:
                self._instants.end()

    def advance(self, time: Amount | datetime) -> None:
        """Lets time pass, so that links expire and hold times end."""
        with self.together():
            self._times.advance(time, is_trusted=True)

    def _check_labels(self, *labels: Hashable) -> None:
        if self._pipeline.announcer.recorder:
            stored_label(labels)

    def set_link(self, u: Hashable, v: Hashable, capacity: Amount = 1, time: When = None) -> None:
        """Adds a link or sets its capacity. A capacity of 0 means that it is absent."""
        amount = parse_call_amount(capacity)
        if self._network.rules.counts_links:
            amount = Decimal(amount > 0)
        self._set_link(u, v, amount, time)

    def _set_link(self, u: Hashable, v: Hashable, amount: Decimal, time: When = None) -> None:
        if u == v:
            raise VertexError(f"link {u!r}-{v!r} is a self-loop: a link needs two different nodes")
        self._check_labels(u, v)
        with self._lock:
            self._instants.begin(time)
            try:
                self._times.require()
                self._intake.enter_link(u, v, amount, self._pipeline.settings.threshold)
            finally:
                self._instants.end()

    def remove_link(self, u: Hashable, v: Hashable, time: When = None) -> None:
        with self._lock:
            self._instants.begin(time)
            try:
                if not self._network.has_link(u, v):
                    raise MissingEdgeError(f"link {u!r}-{v!r} is not in the graph")
                self._network.delete_link(u, v)
            finally:
                self._instants.end()

    def add_node(self, node: Hashable) -> None:
        """A node without links makes the minimum cut 0, unless isolated nodes are forgotten."""
        self._check_labels(node)
        with self.together():
            self._network.add_node(node)

    def split_node(
        self, node: Hashable, part: Hashable, neighbours: Iterable[Hashable], time: When = None
    ) -> None:
        """Moves the links from `node` to `neighbours` over to `part`, a new node."""
        if isinstance(neighbours, str | bytes) or not isinstance(neighbours, Iterable):
            raise InputError(f"neighbours must be a list of nodes, such as [{neighbours!r}]")
        self._check_labels(part)
        chosen = list(neighbours)
        with self.together(time):
            split(self._network, node, part, chosen)

    def merge_nodes(self, node: Hashable, into: Hashable, time: When = None) -> None:
        """Moves every link of `node` over to `into`, and removes `node`. Parallel links add up."""
        with self.together(time):
            merge(self._network, node, into)

    def _checked_graph(self, call: str, graph: Graph) -> Graph:
        if not isinstance(graph, Graph):
            raise InputError(f"{call} takes a Graph, as from read_graph or Graph.from_networkx")
        self._check_labels(*graph.labels)
        if call == "replace":
            check_well_formed(graph)
        return counting_links(graph) if self._network.rules.counts_links else graph

    def load(self, graph: Graph, time: When = None) -> None:
        """Sets all the links of a graph, as one instant. Other links stay."""
        graph = self._checked_graph("load", graph)
        with self.together(time):
            for u, v, capacity in graph.edges.tolist():
                amount = parse_amount(unscale(capacity, graph.decimals))
                self._set_link(graph.labels[u], graph.labels[v], amount)
            for label in graph.labels:
                self.add_node(label)
            self._pipeline.gateways.follow_map(graph)
            self._pipeline.warn_of_missing_gateways()

    def replace(self, graph: Graph, time: When = None) -> None:
        """Makes the network exactly this graph, as one instant. A node that the graph lacks stays,
        without links, unless isolated nodes are forgotten."""
        graph = self._checked_graph("replace", graph)
        with self.together():
            graph = self._intake.names.apply(graph)
            nodes = self._intake.check_map(graph)
            if time is not None:  # A map says nothing of the time since the last: nothing expires.
                self._network.now = self._times.read(time, is_trusted=True)
            self._times.require()
            self._instants.is_retimed = True
            self._intake.enter_map(Snapshot(graph), nodes)

    def graph(self) -> Graph:
        """A copy of the present network. Inside `together`, it has the changes made so far."""
        with self._lock:
            return self._network.graph()

    @property
    def decision(self) -> Decision:
        with self._lock:
            self._instants.catch_up()
            return self._pipeline.engine.verdict().decision

    @property
    def is_warned(self) -> bool | None:
        """Whether some cut is below the warning threshold. None if that is not known."""
        with self._lock:
            self._instants.catch_up()
            return is_warned(self._pipeline.engine)

    @overload
    def min_cut(self, exact: Literal[False], epsilon: float | None = None) -> BoundedCut: ...

    @overload
    def min_cut(self, exact: bool = True, epsilon: float | None = None) -> LabelledCut: ...

    def min_cut(self, exact: bool = True, epsilon: float | None = None) -> LabelledCut:
        """Inside `together`, it is that of the last whole instant. With `exact=False` it also has
        bounds on the minimum, and with `epsilon`, `upper` <= (1 + epsilon) * `lower`."""
        with self._lock:
            self._instants.catch_up()
            cut, legend = (
                self._pipeline.min_cut(bool(exact), epsilon),
                self._pipeline.announcer.legend,
            )
            if cut is None:
                raise too_few_vertices()
            return legend.cut(cut) if exact else legend.bounded_cut(cut)

    def _reach_question(self) -> ReachQuestion:
        self._instants.catch_up()
        if self._pipeline.questions.reach is None:
            raise InputError("this needs a monitor with gateways: pass gateways=[...]")
        return self._pipeline.questions.reach

    def reach(self) -> LabelledReach:
        """Exact. Inside `together`, it is that of the last whole instant."""
        with self._lock:
            question, legend = self._reach_question(), self._pipeline.announcer.legend
            if question.is_pending:
                self._pipeline.min_cut()  # Which finishes what the budget has put off.
            (cut_off, weak, ok), groups = question.nodes_and_groups()
            nodes = legend.nodes
            return LabelledReach(nodes(ok), nodes(weak), nodes(cut_off), [*map(legend.cut, groups)])

    def incidents(self) -> list[dict[str, Any]]:
        """The open ones, oldest first, each as its latest event."""
        with self._lock:
            question = self._reach_question()
            is_free = self._release.alive and not self._instants.is_within_call
            if is_free and self._times.wants_wall_clock:
                with self.together():
                    pass
            legend = self._pipeline.announcer.legend
            return [legend.event(each).as_dict() for each in question.memory.incidents.values()]

    def accept(self, id: int) -> None:
        """Closes an open incident: its nodes' states are their normals from now on."""
        with self._lock:
            question = self._reach_question()
            self._instants.check_may_change()
            question.accept(id)
            self._pipeline.announcer.sync(at_once=True)
            if not self._instants.depth:
                self._listeners.call_back()


def _release(pipeline: Pipeline, resources: ExitStack) -> None:
    with resources:
        if recorder := pipeline.announcer.recorder:
            recorder.sync(at_once=True)
            recorder.shut()


def watch(
    source: Source, settings: Settings, output: Output, couriers: Sequence[Courier] = ()
) -> None:
    """Runs a monitor on a source until that ends. Then, or on Ctrl-C, it shows the summary."""
    monitor = Monitor.__new__(Monitor)
    changes = monitor._start(settings, source, output, couriers)
    pipeline, announcer = monitor._pipeline, monitor._pipeline.announcer
    try:
        with closing(output):
            monitor._watch(changes, source.room.is_open_ended)
        announcer.wait_for_couriers(is_interrupted=False)
        announcer.give_held_warnings(is_ending=True)
        announcer.sync(at_once=True)
        announcer.show(summary_of(pipeline))
    except KeyboardInterrupt:
        if announcer.recorder:
            announcer.recorder.shut()
        again = settings.way_to_resume
        _log.info("stopped%s", f": run again with {again} to go on" if announcer.recorder else "")
        if announcer.recorder and announcer.recorder.has_gap:
            _log.warning("the log still cannot be written, so %s repeats the gap's alarms", again)
        announcer.show(summary_of(pipeline))
        announcer.wait_for_couriers(is_interrupted=True)
        raise
    except Exception:
        announcer.wait_for_couriers(is_interrupted=False)
        raise
    finally:
        monitor._release()
    if announcer.is_output_closed:
        raise PipeClosedError
