/* The public queries that return single values. */
#include "api/sparsifier.h"

#define MILLION 1000000u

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
    /* In the loft, the child lists are workspace too. */
    size_t node_bytes = sizeof *ropes->nodes +
                        (cw_workspace_is_lodged(&sp->gate.workspace) ? 0 : sizeof *ropes->children);
    uint64_t unused = (uint64_t)(sp->store.max_edges - sp->store.last_slot) * CW_SLOT_BYTES +
                      (uint64_t)(ropes->max_nodes - ropes->last_node) * node_bytes;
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

/* upper / (1 + epsilon), rounded up. A small processor has no 64-bit division, so it goes by bits.
 */
CW_OUT_OF_LINE static cw_sum least_lower_within(cw_sum upper, uint32_t epsilon_ppm) {
    uint32_t divisor = MILLION + epsilon_ppm;
    uint32_t remainder = 0;
    cw_sum gap = 0;
    cw_sum rest = upper;
    for (size_t bits = 8 * sizeof upper; bits > 0; bits--, rest *= 2) {
        remainder = 2 * remainder + (rest >= CW_SUM_TOP_BIT ? epsilon_ppm : 0);
        gap = 2 * gap + remainder / divisor;
        remainder %= divisor;
    }
    return upper - gap;
}

/* Each run proves what is sought, or finds a cut below it. It seeks more than was asked for, since
 * otherwise the next change to the cut on record would take a search again. */
static void close_bounds(cw_sparsifier *sp, uint32_t epsilon_ppm) {
    cw_gate *gate = &sp->gate;
    const cw_sum warning_threshold = gate->sought;
    const uint32_t budget = sp->config.gate_budget;
    sp->config.gate_budget = 0;
    cw_gate_run(gate, false);
    while (cw_bounds_lower(&gate->bounds) < least_lower_within(gate->bounds.upper, epsilon_ppm)) {
        gate->sought = least_lower_within(gate->bounds.upper, epsilon_ppm / 2);
        cw_gate_run(gate, false);
    }
    sp->config.gate_budget = budget;
    gate->sought = warning_threshold;
}

typedef enum { FROM_H, EXACT, WITHIN_EPSILON } precision;

CW_OUT_OF_LINE static cw_status min_cut(cw_sparsifier *sp, uint32_t epsilon_ppm,
                                        cw_verdict *verdict, precision wanted) {
    cw_status status = check_cut_query(sp, epsilon_ppm > CW_MAX_EPSILON_PPM ? NULL : verdict);
    if (CW_HAS_GATE && status == CW_OK) {
        if (cw_reach_has_work(sp->reach)) {
            cw_gate_abandon(&sp->gate);
            sp->reach->calls->run(sp->reach, 0, false);
        }
        if (wanted == WITHIN_EPSILON) {
            close_bounds(sp, epsilon_ppm);
        } else {
            cw_gate_solve(&sp->gate, wanted == EXACT);
        }
        cw_announce(sp);
        cw_gate_verdict(&sp->gate, verdict);
    }
    return status;
}

cw_status cw_min_cut(cw_sparsifier *sp, bool exact, cw_verdict *verdict) {
    return min_cut(sp, 0, verdict, exact ? EXACT : FROM_H);
}

cw_status cw_min_cut_within(cw_sparsifier *sp, uint32_t epsilon_ppm, cw_verdict *verdict) {
    return min_cut(sp, epsilon_ppm, verdict, WITHIN_EPSILON);
}

/* Whether G's minimum cut is known, and neither hook needs the workspace. */
static bool work_on_g(cw_sparsifier *sp) {
    bool was_escalated = sp->gate.escalated;
    sp->gate.escalated = true;
    cw_judge(sp);
    bool is_known = !cw_gate_has_work(&sp->gate) && !cw_reach_has_work(sp->reach);
    sp->gate.escalated = was_escalated;
    cw_announce(sp);
    return is_known;
}

cw_status cw_sample_drift(cw_sparsifier *sp, cw_drift *drift) {
    cw_gate *gate = &sp->gate;
    cw_status status = check_cut_query(sp, drift);
    if (!CW_HAS_GATE || status != CW_OK) {
        return status;
    }
    drift->is_complete = work_on_g(sp);
    drift->on_g = drift->on_h = gate->bounds.upper;
    if (!drift->is_complete || cw_gate_h_is_g(gate)) {
        return CW_OK;
    }
    if (!sp->is_sampling_drift) {
        cw_gate_begin_on_h(gate, CW_GRAPH_H_WEIGHTED, CW_UNBOUNDED);
    }
    do { /* In the loft it cannot pause. */
        uint32_t budget = sp->config.gate_budget > 0 ? sp->config.gate_budget : UINT32_MAX;
        drift->is_complete = cw_recompute_run(&gate->recompute, &budget);
    } while (CW_HAS_LOFT && !drift->is_complete && sp->config.gate_budget == 0);
    cw_workspace_vacate(&gate->workspace);
    sp->is_sampling_drift = !drift->is_complete;
    drift->on_h = gate->recompute.contraction.best;
    return sp->is_sampling_drift || gate->recompute.snapshot.fits ? CW_OK
                                                                  : cw_refuse(sp, CW_ERR_TOTAL);
}

cw_status cw_estimate_min_cut(cw_sparsifier *sp, cw_capacity *value) {
    cw_status status = check_cut_query(sp, value);
    if (!CW_HAS_GATE || status != CW_OK) {
        return status;
    }
    cw_take_workspace(sp);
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
    sp->announced_warning = sp->gate.sought > 0 ? CW_WARNING_UNTOLD : CW_WARNING_OFF;
    cw_sampler_begin_epoch(&sp->sampler);
    memcpy(sp->witness.message, head, CW_HASH_BYTES);
    sp->witness.used = 0;
    sp->witness.missed = 0;
    return CW_OK;
}
