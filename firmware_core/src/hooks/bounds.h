/* Certified bounds on the minimum cut of G, kept true through every update without a search.
 *
 * The upper bound is the value of the cut on record. For the lower bound: every cut is at least
 * `floor`, or else separates a suspect pair and is at least what is proven for that pair. An edge
 * that loses capacity becomes a suspect; a flow between its ends clears it. */
#ifndef CW_BOUNDS_H
#define CW_BOUNDS_H

#include "hooks/recompute.h"
#include "hooks/suspects.h"

typedef struct {
    const cw_sampler *sampler;
    const cw_store *store;
    cw_set record;
    cw_sum upper; /* CW_UNBOUNDED while there is no cut. */
    uint64_t revision;
    bool is_new_record; /* Until the owner clears it. */

    cw_sum floor;
    cw_suspects suspects;
    cw_suspect examined; /* Out of the heap while its flow runs; else proven is CW_UNBOUNDED. */
    /* During a recomputation or a survey: the most that it can raise the floor to, given the
     * suspects dropped since it began, and the capacity lost since then. */
    cw_sum coming_floor;
    cw_sum lost;
} cw_bounds;

void cw_bounds_layout(cw_bounds *bounds, cw_arena *arena, const cw_store *store, uint32_t backlog);

/* For a graph of fewer than two vertices. */
void cw_bounds_reset(cw_bounds *bounds);

/* Each follows the change in the store. A vertex that joins names another, and the capacity of the
 * edge between them that it is about to get. */
void cw_bounds_vertex_joined(cw_bounds *bounds, cw_vertex v, cw_vertex other, cw_sum capacity);
void cw_bounds_vertex_left(cw_bounds *bounds, cw_vertex v);
void cw_bounds_edges_changed(cw_bounds *bounds, const cw_change *first, const cw_change *last);

/* Puts a cut on record if it is better. An adopted set is exchanged for the old one. */
void cw_bounds_offer_vertex(cw_bounds *bounds, cw_vertex v);
void cw_bounds_offer_set(cw_bounds *bounds, cw_set *side, cw_sum value);

void cw_bounds_suspect(cw_bounds *bounds, const cw_suspect *suspect);

/* Hands the examined suspect back, with what has been proven for it. */
void cw_bounds_examined(cw_bounds *bounds, cw_sum proven);

/* Replaces floor and suspects with a bound that holds for every cut, if it is no worse. */
void cw_bounds_offer_lower(cw_bounds *bounds, cw_sum lower);

/* The recomputation will prove no more than `aim`. */
void cw_bounds_snapshot_taken(cw_bounds *bounds, cw_sum aim);
void cw_bounds_snapshot_solved(cw_bounds *bounds, cw_sum minimum);

CW_INLINE cw_sum cw_bounds_lower(const cw_bounds *bounds) {
    return cw_lesser(cw_lesser(bounds->floor, bounds->examined.proven),
                     cw_suspects_least(&bounds->suspects));
}

/* A pair proven this far is no suspect. */
CW_SHARED cw_sum cw_bounds_horizon(const cw_bounds *bounds) {
    return cw_greater(bounds->floor, bounds->coming_floor);
}

CW_TINY bool cw_bounds_exist(const cw_bounds *bounds) {
    return CW_HAS_GATE && bounds->store->present.count >= 2;
}

#endif
