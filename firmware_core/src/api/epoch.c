#include "api/epoch.h"

cw_status cw_refuse(cw_sparsifier *sp, cw_status status) {
    sp->stats.refusals++;
    return status;
}

static void emit(cw_sparsifier *sp, cw_event_kind kind) {
    cw_event event = {.kind = kind, .epoch = sp->store.epoch};
    cw_observing_emit(&sp->observing, &event);
}

void cw_announce(cw_sparsifier *sp) {
    const cw_bounds *bounds = &sp->gate.bounds;
    cw_verdict verdict = cw_gate_verdict(&sp->gate);
    sp->is_mid_instant = false;
    if (verdict.decision != sp->announced_decision) {
        sp->announced_decision = verdict.decision;
        emit(sp, CW_EVENT_DECISION);
    } else if (verdict.decision == CW_DENY && verdict.revision != sp->announced_revision) {
        emit(sp, CW_EVENT_CUT);
    }
    sp->announced_revision = verdict.revision;
    if (sp->gate.always_exact && cw_bounds_exist(bounds) && verdict.lower == verdict.upper &&
        (verdict.upper != sp->announced_minimum || bounds->records_set != sp->announced_record)) {
        sp->announced_minimum = verdict.upper;
        sp->announced_record = bounds->records_set;
        emit(sp, CW_EVENT_MIN_CUT);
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
    bool gate_goes_first = sp->gate.task != CW_GATE_IDLE;
    if (!cw_reach_has_work(sp->reach)) {
        cw_gate_run(&sp->gate, false);
        return;
    }
    if (gate_goes_first) {
        cw_gate_run(&sp->gate, true);
    }
    if (sp->gate.task == CW_GATE_IDLE) {
        cw_reach_run(sp->reach, sp->config.gate_budget, false);
    }
    if (!gate_goes_first && sp->reach->task == CW_REACH_IDLE) {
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
    sp->store.epoch++;
    cw_sampler_begin_epoch(&sp->sampler);
}

/* Repair between the moves of a split would be undone by the later ones. */
static void repair(cw_sparsifier *sp, const cw_update *update) {
    if (update->kind != CW_UPDATE_MOVE) {
        cw_repair_run(&sp->sampler);
    }
    cw_sampler_end_epoch(&sp->sampler);
    cw_gate_after_placements(&sp->gate);
}

CW_OUT_OF_LINE static void tally(uint64_t figure, uint64_t *total, uint64_t *worst) {
    if (figure > 0) { /* Most are 0, and a 32-bit processor takes many steps to add that. */
        *total += figure;
        *worst = cw_max(*worst, figure);
    }
}

static void count(cw_counters *stats, const cw_sampler *sampler) {
    const cw_recourse *now = &sampler->delta.recourse;
    stats->updates++;
    stats->moved_edges += sampler->delta.moved_edges;
    stats->unsettled_updates += cw_backlog_is_empty(&sampler->backlog) ? 0u : 1u;
    tally(now->h_edge_changes, &stats->total.h_edge_changes, &stats->worst.h_edge_changes);
    tally(now->forest_swaps, &stats->total.forest_swaps, &stats->worst.forest_swaps);
    tally(now->scan_steps, &stats->total.scan_steps, &stats->worst.scan_steps);
    tally(now->rebuilds_triggered, &stats->total.rebuilds_triggered,
          &stats->worst.rebuilds_triggered);
}

static void judge_and_record(cw_sparsifier *sp, const cw_update *update) {
    const uint32_t *states = NULL;
    if (!update->more) {
        cw_judge(sp);
        states = states_to_record(sp->reach);
    } else if (cw_reach_is_on(sp->reach) && update->kind != CW_UPDATE_MOVE &&
               sp->gate.task == CW_GATE_IDLE) {
        /* Failures that wait for each other would run together, and take longer flows. */
        cw_reach_run(sp->reach, sp->config.gate_budget, true);
    }
    cw_verdict verdict = cw_gate_verdict(&sp->gate);
    bool is_news = !update->more && verdict.decision != sp->recorded_decision;
    if (is_news) {
        sp->recorded_decision = verdict.decision;
    }
    uint8_t *record = cw_witness_record(&sp->witness);
    size_t bytes =
        cw_record_encode(record, update, &sp->sampler, is_news ? &verdict : NULL, states);
    cw_witness_append(&sp->witness, bytes);
    count(&sp->stats, &sp->sampler);
    const cw_event event = {CW_EVENT_UPDATE, sp->store.epoch, NULL, 0, 0, record, bytes};
    cw_observing_emit(&sp->observing, &event);
}

static void finish(cw_sparsifier *sp, const cw_update *update) {
    sp->is_mid_instant = update->more;
    if (!update->more) {
        cw_announce(sp);
    }
}

/* Adds v if it is absent. It is about to get an edge to `other`, unless the capacity is 0. */
static bool join(cw_sparsifier *sp, cw_vertex v, cw_vertex other, cw_capacity capacity) {
    cw_store *store = &sp->store;
    if (cw_store_has_vertex(store, v)) {
        return false;
    }
    bool is_attached = capacity > 0 && cw_store_has_vertex(store, other);
    cw_gate_before_vertex(&sp->gate, v, false);
    cw_store_add_vertex(store, v);
    if (cw_reach_is_on(sp->reach)) {
        cw_reach_vertex_joined(sp->reach, v);
    }
    if (store->present.count >= 2) {
        cw_bounds_vertex_joined(&sp->gate.bounds, v,
                                is_attached ? other : cw_store_other_vertex(store, v),
                                is_attached ? capacity : 0);
    }
    return true;
}

static void change_graph(cw_sampler *sampler, cw_change *first, cw_change *last) {
    if (first != last && last->before == 0) {
        cw_sampler_move_edge(sampler, first->slot, first->end[0], last->end[1]);
        last->slot = first->slot;
        return;
    }
    for (cw_change *change = first; change <= last; change++) {
        change->slot = cw_sampler_set_edge(sampler, change->slot, change->end[0], change->end[1],
                                           change->after);
    }
}

void cw_epoch_change_edges(cw_sparsifier *sp, const cw_update *update, cw_change *first,
                           cw_change *last) {
    bool joined[2];
    uint32_t slot = first->slot;
    begin(sp);
    for (const cw_change *change = first; change <= last; change++) {
        cw_gate_before_edge(&sp->gate, change);
    }
    joined[0] = join(sp, first->end[0], last->end[1], last->after);
    joined[1] = join(sp, last->end[1], first->end[0], last->after);
    change_graph(&sp->sampler, first, last);
    repair(sp, update);
    cw_gate_after_edges(&sp->gate, first, last);
    if (cw_reach_is_on(sp->reach)) {
        cw_reach_edges_changed(sp->reach, slot, first, last);
    }
    judge_and_record(sp, update);
    cw_boundary_edges_changed(&sp->boundary, first, last, joined);
    finish(sp, update);
}

void cw_epoch_add_vertex(cw_sparsifier *sp, const cw_update *update) {
    begin(sp);
    bool joined = join(sp, update->u, update->u, 0);
    cw_bounds_offer_vertex(&sp->gate.bounds, update->u);
    repair(sp, update);
    judge_and_record(sp, update);
    if (joined) {
        cw_boundary_vertex_joined(&sp->boundary, update->u);
    }
    finish(sp, update);
}

void cw_epoch_remove_vertex(cw_sparsifier *sp, const cw_update *update) {
    begin(sp);
    cw_gate_before_vertex(&sp->gate, update->u, true);
    cw_set_discard(&sp->store.present, update->u);
    cw_bounds_vertex_left(&sp->gate.bounds, update->u);
    if (cw_reach_is_on(sp->reach)) {
        cw_reach_vertex_left(sp->reach, update->u);
    }
    repair(sp, update);
    judge_and_record(sp, update);
    cw_boundary_vertex_left(&sp->boundary, update->u);
    finish(sp, update);
}

void cw_epoch_tick(cw_sparsifier *sp) {
    const cw_update update = {.kind = CW_UPDATE_TICK};
    begin(sp);
    repair(sp, &update);
    judge_and_record(sp, &update);
    finish(sp, &update);
}
