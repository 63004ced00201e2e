/* On a host, a large graph's updates mostly wait for memory. While one update runs, this fetches
 * what the next few will touch, each a pointer further along than the one behind it. */
#ifndef CW_PREFETCH_H
#define CW_PREFETCH_H

#include "forest/forests.h"

#if CW_HAS_PREFETCH && !CW_WALKS_LISTS
#define CW_PREFETCH_UPDATES 4u

static inline void cw_prefetch_handles(const cw_store *store, const cw_vertex end[2]) {
    for (size_t at = 0; at < (size_t)2 * CW_HANDLE_LANES; at++) {
        CW_PREFETCH(cw_arc_edge(store, store->vertices[end[at % 2]].handles[at / 2]));
    }
}

static inline void cw_prefetch_around(const cw_forests *forests, uint32_t slot) {
    const cw_edge *edge = &forests->store->edges[slot];
    bool has_leaves = cw_edge_is_tree(edge) && (edge->flags & CW_EDGE_IN_RING) == 0;
    for (size_t side = 0; side < 2; side++) {
        CW_PREFETCH(cw_arc_edge(forests->store, edge->next[side]));
        CW_PREFETCH(
            cw_arc_edge(forests->store, CW_LINKS(forests->store, 2 * slot + side)->previous));
        CW_PREFETCH(
            &forests->ropes
                 .nodes[has_leaves ? CW_LINKS(forests->store, 2 * slot + side)->tour : CW_NONE]);
        CW_PREFETCH(
            &forests->ropes
                 .children[has_leaves ? CW_LINKS(forests->store, 2 * slot + side)->tour : CW_NONE]);
    }
}

static inline void cw_prefetch_update(const cw_forests *forests, const cw_update *update,
                                      size_t ahead) {
    const cw_store *store = forests->store;
    cw_vertex end[2] = {update->u < update->v ? update->u : update->v, 0};
    end[1] = update->u ^ update->v ^ end[0];
    if (end[1] >= store->max_vertices) {
        return;
    }
    const cw_index *bucket = cw_store_bucket(store, end[0], end[1]);
    if (ahead == 4) {
        CW_PREFETCH(bucket);
        for (size_t side = 0; side < 2; side++) {
            CW_PREFETCH(&store->vertices[end[side]]);
            CW_PREFETCH(&store->degree[end[side]]);
        }
    } else if (ahead == 3) {
        CW_PREFETCH(&store->edges[*bucket]);
    } else if (ahead == 2) {
        CW_PREFETCH(&store->edges[store->edges[*bucket].next_in_bucket]);
    } else {
        cw_prefetch_handles(store, end);
        if (update->kind == CW_UPDATE_DELETE) {
            cw_prefetch_around(forests, cw_store_find(store, end[0], end[1]));
        }
    }
}

static inline void cw_prefetch_updates(const cw_forests *forests, const cw_update *updates,
                                       size_t count) {
    if (count > CW_PREFETCH_UPDATES) {
        for (size_t ahead = CW_PREFETCH_UPDATES; ahead > 0; ahead--) {
            cw_prefetch_update(forests, &updates[ahead], ahead);
        }
    }
}
#else
#define cw_prefetch_updates(forests, updates, count) ((void)0)
#endif

#endif
