/* The priority queue of a maximum-adjacency ordering. Keys stop counting at a cap, which keeps the
 * ordering valid for cuts below the cap and spares most of the sifting.
 *
 * One array holds the heap, from the front, and the nodes already taken, from the back. */
#ifndef CW_ORDERING_H
#define CW_ORDERING_H

#include "support/base.h"

#define CW_UNSEEN ((cw_id)UINT32_MAX)

typedef struct {
    cw_index *nodes;
    cw_id *position;  /* In `nodes`, or CW_UNSEEN. */
    cw_sum *attached; /* Weight towards the nodes taken before. */
    uint32_t queued;
    uint32_t untaken; /* nodes[untaken] is the latest taken. */
    cw_sum cap;
} cw_ordering;

/* Adds weight to a node that is not yet taken, queueing it if it is new. */
void cw_ordering_attach(cw_ordering *ordering, uint32_t node, cw_sum weight);
uint32_t cw_ordering_take(cw_ordering *ordering);

CW_TINY bool cw_ordering_is_taken(const cw_ordering *ordering, uint32_t node) {
    return (cw_id)(ordering->position[node] + 1u) > ordering->untaken; /* CW_UNSEEN wraps to 0. */
}

#endif
