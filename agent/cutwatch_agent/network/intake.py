"""Enters changes into the network, and hands on its updates in batches of whole instants."""

from bisect import bisect_left
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from cutwatch import CapacityError, CutwatchError, GraphFullError, MissingEdgeError, VertexError
from cutwatch.engine import MAX_TOTAL, Integers
from cutwatch_agent.model.amounts import Amounts, scale_amount, whole_units
from cutwatch_agent.model.batch import Batch, Queue
from cutwatch_agent.model.bookmark import Bookmark, Origin, ReadPosition
from cutwatch_agent.model.changes import ClockStep, RowKind, Rows, Snapshot, Topic, Trouble
from cutwatch_agent.model.errors import InputError, OversizedLinkError
from cutwatch_agent.model.graph import Graph, counting_links
from cutwatch_agent.model.units import TimeStyle, format_amount, format_duration, unscale
from cutwatch_agent.network.bulk import Bulk
from cutwatch_agent.network.difference import apply_difference, nodes_kept
from cutwatch_agent.network.lasting_names import LastingNames
from cutwatch_agent.network.network import Network
from cutwatch_agent.network.refusals import explain_refusal
from cutwatch_agent.network.scale import decimals_for_amount, decimals_for_map, decimals_for_rows
from cutwatch_agent.network.splits_and_merges import merge, split

_ROWS_PER_BATCH = 4096
_SET, _DELETE = int(RowKind.SET), int(RowKind.DELETE)
_FAINT = -1  # In place of a capacity.


@dataclass
class Intake:
    network: Network
    apply: Callable[[Batch], None]
    warn: Callable[[Trouble], None] = lambda trouble: None
    skips_bad_rows: bool = False
    has_threshold: bool = False
    fills_board: bool = False  # No option can raise the limit on links.
    time_style: TimeStyle = "none"
    position: ReadPosition = field(default_factory=ReadPosition)
    timed_option: str | None = None  # Apart from the window, one that needs times.
    on_map: Callable[[Graph], None] = lambda graph: None

    def __post_init__(self) -> None:
        self.network.empty_queue = self.flush
        self._is_open = False  # More rows of the present timestamp may come.
        self._has_rounded = False
        self._bulk = Bulk(self.network)
        self.names = LastingNames(self.network.has_node)
        self._neighbours: list[str] = []  # Of the split that comes next.
        self._entered: list[tuple[int, Rows]] = []  # Each after the network's count of rows.

    def flush(self, is_closed: bool = False, is_retimed: bool = False, shift: int = 0) -> None:
        network, entered, before = self.network, self._entered, self.position

        def position_after(row: int) -> ReadPosition:
            if not (begun := bisect_left(entered, row, key=lambda part: part[0])):
                return before
            start, rows = entered[begun - 1]
            return rows.position_after(row - start - 1)

        queue, network.queue = network.queue, Queue()
        self.position = position_after(network.row)
        self._entered = [] if is_closed else entered
        end = Bookmark(network.now, self.time_style, self.position)
        self.apply(Batch(queue, end, position_after, is_closed, is_retimed, shift))

    def close_instant(self, is_retimed: bool = False) -> None:
        self._is_open = False
        self.network.close_instant()
        self.flush(is_closed=True, is_retimed=is_retimed)

    def close_open_instant(self) -> None:
        if self._is_open:
            self.close_instant()

    def rescale(self, decimals: int) -> None:
        """The engine follows when the second batch, which is empty, is applied."""
        if decimals != self.network.decimals:
            self.flush()
            self.network.rescale(decimals)
            self.flush()

    def pass_time(self, time: int) -> None:
        self.close_open_instant()
        self.network.advance(time)
        self.network.close_instant()
        if self.network.queue:
            self.flush(is_closed=True)
        self.network.queue = Queue()

    def step_clock(self, step: ClockStep) -> None:
        self.close_open_instant()
        self.network.step_clock(step)
        self.flush(is_retimed=True, shift=step.shift)

    def take_snapshot(self, snapshot: Snapshot) -> None:
        """A source's map, as an instant of its own. It says nothing of the time since the last."""
        self.close_open_instant()
        network, name = self.network, snapshot.position.origin.name
        self._require_times(name, snapshot.time is not None)
        snapshot = replace(snapshot, graph=self.names.apply(snapshot.graph))
        if network.rules.counts_links:
            snapshot = replace(snapshot, graph=counting_links(snapshot.graph), is_faint=None)
        try:
            nodes = self.check_map(snapshot.graph)
        except CutwatchError as error:
            if snapshot.on_refusal:
                snapshot.on_refusal(str(explain_refusal(name, error, self.fills_board)))
            else:
                self._refuse(name, error, snapshot.position.origin)
            return
        self.position = snapshot.position
        if snapshot.time is not None:
            self._start_at(name, snapshot.time)
            network.now, self.time_style = snapshot.time, snapshot.time_style
        self.enter_map(snapshot, nodes)
        self.close_instant(is_retimed=True)

    def check_map(self, graph: Graph) -> list[Hashable]:
        """Raises if the network cannot hold it, and else gives the nodes for `enter_map`."""
        decimals_for_map(self.network, graph)
        return nodes_kept(self.network, graph)

    def enter_map(self, snapshot: Snapshot, nodes: list[Hashable]) -> None:
        graph = snapshot.graph
        self.rescale(decimals_for_map(self.network, graph))
        self.on_map(graph)
        capacities = self._in_own_units(graph.edges[:, 2], graph.decimals, snapshot.is_faint)
        apply_difference(self.network, nodes, graph, np.maximum(capacities, 0).astype(np.int64))

    def enter_link(
        self, u: Hashable, v: Hashable, amount: Decimal, threshold: Decimal | None
    ) -> None:
        """From a program's call."""
        network = self.network
        units = whole_units(amount, network.decimals)
        if units is not None and units <= min(
            network.limits.max_capacity, MAX_TOTAL - network.held.total
        ):
            network.set_link(u, v, units)
            return
        self.rescale(decimals_for_amount(self.network, amount))
        decimals = self.network.decimals
        if 0 < amount < min(threshold or 0, unscale(1, decimals)):
            self.network.set_faint_link(u, v)
            self._warn_of_faint_link()
        else:
            self.network.set_link(u, v, scale_amount(amount, decimals))

    def take_rows(self, rows: Rows) -> None:
        """The last timestamp stays open, since the next rows may have it too."""
        if not len(rows.kind):
            return
        self._require_times(rows.origin.name, rows.time is not None)
        network, count = self.network, len(rows.kind)
        rows = rows.counting_links() if network.rules.counts_links else rows
        if rows.time is None or rows.time[0] != network.now:
            self.close_open_instant()
        closed = count
        if rows.time is not None:
            self._start_at(rows.origin.name, int(rows.time[0]))
            self.time_style = rows.time_style
            closed = int(np.searchsorted(rows.time, rows.time[-1]))
        self._choose_scale(rows)
        start = mark = 0
        while start < closed:
            mark += max(_ROWS_PER_BATCH, self._bulk.rows_wanted())
            stop = min(mark, closed)
            if rows.time is not None:
                stop = int(np.searchsorted(rows.time, rows.time[stop]))
            if stop > start:
                self._enter(rows.between(start, stop))
                self.close_instant()
                start = stop
        if start < count:
            self._enter(rows.between(start))

    def _require_times(self, name: str, has_times: bool) -> None:
        option = self.timed_option if self.network.rules.window is None else "--window"
        if option and not has_times:
            raise InputError(
                f"{name}: {option} needs times, and there are none. "
                "If a column holds them, name it: --columns time,u,v"
            )

    def _start_at(self, name: str, time: int) -> None:
        """An input comes after the one before, whatever their times say."""
        if (now := self.network.now) is not None and time < now:
            back = format_duration(now - time)
            message = f"{name}: its time is {back} before that of the input before it"
            self.warn(Trouble(Topic.CLOCK_STEP, f"{message}. It is taken as the newer one"))
            self.step_clock(ClockStep(time - now))

    def _choose_scale(self, rows: Rows) -> None:
        decimals = decimals_for_rows(self.network, rows)
        if decimals < self.network.decimals:
            self._warn_of_rounding(decimals)
        self.rescale(decimals)

    def _warn_of_rounding(self, decimals: int) -> None:
        self._has_rounded = True
        step = format_amount(1, decimals)
        message = f"to hold the largest capacity, the others are rounded down to steps of {step}"
        self.warn(Trouble(Topic.ROUNDING, message))

    def _in_own_units(
        self, capacities: Integers, decimals: int, is_faint: NDArray[np.bool_] | None
    ) -> Integers:
        own = self.network.decimals
        if own < decimals:
            amounts = Amounts(capacities, np.full(len(capacities), decimals))
            is_faint = amounts.are_faint(own) | (False if is_faint is None else is_faint)
            capacities, rounded = amounts.scale(own)
            if rounded and not self._has_rounded:
                self._warn_of_rounding(own)
        if own > decimals:
            factor = 10 ** (own - decimals)
            # Python's integers hold what is too large for NumPy's, until it is refused.
            fits = max(int(capacities.max(initial=0)), 1) * factor < 2**63
            capacities = (capacities if fits else capacities.astype(object)) * factor
        if self.has_threshold and is_faint is not None and is_faint.any():
            capacities = np.where(is_faint, _FAINT, capacities)
            self._warn_of_faint_link()
        return capacities

    def _warn_of_faint_link(self) -> None:
        message = "a capacity is too small to hold beside the largest, so its link counts as absent"
        self.warn(Trouble(Topic.ROUNDING, message))

    def _enter(self, rows: Rows) -> None:
        capacities = self._in_own_units(rows.capacity, rows.decimals, rows.is_faint)
        self._entered.append((self.network.row, rows))
        self._is_open = True
        if not self._bulk.enter(rows, capacities):
            self._enter_each(rows, capacities)

    def _enter_each(self, rows: Rows, capacities: Integers) -> None:
        network, labels, first = self.network, rows.labels, self.network.row
        times = [None] * len(rows.kind) if rows.time is None else rows.time.tolist()
        columns = rows.kind.tolist(), rows.u.tolist(), rows.v.tolist(), capacities.tolist(), times
        for kind, u, v, capacity, time in zip(*columns, strict=True):
            if time is None:
                network.queue.end_instant()
            elif time != network.now:
                network.advance(time)
            network.row += 1
            try:
                if kind == _SET and capacity != _FAINT:
                    network.set_link(labels[u], labels[v], capacity)
                elif kind == _DELETE:
                    network.delete_link(labels[u], labels[v])
                else:
                    self._enter_rare_row(kind, labels[u], labels[v])
            except (GraphFullError, CapacityError, VertexError, MissingEdgeError) as error:
                line = "" if rows.line is None else f":{rows.line[network.row - first - 1]}"
                self._refuse(rows.origin.name + line, error, rows.origin)

    def _enter_rare_row(self, kind: int, u: str, v: str) -> None:
        if kind == RowKind.SET:
            self.network.set_faint_link(u, v)
        elif kind == RowKind.DECLARE:
            self.network.add_node(u)
        elif kind == RowKind.NEIGHBOUR:
            self._neighbours.append(v)
        elif kind == RowKind.SPLIT:
            neighbours, self._neighbours = self._neighbours, []
            split(self.network, u, v, neighbours)
        else:
            merge(self.network, u, v)

    def _refuse(self, place: str, error: CutwatchError, origin: Origin) -> None:
        refused = explain_refusal(place, error, self.fills_board)
        # On a live feed it is the decimals of earlier rows that leave such a link no room.
        is_squeezed = isinstance(error, OversizedLinkError) and self.network.decimals > 0
        if self.skips_bad_rows or (is_squeezed and origin.is_live):
            self.warn(Trouble(Topic.BAD_ROW, f"skipped {refused}"))
            return
        self._is_open = False
        self.flush()  # The rows before it still count.
        raise refused from None
