/* What scouts fetch. Where there is nothing, these get CW_NONE: fetching that costs less than a
 * branch. */
#ifndef CW_FETCH_H
#define CW_FETCH_H

#include "forest/forests.h"

static CW_TINY uint32_t cw_fetch_arc(const cw_store *store, uint32_t arc) {
    CW_PREFETCH(cw_arc_edge(store, arc));
    CW_PREFETCH(&CW_LINKS(store, arc)->tour);
    return arc;
}

/* The fields of an arc that change when a neighbour in its list comes or goes. */
static CW_TINY void cw_fetch_link_on(const cw_store *store, uint32_t arc) {
    CW_PREFETCH(cw_arc_edge(store, arc));
}

static CW_TINY void cw_fetch_link_back(const cw_store *store, uint32_t arc) {
    CW_PREFETCH(&CW_LINKS(store, arc)->previous);
}

static CW_TINY uint32_t cw_fetch_header(const cw_ropes *ropes, uint32_t node) {
    CW_PREFETCH(&ropes->nodes[node].size);
    return node;
}

static CW_TINY uint32_t cw_fetch_node(const cw_ropes *ropes, uint32_t node) {
    CW_PREFETCH(&ropes->children[node]);
    return cw_fetch_header(ropes, node);
}

static CW_TINY uint32_t cw_likely_leaf(const cw_ropes *ropes, uint32_t arc) {
    uint32_t leaf = cw_rope_leaf(ropes, arc); /* In a ring, some other number. */
    return leaf > ropes->last_node ? CW_NONE : leaf;
}

/* Or another forest's in the same lane. */
static CW_TINY uint32_t cw_likely_handle(const cw_forests *forests, cw_vertex v, cw_forest forest) {
    return forests->store->vertices[v].handles[cw_forest_lane(forests, forest)];
}

#endif
