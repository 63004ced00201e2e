#include "forest/flat.h"

#if CW_MOST_FLAT_VERTICES_ > 0
/* Walks two tours in step, and so stops at the end of the shorter. */
bool cw_flat_is_shorter(const cw_edge *edges, uint32_t arc, uint32_t other) {
    if (arc == CW_NONE || other == CW_NONE) {
        return other != CW_NONE;
    }
    uint32_t at = arc;
    uint32_t other_at = other;
    do {
        at = cw_ring_next(edges, at);
        other_at = cw_ring_next(edges, other_at);
    } while (at != arc && other_at != other);
    return other_at != other;
}

/* The link that leads to an arc. It is in one of the arcs that enter the same vertex. */
CW_OUT_OF_LINE static cw_index *link_to(cw_edge *edges, uint32_t arc) {
    uint32_t entering = arc ^ 1;
    while (cw_ring_next(edges, entering) != arc) {
        entering = cw_ring_next(edges, entering) ^ 1;
    }
    return &edges[entering >> 1].tour[entering & 1];
}

/* Names a tree after a vertex. Returns whether the vertex of its old name is in it. */
static bool rename_tree(cw_edge *edges, uint32_t first, cw_id old, cw_id name) {
    bool has_old = false;
    uint32_t arc = first;
    do {
        cw_edge *edge = &edges[arc >> 1];
        edge->tree = name;
        has_old |= edge->end[arc & 1] == old;
        arc = edge->tour[arc & 1];
    } while (arc != first);
    return has_old;
}

void cw_flat_link(cw_edge *edges, uint32_t slot, const uint32_t at[2]) {
    cw_edge *edge = &edges[slot];
    uint32_t host = cw_flat_is_shorter(edges, at[0], at[1]) ? 1 : 0;
    edge->tree = at[host] == CW_NONE ? edge->end[host] : edges[at[host] >> 1].tree;
    if (at[host ^ 1] != CW_NONE) {
        rename_tree(edges, at[host ^ 1], edge->tree, edge->tree);
    }
    for (uint32_t side = 0; side < 2; side++) {
        cw_index out = (cw_index)(2 * slot + side);
        edge->tour[side ^ 1] = out;
        if (at[side] != CW_NONE) {
            *link_to(edges, at[side]) = out;
            edge->tour[side ^ 1] = (cw_index)at[side];
        }
    }
}

void cw_flat_cut(cw_edge *edges, uint32_t slot) {
    const cw_edge *edge = &edges[slot];
    uint32_t at[2];
    for (uint32_t side = 0; side < 2; side++) {
        uint32_t out = 2 * slot + side;
        at[side] = edge->tour[side ^ 1] == out ? CW_NONE : edge->tour[side ^ 1];
        *link_to(edges, out) = edge->tour[side ^ 1];
    }
    /* The larger side keeps the name, unless the vertex of that name is on the smaller. */
    uint32_t side = cw_flat_is_shorter(edges, at[1], at[0]) ? 1 : 0;
    bool took_name = at[side] == CW_NONE
                         ? edge->end[side] == edge->tree
                         : rename_tree(edges, at[side], edge->tree, edge->end[side]);
    if (took_name && at[side ^ 1] != CW_NONE) {
        rename_tree(edges, at[side ^ 1], edge->tree, edge->end[side ^ 1]);
    }
}
#endif
