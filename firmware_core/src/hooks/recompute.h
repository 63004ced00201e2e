/* The minimum cut from scratch, while updates go on: take a snapshot, contract it, and value the
 * side found on the graph as it then is. */
#ifndef CW_RECOMPUTE_H
#define CW_RECOMPUTE_H

#include "hooks/contraction.h"

typedef enum {
    CW_RECOMPUTE_COPYING,
    CW_RECOMPUTE_CONTRACTING,
    CW_RECOMPUTE_VALUING,
    CW_RECOMPUTE_DONE
} cw_recompute_stage;

/* One update's effect on an edge; a capacity of 0 stands for its absence.
 *
 * Hooks hear of an epoch's changes as `first` and `last`. These are the same, except that a move is
 * two neighbours in an array: {from, far} goes, and {far, to} gains. Either way, only the cuts that
 * separate first->end[0] from last->end[1] change. */
typedef struct {
    uint32_t slot;
    cw_vertex end[2];
    cw_sum before;
    cw_sum after;
} cw_change;

typedef struct {
    cw_recompute_stage stage;
    cw_sum bound;
    cw_sum known_lower;
    uint32_t next_slot;
    cw_sum side_value; /* On G; CW_UNBOUNDED if there is no side. */

    cw_snapshot snapshot;
    cw_contraction contraction;
} cw_recompute;

CW_TINY void cw_recompute_bind(cw_recompute *recompute, const cw_sampler *sampler,
                               cw_workspace *workspace) {
    cw_snapshot_bind(&recompute->snapshot, sampler, workspace);
    cw_contraction_bind(&recompute->contraction, &recompute->snapshot, workspace);
}

/* The bounds are as for cw_contraction_begin. */
void cw_recompute_begin(cw_recompute *recompute, cw_graph_kind kind, cw_sum bound,
                        cw_sum known_lower);

/* Spares one of G most of its work, if called straight after it begins. It must then run to its end
 * before the next update. */
void cw_recompute_sieve(cw_recompute *recompute);

/* Returns true once done. */
bool cw_recompute_run(cw_recompute *recompute, uint32_t *budget);

/* A paused recomputation must hear of every update. */
CW_TINY void cw_recompute_before_vertex(cw_recompute *recompute, cw_vertex v) {
    if (recompute->stage == CW_RECOMPUTE_COPYING) {
        cw_snapshot_keep_vertex(&recompute->snapshot, v);
    } else {
        /* A vertex that leaves has no edges, and one that joins is no member. */
        cw_set_discard(recompute->contraction.side, v);
    }
}

CW_TINY void cw_recompute_before_edge(cw_recompute *recompute, const cw_change *change) {
    if (recompute->stage == CW_RECOMPUTE_COPYING) {
        cw_snapshot_keep_vertex(&recompute->snapshot, change->end[0]);
        cw_snapshot_keep_vertex(&recompute->snapshot, change->end[1]);
        cw_snapshot_keep_edge(&recompute->snapshot, change->slot);
    }
}

CW_TINY void cw_recompute_after_edge(cw_recompute *recompute, const cw_change *change) {
    if (recompute->stage == CW_RECOMPUTE_COPYING) {
        cw_snapshot_mark_edge(&recompute->snapshot, change->slot);
    } else if (recompute->stage == CW_RECOMPUTE_VALUING && change->slot < recompute->next_slot &&
               cw_set_separates(recompute->contraction.side, change->end[0], change->end[1])) {
        recompute->side_value += change->after - change->before;
    }
}

#endif
