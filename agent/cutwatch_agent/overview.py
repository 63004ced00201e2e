"""The present state in the user's terms: for an output's panel, and for the summary."""

import logging
from functools import partial

import numpy as np

from cutwatch import Decision
from cutwatch_agent.model.events import Summary, side_and_edges
from cutwatch_agent.model.graph import with_details
from cutwatch_agent.model.reach_memory import ReachMemory
from cutwatch_agent.model.units import unscale
from cutwatch_agent.model.wording import counted, name_nodes
from cutwatch_agent.outputs.output import NetworkView, ReachStatus, Status
from cutwatch_agent.pipeline import Pipeline

_log = logging.getLogger("cutwatch")


def _view_of(pipeline: Pipeline, memory: ReachMemory) -> NetworkView:
    network, known = pipeline.network, memory.normals.states
    vertices, states = network.held.vertices(), np.zeros(len(network.labels.by_id), np.int8)
    states[np.fromiter(known, np.int64)] = np.fromiter(known.values(), np.int8)
    graph = with_details(network.graph(), pipeline.map_details)
    return NetworkView(graph, states[vertices], np.isin(vertices, memory.gateways))


def _reach_status(pipeline: Pipeline) -> ReachStatus | None:
    if not (reach := pipeline.questions.reach):
        return None
    memory, legend = reach.memory, pipeline.announcer.legend
    return ReachStatus(
        reach.counts(),
        list(map(legend.event, memory.incidents.values())),
        pipeline.gateways.missing(),
        reach.is_pending,
        {legend.labels[node]: legend.time(time) for node, time in memory.silences.until.items()},
        {id for id, incident in memory.incidents.items() if memory.silences.covers(incident)},
        legend.nodes(reach.sinking()),
        bool(memory.normals.waiting) and not any(memory.normals.normal.values()),
        partial(_view_of, pipeline, memory),
    )


def status_of(pipeline: Pipeline) -> Status:
    state, announcer = pipeline.engine.state(), pipeline.announcer
    legend, reach = announcer.legend, _reach_status(pipeline)
    cut = None if reach else pipeline.questions.cut_on_record(state)
    return Status(
        state,
        legend.time(announcer.time),
        legend.cut(cut) if cut else None,
        legend.amount(state.verdict.lower),
        announcer.told.stale,
        reach,
    )


def summary_of(pipeline: Pipeline) -> Summary:
    announcer, reach = pipeline.announcer, pipeline.questions.reach
    cut, undecided = pipeline.min_cut(), pipeline.questions.undecided
    state, time = pipeline.engine.state(), announcer.time
    side, cut_edges = side_and_edges(cut)
    summary = Summary(
        epochs=state.position.epoch,
        vertices=state.vertices,
        edges=state.edges,
        h_edges=state.h_edges,
        digest=f"{state.position.digest:016x}",
        min_cut=cut.value if cut else None,
        side=side,
        cut_edges=cut_edges,
        decision=state.verdict.decision.value,
        time=time,
        mean_h_edge_changes=state.total.h_edge_changes / max(state.updates, 1),
        max_h_edge_changes=state.worst.h_edge_changes,
        moved_edges=state.moved_edges,
        max_scan_steps=state.worst.scan_steps,
        escalations=state.escalations,
        recomputations=state.recomputations,
        cache_hits=state.cache_hits,
        memory_bytes=state.arena_bytes,
        peak_memory_bytes=state.peak_arena_bytes,
        absent_deletes=pipeline.network.absent_deletes,
        bad_rows=announcer.bad_rows,
        undecided_instants=undecided.instants,
        undecided_seconds=None if time is None else unscale(undecided.microseconds, 6),
        stale=announcer.told.stale,
        log_head=announcer.recorder.writer.head.hex() if announcer.recorder else None,
        reach=reach.counts() if reach else None,
        early_warning=announcer.told.is_warned if pipeline.settings.warning_threshold else None,
    )
    return announcer.legend.event(summary)


def tell_of_unfinished_holds(pipeline: Pipeline) -> None:
    """The input has ended, so these would go untold."""
    if (reach := pipeline.questions.reach) and (nodes := reach.sinking()):
        _log.info(
            "the input ended within the hold time of %s that fell below normal: %s",
            counted(len(nodes), "node"),
            name_nodes(pipeline.announcer.legend.nodes(nodes)),
        )


def advise_if_never_quiet(pipeline: Pipeline) -> None:
    """A list without times may pass through OK as it is read, which is no quiet."""
    gate, is_timed = pipeline.questions.gate, pipeline.announcer.time is not None
    is_alarmed = gate.first_verdict is gate.decision is Decision.DENY
    if is_alarmed and not (gate.has_permitted and is_timed) and not pipeline.questions.reach:
        _log.info(
            "the network is in alarm from the start, which hides later failures. To be told who "
            "loses the gateway or a spare path to it, try --gateway NODE or --gateway auto"
        )
