/* The vertices between which a cover's labels may have become wrong.
 *
 * A weakened edge's ends *wait* in a ring, with any other ends that they are tied to. Two at a
 * time are *opened* and worked off, so that flows stay as local as the failures were, however many
 * wait. The work ends when all the open vertices are joined by the threshold, or are *absorbed*:
 * without a label, and with their neighbours opened in their stead. The next in a ring counts as a
 * neighbour. */
#ifndef CW_DOUBTS_H
#define CW_DOUBTS_H

#include "store/store.h"

typedef struct {
    cw_id next;
    cw_id leader; /* The last of its ring to stop waiting. */
} cw_waiter;

typedef struct {
    cw_set open; /* The absorbed come first. */
    cw_set waiting;
    cw_waiter *rings;
    uint32_t absorbed;
    uint32_t spread;  /* So many of those have had their neighbours opened. */
    bool has_dropped; /* Some of those neighbours may have been dropped since. */
} cw_doubts;

void cw_doubts_layout(cw_doubts *doubts, cw_arena *arena, uint32_t max_vertices);
void cw_doubts_clear(cw_doubts *doubts);

/* Cuts between u and v have lost capacity. Cost: O(1), or the smaller ring if both wait. */
void cw_doubts_add(cw_doubts *doubts, cw_vertex u, cw_vertex v);

/* There is a new edge between them. */
void cw_doubts_link(cw_doubts *doubts, const cw_vertex end[2]);

/* True if the last two open vertices need a search. Else it has taken a step towards that, or
 * towards the end. */
bool cw_doubts_advance(cw_doubts *doubts, const cw_store *store, uint32_t *budget);

/* v is joined by the threshold to another open vertex, which now stands for it. */
void cw_doubts_drop(cw_doubts *doubts, cw_vertex v);

void cw_doubts_absorb(cw_doubts *doubts, cw_vertex v);

/* Before absorbing a set that may hold a vertex without those that it stands for. */
void cw_doubts_recall_dropped(cw_doubts *doubts);

CW_TINY bool cw_doubts_exist(const cw_doubts *doubts) {
    return (doubts->open.count | doubts->waiting.count) != 0;
}

#endif
