#include "forest/flat.h"

#if CW_MOST_FLAT_VERTICES_ > 0
static CW_TINY uint32_t successor(const cw_store *store, uint32_t arc) {
    return CW_LINKS(store, arc)->tour;
}

/* Walks two tours in step, and so stops at the end of the shorter. */
bool cw_flat_is_shorter(const cw_store *store, uint32_t arc, uint32_t other) {
    if (arc == CW_NONE || other == CW_NONE) {
        return other != CW_NONE;
    }
    uint32_t at = arc;
    uint32_t other_at = other;
    do {
        at = successor(store, at);
        other_at = successor(store, other_at);
    } while (at != arc && other_at != other);
    return other_at != other;
}

/* The link that leads to an arc. It is in one of the arcs that enter the same vertex. */
static CW_TINY cw_index *link_to(cw_store *store, uint32_t arc) {
    uint32_t entering = arc ^ 1;
    while (successor(store, entering) != arc) {
        entering = successor(store, entering) ^ 1;
    }
    return &CW_LINKS(store, entering)->tour;
}

/* Names a tree after a vertex. Returns whether the vertex of its old name is in it. */
static bool rename_tree(cw_store *store, uint32_t first, cw_id old, cw_id name) {
    bool has_old = false;
    uint32_t arc = first;
    do {
        cw_edge *edge = cw_arc_edge(store, arc);
        edge->tree = name;
        has_old |= edge->end[arc & 1] == old;
        arc = successor(store, arc);
    } while (arc != first);
    return has_old;
}

void cw_flat_link(cw_store *store, uint32_t slot, const uint32_t at[2]) {
    cw_edge *edge = &store->edges[slot];
    uint32_t host = cw_flat_is_shorter(store, at[0], at[1]) ? 1 : 0;
    edge->tree = at[host] == CW_NONE ? edge->end[host] : cw_arc_edge(store, at[host])->tree;
    if (at[host ^ 1] != CW_NONE) {
        rename_tree(store, at[host ^ 1], edge->tree, edge->tree);
    }
    for (uint32_t side = 0; side < 2; side++) {
        cw_index out = (cw_index)(2 * slot + side);
        CW_LINKS(store, out ^ 1u)->tour = out;
        if (at[side] != CW_NONE) {
            *link_to(store, at[side]) = out;
            CW_LINKS(store, out ^ 1u)->tour = (cw_index)at[side];
        }
    }
}

void cw_flat_cut(cw_store *store, uint32_t slot) {
    const cw_edge *edge = &store->edges[slot];
    uint32_t at[2];
    for (uint32_t side = 0; side < 2; side++) {
        uint32_t out = 2 * slot + side;
        cw_index next = CW_LINKS(store, out ^ 1)->tour;
        at[side] = next == out ? CW_NONE : next;
        *link_to(store, out) = next;
    }
    /* The larger side keeps the name, unless the vertex of that name is on the smaller. */
    uint32_t side = cw_flat_is_shorter(store, at[1], at[0]) ? 1 : 0;
    bool took_name = at[side] == CW_NONE
                         ? edge->end[side] == edge->tree
                         : rename_tree(store, at[side], edge->tree, edge->end[side]);
    if (took_name && at[side ^ 1] != CW_NONE) {
        rename_tree(store, at[side ^ 1], edge->tree, edge->end[side ^ 1]);
    }
}
#endif
