#include "hooks/recompute.h"

#include "hooks/lodging.h"
#include "hooks/sieve.h"

#if CW_HAS_LOFT
static void lodge_vertex_arrays(cw_recompute *recompute) {
    if (cw_workspace_is_lodged(recompute->workspace)) {
        cw_lodge_vertex_arrays(recompute->workspace);
        cw_recompute_bind(recompute, recompute->snapshot.sampler, recompute->workspace);
    }
}

/* As the copying begins, when the sieve has shown how little there is to copy. */
static void lodge_edge_arrays(cw_recompute *recompute) {
    const cw_snapshot *snapshot = &recompute->snapshot;
    if (cw_workspace_is_lodged(recompute->workspace) && snapshot->slots == NULL) {
        cw_lodge_edge_arrays(recompute->workspace,
                             cw_snapshot_is_sieved(snapshot)
                                 ? cw_sieve_most_left(snapshot->store, snapshot->classes)
                             : snapshot->kind == CW_GRAPH_G ? snapshot->store->edge_count
                                                            : snapshot->sampler->h_edges);
        cw_recompute_bind(recompute, snapshot->sampler, recompute->workspace);
    }
}
#else
#define lodge_vertex_arrays(recompute) ((void)0)
#define lodge_edge_arrays(recompute) ((void)0)
#endif

void cw_recompute_begin(cw_recompute *recompute, cw_graph_kind kind, cw_sum bound,
                        cw_sum known_lower) {
    lodge_vertex_arrays(recompute);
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
    lodge_edge_arrays(recompute);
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
