/* On a host, a large graph's updates mostly wait for memory. While one update runs, this fetches
 * what the next few will touch, each a pointer further along than the one behind it. */
#ifndef CW_PREFETCH_H
#define CW_PREFETCH_H

#include "forest/forests.h"

static inline bool cw_prefetch_ends(const cw_store *store, const cw_update *update,
                                    cw_vertex end[2]) {
    end[0] = update->u < update->v ? update->u : update->v;
    end[1] = update->u ^ update->v ^ end[0];
    return end[1] < store->max_vertices;
}

static inline void cw_prefetch_updates(const cw_store *store, const cw_update *updates,
                                       size_t count) {
    cw_vertex end[2];
    if (!CW_HAS_PREFETCH || count < 4) {
        return;
    }
    if (cw_prefetch_ends(store, &updates[3], end)) {
        CW_PREFETCH(cw_store_bucket(store, end[0], end[1]));
        for (size_t side = 0; side < 2; side++) {
            CW_PREFETCH(&store->vertices[end[side]]);
            CW_PREFETCH(&store->degree[end[side]]);
        }
    }
    if (cw_prefetch_ends(store, &updates[2], end)) {
        CW_PREFETCH(&store->edges[*cw_store_bucket(store, end[0], end[1])]);
    }
    if (cw_prefetch_ends(store, &updates[1], end)) {
        const cw_edge *first = &store->edges[*cw_store_bucket(store, end[0], end[1])];
        CW_PREFETCH(&store->edges[first->next_in_bucket]);
    }
}

#endif
