#include "hooks/recompute.h"

#include "hooks/lodging.h"
#include "hooks/sieve.h"

void cw_recompute_begin(cw_recompute *recompute, cw_graph_kind kind, cw_sum bound,
                        cw_sum known_lower) {
#if CW_HAS_LOFT
    cw_workspace *workspace = recompute->snapshot.workspace;
    if (cw_workspace_is_lodged(workspace)) {
        cw_lodge_recomputation(workspace);
        cw_recompute_bind(recompute, recompute->snapshot.sampler, workspace);
    }
#endif
    cw_snapshot_begin(&recompute->snapshot, kind);
    recompute->stage = CW_RECOMPUTE_COPYING;
    recompute->bound = bound;
    recompute->known_lower = known_lower;
    recompute->side_value = CW_UNBOUNDED;
}

void cw_recompute_sieve(cw_recompute *recompute) {
    const cw_store *store = recompute->snapshot.store;
    cw_contraction *contraction = &recompute->contraction;
    /* It merges little unless G has the capacity to fill its forests. */
    if (recompute->bound * store->present.count <= store->total) {
        recompute->snapshot.classes = contraction->partner;
        cw_sieve(store, recompute->bound, contraction->degree, contraction->partner);
    }
}

static void begin_valuing(cw_recompute *recompute) {
    const cw_snapshot *snapshot = &recompute->snapshot;
    recompute->stage = CW_RECOMPUTE_DONE;
    if (!recompute->contraction.found) {
        return;
    }
    if (snapshot->kind == CW_GRAPH_G && snapshot->epoch == snapshot->store->epoch) {
        recompute->side_value = recompute->contraction.best;
        return;
    }
    recompute->stage = CW_RECOMPUTE_VALUING;
    recompute->side_value = 0;
    recompute->next_slot = 1;
}

/* Goes by slot, since no update can move an edge across that cursor. */
static void value_side(cw_recompute *recompute, uint32_t *budget) {
    const cw_store *store = recompute->snapshot.store;
    while (recompute->next_slot <= store->last_slot && cw_spend(budget)) {
        const cw_edge *edge = &store->edges[recompute->next_slot++];
        if (cw_set_separates(recompute->contraction.side, edge->end[0], edge->end[1])) {
            recompute->side_value += edge->capacity;
        }
    }
    if (recompute->next_slot > store->last_slot) {
        recompute->stage = CW_RECOMPUTE_DONE;
    }
}

bool cw_recompute_run(cw_recompute *recompute, uint32_t *budget) {
    if (recompute->stage == CW_RECOMPUTE_COPYING && cw_snapshot_run(&recompute->snapshot, budget)) {
        cw_contraction_begin(&recompute->contraction, recompute->bound, recompute->known_lower);
        recompute->stage = recompute->snapshot.fits ? CW_RECOMPUTE_CONTRACTING : CW_RECOMPUTE_DONE;
    }
    if (recompute->stage == CW_RECOMPUTE_CONTRACTING &&
        cw_contraction_run(&recompute->contraction, budget)) {
        begin_valuing(recompute);
    }
    if (recompute->stage == CW_RECOMPUTE_VALUING) {
        value_side(recompute, budget);
    }
    return recompute->stage == CW_RECOMPUTE_DONE;
}
