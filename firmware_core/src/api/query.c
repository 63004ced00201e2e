/* The public queries that return single values. */
#include "api/sparsifier.h"

const cw_delta *cw_last_delta(const cw_sparsifier *sp) { return &sp->sampler.delta; }

uint64_t cw_epoch(const cw_sparsifier *sp) { return sp->store.epoch; }

uint64_t cw_digest(const cw_sparsifier *sp) { return sp->sampler.digest; }

bool cw_settled(const cw_sparsifier *sp) {
    return cw_backlog_is_empty(&sp->sampler.backlog) &&
           !(CW_HAS_GATE && cw_gate_has_work(&sp->gate)) && !cw_reach_has_work(sp->reach);
}

bool cw_has_vertex(const cw_sparsifier *sp, cw_vertex v) {
    return v < sp->store.max_vertices && cw_store_has_vertex(&sp->store, v);
}

cw_capacity cw_edge_capacity(const cw_sparsifier *sp, cw_vertex u, cw_vertex v) {
    return sp->store.edges[cw_store_find(&sp->store, u, v)].capacity;
}

void cw_get_stats(const cw_sparsifier *sp, cw_stats *stats) {
    const cw_ropes *ropes = &sp->sampler.forests.ropes;
    uint64_t unused = (uint64_t)(sp->store.max_edges - sp->store.last_slot) * CW_SLOT_BYTES +
                      (uint64_t)(ropes->max_nodes - ropes->last_node) *
                          (sizeof *ropes->nodes + sizeof *ropes->children);
    *stats = sp->stats;
    stats->vertices = sp->store.present.count;
    stats->edges = sp->store.edge_count;
    stats->h_edges = sp->sampler.h_edges;
    stats->peak_arena_bytes = stats->arena_bytes - unused;
    stats->escalations = sp->gate.escalations;
    stats->recomputations = sp->gate.recomputations;
    stats->cache_hits = sp->gate.cache_hits;
}

cw_verdict cw_get_verdict(const cw_sparsifier *sp) {
    cw_verdict verdict;
    cw_gate_verdict(&sp->gate, &verdict);
    return verdict;
}

static cw_status check_cut_query(cw_sparsifier *sp, const void *result) {
    if (result == NULL) {
        return cw_refuse(sp, CW_ERR_ARGUMENT);
    }
    if (sp->observing.in_callback) {
        return cw_refuse(sp, CW_ERR_IN_CALLBACK);
    }
    if (!CW_HAS_GATE) {
        return cw_refuse(sp, CW_ERR_CONFIG);
    }
    return cw_bounds_exist(&sp->gate.bounds) ? CW_OK : cw_refuse(sp, CW_ERR_TOO_FEW_VERTICES);
}

cw_status cw_min_cut(cw_sparsifier *sp, bool exact, cw_verdict *verdict) {
    cw_status status = check_cut_query(sp, verdict);
    if (CW_HAS_GATE && status == CW_OK) {
        if (cw_reach_has_work(sp->reach)) {
            cw_gate_abandon(&sp->gate);
            sp->reach->calls->run(sp->reach, 0, false);
        }
        cw_gate_solve(&sp->gate, exact);
        cw_announce(sp);
        cw_gate_verdict(&sp->gate, verdict);
    }
    return status;
}

cw_status cw_estimate_min_cut(cw_sparsifier *sp, cw_capacity *value) {
    cw_status status = check_cut_query(sp, value);
    if (!CW_HAS_GATE || status != CW_OK) {
        return status;
    }
    cw_interrupt_reach(sp);
    return cw_gate_estimate(&sp->gate, value) ? CW_OK : cw_refuse(sp, CW_ERR_TOTAL);
}

static cw_status value_cut(cw_sparsifier *sp, const cw_vertex *side, size_t count, bool on_h,
                           cw_capacity *value) {
    if (value == NULL || (side == NULL && count > 0)) {
        return cw_refuse(sp, CW_ERR_ARGUMENT);
    }
    for (size_t at = 0; at < count; at++) {
        if (side[at] >= sp->store.max_vertices) {
            return cw_refuse(sp, CW_ERR_VERTEX_RANGE);
        }
    }
    for (size_t at = 0; at < count; at++) {
        cw_marks_add(&sp->marks, side[at]);
    }
    *value = cw_marks_take_listed(&sp->marks, side, count, on_h);
    return CW_OK;
}

cw_status cw_cut_value(cw_sparsifier *sp, const cw_vertex *side, size_t count, cw_capacity *value) {
    return value_cut(sp, side, count, false, value);
}

cw_status cw_estimate_cut_value(cw_sparsifier *sp, const cw_vertex *side, size_t count,
                                cw_capacity *value) {
    return value_cut(sp, side, count, true, value);
}

cw_status cw_witness_set_key(cw_sparsifier *sp, const uint8_t *key, size_t key_bytes) {
    if (key_bytes > CW_HASH_BYTES || (key == NULL && key_bytes > 0)) {
        return cw_refuse(sp, CW_ERR_ARGUMENT);
    }
    cw_blake2s_init_keyed(&sp->witness.hasher, key, key_bytes);
    return CW_OK;
}

void cw_witness_head(const cw_sparsifier *sp, uint8_t head[CW_HASH_BYTES]) {
    memcpy(head, sp->witness.message, CW_HASH_BYTES);
}

size_t cw_witness_read(cw_sparsifier *sp, uint8_t *buffer, size_t room, uint64_t *missed) {
    if (missed != NULL) {
        *missed = sp->witness.missed;
        sp->witness.missed = 0;
    }
    return buffer == NULL ? 0 : cw_witness_drain(&sp->witness, buffer, room);
}

cw_status cw_resume(cw_sparsifier *sp, uint64_t epoch, const uint8_t head[CW_HASH_BYTES]) {
    if (head == NULL || sp->observing.in_callback) {
        return cw_refuse(sp, head == NULL ? CW_ERR_ARGUMENT : CW_ERR_IN_CALLBACK);
    }
    cw_gate_abandon(&sp->gate); /* A snapshot goes by the epoch. */
    sp->store.epoch = epoch;
    cw_sampler_begin_epoch(&sp->sampler);
    memcpy(sp->witness.message, head, CW_HASH_BYTES);
    sp->witness.used = 0;
    sp->witness.missed = 0;
    return CW_OK;
}
