/* On a host, a large graph's updates mostly wait for memory, each miss for the one before. So a
 * *scout* runs ahead of each update of a batch. It follows the pointers that the update is likely
 * to follow, one miss for each update that passes, and fetches what they lead to.
 *
 * The graph changes under a scout, so what it holds may be stale. That does no harm: it only reads,
 * and every number that it follows is within its pool. */
#ifndef CW_SCOUTS_H
#define CW_SCOUTS_H

#include "sample/sampler.h"
#include "scout/cutting.h"

#if CW_SPARES_MISSES
#define CW_SCOUTS 16u
#define CW_SCOUT_TRAILS 6u

typedef struct {
    cw_vertex end[2];
    uint32_t slot; /* At first, the bucket. */
    uint8_t level; /* Where an inserted edge starts. */
    uint8_t errand;
    /* By forest and side: handles, and later the tour nodes above them. */
    uint32_t trails[CW_SCOUT_TRAILS];
} cw_scout;

/* They outlast a call, so that a batch which an observer pauses keeps them. */
typedef struct {
    uintptr_t next_update;
    uint32_t turn;
    cw_scout scouts[CW_SCOUTS];
    cw_cut_scouts cutting;
} cw_scouts;

/* A graph of no more edges stays in the cache. */
#define CW_UNSCOUTED_EDGES 32768u

/* Before each epoch, with the rest of the batch. */
void cw_scouts_run(cw_scouts *all, const cw_sampler *sampler, const cw_update *updates,
                   size_t count);
#else
#define cw_scouts_run(all, sampler, updates, count) ((void)0)
#endif

#endif
