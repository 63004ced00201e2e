/* Euler tours: the arcs of a tree in cyclic order. Only that order is ever observed, so H does not
 * depend on how a tour is held. A tour of one or two edges is a ring linked through its arcs, since
 * a node for each would triple the pool; a longer one is a rope. On a small part, a graph of few
 * vertices has flat tours instead, and no pool. */
#ifndef CW_TOUR_H
#define CW_TOUR_H

#include "forest/flat.h"
#include "forest/rope.h"

#define CW_RING_MAX_ARCS 4u
#define CW_RING_ID_BASE 0x40000000u

/* A rope, or a ring of at most CW_RING_MAX_ARCS. */
typedef struct {
    uint32_t id; /* Equal for arcs of one tour, until it changes. Below 2^31. */
    uint32_t arcs;
} cw_tour;

cw_tour cw_tour_of(const cw_ropes *ropes, uint32_t arc);

/* Joins two tours by an edge. at[side] is an arc out of end[side], or CW_NONE if it has none. */
void cw_tour_link(cw_ropes *ropes, uint32_t slot, const uint32_t at[2]);
void cw_tour_cut(cw_ropes *ropes, uint32_t slot);

/* A constant except in the compact build, so that the others link only one kind. */
CW_TINY bool cw_tours_are_flat(const cw_ropes *ropes) {
    return CW_MAX_VERTICES <= CW_MOST_FLAT_VERTICES_ ||
           (CW_MOST_FLAT_VERTICES_ > 0 && ropes->is_flat);
}

CW_TINY bool cw_tour_is_ring(const cw_ropes *ropes, uint32_t arc) {
    return (ropes->edges[arc >> 1].flags & CW_EDGE_IN_RING) != 0;
}

CW_TINY uint32_t cw_ring_next(const cw_ropes *ropes, uint32_t arc) {
    return CW_LINKS(ropes, arc)->tour;
}

CW_INLINE uint32_t cw_tour_id(const cw_ropes *ropes, uint32_t arc) {
    return cw_tours_are_flat(ropes) ? cw_flat_name(&ropes->edges[arc >> 1])
                                    : cw_tour_of(ropes, arc).id;
}

/* Not for flat tours. It climbs no higher than the tour's own root. */
CW_TINY bool cw_tour_holds(const cw_ropes *ropes, uint32_t id, uint32_t arc) {
    bool is_ring = cw_tour_is_ring(ropes, arc);
    if (is_ring || id >= CW_RING_ID_BASE) {
        return is_ring && cw_tour_of(ropes, arc).id == id;
    }
    uint32_t node = cw_rope_leaf(ropes, arc);
    for (uint32_t left = ropes->nodes[id].height; left > 0; left--) {
        node = ropes->nodes[node].parent;
    }
    return node == id;
}

CW_INLINE uint32_t cw_tour_next(const cw_ropes *ropes, uint32_t arc) {
    bool is_ring = cw_tours_are_flat(ropes) || cw_tour_is_ring(ropes, arc);
    return is_ring ? cw_ring_next(ropes, arc) : cw_rope_next(ropes, arc);
}

#endif
