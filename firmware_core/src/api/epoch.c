#include "api/epoch.h"

cw_status cw_refuse(cw_sparsifier *sp, cw_status status) {
    sp->stats.refusals++;
    return status;
}

static void emit(cw_sparsifier *sp, cw_event_kind kind) {
    const cw_event event = {kind, sp->store.epoch, NULL, 0, 0, NULL, 0};
    cw_observing_emit(&sp->observing, &event);
}

static void announce_warning(cw_sparsifier *sp) {
    const cw_bounds *bounds = &sp->gate.bounds;
    cw_warning warning = bounds->upper < sp->gate.sought ? CW_WARNING_ON : CW_WARNING_OFF;
    if (warning != sp->announced_warning && cw_bounds_exist(bounds) &&
        (warning == CW_WARNING_ON || cw_bounds_lower(bounds) >= sp->gate.sought)) {
        sp->announced_warning = warning;
        emit(sp, CW_EVENT_WARNING);
    }
}

static void announce_cut(cw_sparsifier *sp) {
    cw_bounds *bounds = &sp->gate.bounds;
    cw_decision decision = cw_gate_decision(&sp->gate);
    if (decision != sp->announced_decision) {
        sp->announced_decision = decision;
        emit(sp, CW_EVENT_DECISION);
    } else if (decision == CW_DENY && bounds->revision != sp->announced_revision) {
        emit(sp, CW_EVENT_CUT);
    }
    sp->announced_revision = bounds->revision;
    if (sp->gate.always_exact && cw_bounds_exist(bounds) &&
        cw_bounds_lower(bounds) == bounds->upper &&
        (bounds->upper != sp->announced_minimum || bounds->is_new_record)) {
        sp->announced_minimum = bounds->upper;
        bounds->is_new_record = false;
        emit(sp, CW_EVENT_MIN_CUT);
    }
}

void cw_announce(cw_sparsifier *sp) {
    sp->is_mid_instant = false;
    if (CW_HAS_GATE) {
        announce_warning(sp);
        announce_cut(sp);
    }
    if (cw_reach_is_on(sp->reach) && !cw_reach_has_work(sp->reach)) {
        cw_states *states = &sp->reach->states;
        if (!states->were_told && states->changed.count > 0) {
            states->were_told = true;
            sp->stats.reach_changes += states->changed.count;
            emit(sp, CW_EVENT_REACH);
        }
    }
}

/* The two share a workspace. Reach has the first call on it, but the gate may finish its task. */
void cw_judge(cw_sparsifier *sp) {
    bool gate_goes_first = CW_HAS_GATE && sp->gate.task != CW_GATE_IDLE;
    if (cw_reach_has_work(sp->reach)) {
        if (gate_goes_first) {
            cw_gate_run(&sp->gate, true);
        }
        if (sp->gate.task == CW_GATE_IDLE) {
            sp->reach->calls->run(sp->reach, sp->config.gate_budget, false);
        }
        if (gate_goes_first || sp->reach->task != CW_REACH_IDLE) {
            return;
        }
    }
    if (CW_HAS_GATE) {
        cw_gate_run(&sp->gate, false);
    }
}

/* The digest of the states, if they are settled and the records do not have it yet. */
static const uint32_t *states_to_record(cw_reach *reach) {
    if (!cw_reach_is_on(reach) || reach->states.digest == reach->recorded_digest ||
        cw_reach_has_work(reach)) {
        return NULL;
    }
    reach->recorded_digest = reach->states.digest;
    return &reach->recorded_digest;
}

static void begin(cw_sparsifier *sp) {
    sp->is_sampling_drift = false;
    sp->store.epoch++;
    cw_sampler_begin_epoch(&sp->sampler);
}

/* Repair between the moves of a split would be undone by the later ones. */
static void repair(cw_sparsifier *sp) {
    if (sp->current.update.kind != CW_UPDATE_MOVE) {
        cw_repair_run(&sp->sampler);
    }
    cw_sampler_end_epoch(&sp->sampler);
    if (CW_HAS_GATE) {
        cw_gate_after_placements(&sp->gate);
    }
}

/* A cw_recourse is 64-bit figures throughout. */
static CW_TINY uint64_t *figure_of(cw_recourse *recourse, size_t offset) {
    return (void *)((uint8_t *)recourse + offset);
}

CW_OUT_OF_LINE static void count(cw_stats *stats, cw_sampler *sampler) {
    stats->updates++;
    stats->moved_edges += sampler->delta.moved_edges;
    stats->unsettled_updates += cw_backlog_is_empty(&sampler->backlog) ? 0u : 1u;
    CW_UNROLLED
    for (size_t at = 0; at < sizeof(cw_recourse); at += sizeof(uint64_t)) {
        uint64_t figure = *figure_of(&sampler->delta.recourse, at);
        /* Most are 0, and a 32-bit processor takes many steps to add that. */
        if (CW_FLASH_FIRST || figure > 0) {
            *figure_of(&stats->total, at) += figure;
            *figure_of(&stats->worst, at) = cw_max(*figure_of(&stats->worst, at), figure);
        }
    }
}

/* Out of line, to keep its locals off the stack during a search. */
CW_OUT_OF_LINE static void record(cw_sparsifier *sp) {
    const cw_update *update = &sp->current.update;
    cw_verdict verdict;
    const cw_verdict *news = NULL;
    if (CW_HAS_GATE && !update->more && cw_gate_decision(&sp->gate) != sp->recorded_decision) {
        cw_gate_verdict(&sp->gate, &verdict);
        sp->recorded_decision = verdict.decision;
        news = &verdict;
    }
    uint8_t *start = cw_witness_record(&sp->witness);
    size_t bytes = cw_record_encode(start, update, &sp->sampler, news,
                                    update->more ? NULL : states_to_record(sp->reach));
    cw_witness_append(&sp->witness, bytes);
    count(&sp->stats, &sp->sampler);
    if ((sp->observing.events & CW_EVENT_UPDATE) != 0) {
        const cw_event event = {CW_EVENT_UPDATE, sp->store.epoch, NULL, 0, 0, start, bytes};
        cw_observing_emit(&sp->observing, &event);
    }
}

static void judge_and_record(cw_sparsifier *sp) {
    const cw_update *update = &sp->current.update;
    if (!update->more) {
        cw_judge(sp);
    } else if (cw_reach_is_on(sp->reach) && update->kind != CW_UPDATE_MOVE &&
               sp->gate.task == CW_GATE_IDLE) {
        /* Failures that wait for each other would run together, and take longer flows. */
        sp->reach->calls->run(sp->reach, sp->config.gate_budget, true);
    }
    record(sp);
}

static void finish(cw_sparsifier *sp) {
    sp->is_mid_instant = sp->current.update.more;
    if (!sp->is_mid_instant) {
        cw_announce(sp);
    }
}

/* Adds v if it is absent. It is about to get an edge to `other`, unless the capacity is 0. */
static bool join(cw_sparsifier *sp, cw_vertex v, cw_vertex other, cw_sum capacity) {
    cw_store *store = &sp->store;
    if (cw_store_has_vertex(store, v)) {
        return false;
    }
    if (CW_HAS_GATE) {
        cw_gate_before_vertex(&sp->gate, v, false);
    }
    cw_store_add_vertex(store, v);
    if (cw_reach_is_on(sp->reach)) {
        sp->reach->calls->vertex_joined(sp->reach, v);
    }
    if (cw_bounds_exist(&sp->gate.bounds)) {
        bool is_attached = capacity > 0 && cw_store_has_vertex(store, other);
        cw_bounds_vertex_joined(&sp->gate.bounds, v,
                                is_attached ? other : cw_store_other_vertex(store, v),
                                is_attached ? capacity : 0);
    }
    return true;
}

static void before_edges(cw_sparsifier *sp, cw_change *last) {
    cw_current *current = &sp->current;
    const cw_change *first = current->changes;
    current->last = last;
    current->slot_before = first->slot;
    begin(sp);
    for (const cw_change *change = first; CW_HAS_GATE && change <= last; change++) {
        cw_gate_before_edge(&sp->gate, change);
    }
    current->joined[0] = join(sp, first->end[0], last->end[1], last->after);
    current->joined[1] = join(sp, last->end[1], first->end[0], last->after);
}

static void after_edges(cw_sparsifier *sp) {
    const cw_current *current = &sp->current;
    repair(sp);
    if (CW_HAS_GATE) {
        cw_gate_after_edges(&sp->gate, current->changes, current->last);
    }
    if (cw_reach_is_on(sp->reach)) {
        sp->reach->calls->edges_changed(sp->reach, current->slot_before, current->changes,
                                        current->last);
    }
    judge_and_record(sp);
    if (CW_HAS_GATE) {
        cw_boundary_edges_changed(&sp->boundary, current->changes, current->last, current->joined);
    }
    finish(sp);
}

static void set_edge(cw_sampler *sampler, cw_change *change) {
    change->slot =
        cw_sampler_set_edge(sampler, change->slot, change->end[0], change->end[1], change->after);
}

void cw_epoch_set_edge(cw_sparsifier *sp) {
    before_edges(sp, sp->current.changes);
    set_edge(&sp->sampler, sp->current.changes);
    after_edges(sp);
}

void cw_epoch_move_edge(cw_sparsifier *sp) {
    cw_change *changes = sp->current.changes;
    before_edges(sp, &changes[1]);
    if (changes[1].before == 0) {
        cw_sampler_move_edge(&sp->sampler, changes[0].slot, changes[0].end[0], changes[1].end[1]);
        changes[1].slot = changes[0].slot;
    } else {
        set_edge(&sp->sampler, &changes[0]);
        set_edge(&sp->sampler, &changes[1]);
    }
    after_edges(sp);
}

void cw_epoch_add_vertex(cw_sparsifier *sp) {
    cw_vertex v = sp->current.update.u;
    begin(sp);
    bool joined = join(sp, v, v, 0);
    if (CW_HAS_GATE) {
        cw_bounds_offer_vertex(&sp->gate.bounds, v);
    }
    repair(sp);
    judge_and_record(sp);
    if (CW_HAS_GATE && joined) {
        cw_boundary_vertex_joined(&sp->boundary, v);
    }
    finish(sp);
}

void cw_epoch_remove_vertex(cw_sparsifier *sp) {
    cw_vertex v = sp->current.update.u;
    begin(sp);
    if (CW_HAS_GATE) {
        cw_gate_before_vertex(&sp->gate, v, true);
    }
    cw_set_discard(&sp->store.present, v);
    if (CW_HAS_GATE) {
        cw_bounds_vertex_left(&sp->gate.bounds, v);
    }
    if (cw_reach_is_on(sp->reach)) {
        sp->reach->calls->vertex_left(sp->reach, v);
    }
    repair(sp);
    judge_and_record(sp);
    if (CW_HAS_GATE) {
        cw_boundary_vertex_left(&sp->boundary, v);
    }
    finish(sp);
}

void cw_epoch_tick(cw_sparsifier *sp) {
    sp->current.update.kind = CW_UPDATE_TICK;
    sp->current.update.more = false;
    begin(sp);
    repair(sp);
    judge_and_record(sp);
    finish(sp);
}
