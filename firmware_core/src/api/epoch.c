#include "api/epoch.h"

static void emit(cw_sparsifier *sp, cw_event_kind kind) {
    cw_event event = {.kind = kind, .epoch = sp->store.epoch};
    cw_observing_emit(&sp->observing, &event);
}

void cw_announce(cw_sparsifier *sp) {
    const cw_bounds *bounds = &sp->gate.bounds;
    cw_verdict verdict = cw_gate_verdict(&sp->gate);
    if (verdict.decision != sp->announced_decision) {
        sp->announced_decision = verdict.decision;
        emit(sp, CW_EVENT_DECISION);
    }
    if (sp->gate.always_exact && cw_bounds_exist(bounds) && verdict.lower == verdict.upper &&
        (verdict.upper != sp->announced_minimum || bounds->records_set != sp->announced_record)) {
        sp->announced_minimum = verdict.upper;
        sp->announced_record = bounds->records_set;
        emit(sp, CW_EVENT_MIN_CUT);
    }
}

static void begin(cw_sparsifier *sp) {
    sp->store.epoch++;
    cw_sampler_begin_epoch(&sp->sampler);
}

static void repair(cw_sparsifier *sp) {
    cw_repair_run(&sp->sampler);
    cw_sampler_end_epoch(&sp->sampler);
    cw_gate_after_moves(&sp->gate);
}

static void tally(uint64_t figure, uint64_t *total, uint64_t *worst) {
    *total += figure;
    *worst = cw_max(*worst, figure);
}

static void count(cw_sparsifier *sp) {
    const cw_recourse *now = &sp->sampler.delta.recourse;
    sp->updates++;
    sp->unsettled_updates += cw_backlog_is_empty(&sp->sampler.backlog) ? 0u : 1u;
    tally(now->h_edge_changes, &sp->total.h_edge_changes, &sp->worst.h_edge_changes);
    tally(now->forest_swaps, &sp->total.forest_swaps, &sp->worst.forest_swaps);
    tally(now->scan_steps, &sp->total.scan_steps, &sp->worst.scan_steps);
    tally(now->rebuilds_triggered, &sp->total.rebuilds_triggered, &sp->worst.rebuilds_triggered);
}

static void judge_and_record(cw_sparsifier *sp, const cw_update *update) {
    if (!update->more) {
        cw_gate_run(&sp->gate);
    }
    cw_verdict verdict = cw_gate_verdict(&sp->gate);
    bool is_news = !update->more && verdict.decision != sp->recorded_decision;
    if (is_news) {
        sp->recorded_decision = verdict.decision;
    }
    uint8_t *record = cw_witness_record(&sp->witness);
    size_t bytes = cw_record_encode(record, update, &sp->sampler, is_news ? &verdict : NULL);
    cw_witness_append(&sp->witness, bytes);
    count(sp);
    const cw_event event = {CW_EVENT_UPDATE, sp->store.epoch, NULL, 0, 0, record, bytes};
    cw_observing_emit(&sp->observing, &event);
}

static void finish(cw_sparsifier *sp, const cw_update *update) {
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
    if (store->present.count >= 2) {
        cw_bounds_vertex_joined(&sp->gate.bounds, v,
                                is_attached ? other : cw_store_other_vertex(store, v),
                                is_attached ? capacity : 0);
    }
    return true;
}

void cw_epoch_set_edge(cw_sparsifier *sp, const cw_update *update, uint32_t slot) {
    cw_change change = {slot,
                        {update->u, update->v},
                        sp->store.edges[slot].capacity,
                        update->kind == CW_UPDATE_INSERT ? update->capacity : 0};
    bool joined[2];
    begin(sp);
    cw_gate_before_edge(&sp->gate, &change);
    joined[0] = join(sp, update->u, update->v, change.after);
    joined[1] = join(sp, update->v, update->u, change.after);
    change.slot = cw_sampler_set_edge(&sp->sampler, slot, update->u, update->v, change.after);
    repair(sp);
    cw_gate_after_edge(&sp->gate, &change);
    judge_and_record(sp, update);
    cw_boundary_edge_changed(&sp->boundary, &change, joined);
    finish(sp, update);
}

void cw_epoch_add_vertex(cw_sparsifier *sp, const cw_update *update) {
    begin(sp);
    bool joined = join(sp, update->u, update->u, 0);
    cw_bounds_offer_vertex(&sp->gate.bounds, update->u);
    repair(sp);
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
    repair(sp);
    judge_and_record(sp, update);
    cw_boundary_vertex_left(&sp->boundary, update->u);
    finish(sp, update);
}

void cw_epoch_tick(cw_sparsifier *sp) {
    const cw_update update = {.kind = CW_UPDATE_TICK};
    begin(sp);
    repair(sp);
    judge_and_record(sp, &update);
    finish(sp, &update);
}
