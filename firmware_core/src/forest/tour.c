#include "forest/tour.h"

cw_tour cw_tour_of(const cw_ropes *ropes, uint32_t arc) {
    if (!cw_tour_is_ring(ropes, arc)) {
        uint32_t root = cw_rope_root(ropes, cw_rope_leaf(ropes, arc));
        return (cw_tour){root, ropes->nodes[root].size};
    }
    cw_tour tour = {arc >> 1, 1};
    for (uint32_t at = cw_ring_next(ropes, arc); at != arc; at = cw_ring_next(ropes, at)) {
        tour.id = (uint32_t)cw_min(tour.id, at >> 1);
        tour.arcs++;
    }
    tour.id += CW_RING_ID_BASE;
    return tour;
}

/* Makes a tour of at most one leaf's arcs. */
static void build(cw_ropes *ropes, const cw_index *arcs, uint32_t count) {
    if (count > CW_RING_MAX_ARCS) {
        cw_rope_create(ropes, arcs, count);
        return;
    }
    for (uint32_t i = 0; i < count; i++) {
        CW_LINKS(ropes, arcs[i])->tour = arcs[i + 1 < count ? i + 1 : 0];
        ropes->edges[arcs[i] >> 1].flags |= CW_EDGE_IN_RING;
    }
}

/* Takes apart a tour that is a ring or one leaf, listing its arcs from `first` on. */
static uint32_t dissolve(cw_ropes *ropes, uint32_t first, cw_index *arcs) {
    uint32_t count = 0;
    if (first == CW_NONE) {
        return 0;
    }
    if (CW_FLASH_FIRST || cw_tour_is_ring(ropes, first)) {
        for (uint32_t arc = first; count == 0 || arc != first; arc = cw_ring_next(ropes, arc)) {
            ropes->edges[arc >> 1].flags &= (uint8_t)~CW_EDGE_IN_RING;
            arcs[count++] = (cw_index)arc;
        }
        return count;
    }
    uint32_t leaf = cw_rope_leaf(ropes, first);
    return cw_rope_dissolve(ropes, leaf, cw_rope_index(ropes, leaf, first), arcs);
}

static void shrink_to_ring(cw_ropes *ropes, uint32_t root) {
    if (ropes->nodes[root].size <= CW_RING_MAX_ARCS) {
        build(ropes, ropes->children[root], ropes->nodes[root].size);
        cw_rope_release(ropes, root);
    }
}

static void mend_at(cw_ropes *ropes, uint32_t arc) {
    cw_rope_mend(ropes, cw_rope_leaf(ropes, arc));
}

enum { BULK_NONE, BULK_RING, BULK_LEAF, BULK_TREE };

/* Orders tours by the work of moving them. */
CW_OUT_OF_LINE static uint32_t bulk(const cw_ropes *ropes, uint32_t arc) {
    if (arc == CW_NONE) {
        return BULK_NONE;
    }
    if (cw_tour_is_ring(ropes, arc)) {
        return BULK_RING;
    }
    /* A splice would serve for one leaf too, but takes longer. */
    return !CW_FLASH_FIRST && ropes->nodes[cw_rope_leaf(ropes, arc)].parent == CW_NONE ? BULK_LEAF
                                                                                       : BULK_TREE;
}

void cw_tour_link(cw_ropes *ropes, uint32_t slot, const uint32_t at[2]) {
    uint32_t host = at[0];
    uint32_t guest = at[1];
    uint32_t host_bulk = bulk(ropes, host);
    uint32_t guest_bulk = bulk(ropes, guest);
    uint32_t out = 2 * slot;
    if (guest_bulk > host_bulk) {
        uint32_t larger = guest_bulk;
        guest_bulk = host_bulk;
        host_bulk = larger;
        guest = host;
        host = at[1];
        out++;
    }
    cw_index *arcs = ropes->scratch;
    uint32_t count = 1 + dissolve(ropes, guest_bulk == BULK_TREE ? CW_NONE : guest, arcs + 1);
    arcs[0] = (cw_index)out;
    arcs[count++] = (cw_index)(out ^ 1);
    if (host_bulk >= BULK_LEAF) {
        cw_rope_insert(ropes, host, arcs, count);
    } else {
        count += dissolve(ropes, host, arcs + count);
        build(ropes, arcs, count);
    }
    if (guest_bulk == BULK_TREE) {
        cw_rope_splice(ropes, out ^ 1, guest);
        mend_at(ropes, out ^ 1);
        mend_at(ropes, guest);
    }
}

static void cut_ring(cw_ropes *ropes, uint32_t slot) {
    cw_index *arcs = ropes->scratch;
    uint32_t count = dissolve(ropes, 2 * slot, arcs);
    /* The other edge, if any, lies wholly before the way back or wholly after it. */
    build(ropes, arcs + (arcs[1] == 2 * slot + 1 ? 2 : 1), count - 2);
}

static void erase(cw_ropes *ropes, uint32_t leaf, uint32_t at, uint32_t count) {
    shrink_to_ring(ropes, cw_rope_erase(ropes, leaf, at, count));
}

/* The common case, which needs no node for a piece that is a ring. */
static void cut_within_leaf(cw_ropes *ropes, uint32_t leaf, uint32_t slot) {
    uint32_t one = cw_rope_index(ropes, leaf, 2 * slot);
    uint32_t other = cw_rope_index(ropes, leaf, 2 * slot + 1);
    uint32_t from = one < other ? one : other;
    uint32_t between = one + other - 2 * from - 1;
    build(ropes, &ropes->children[leaf][from + 1], between);
    erase(ropes, leaf, from, between + 2);
}

void cw_tour_cut(cw_ropes *ropes, uint32_t slot) {
    uint32_t leaf = cw_rope_leaf(ropes, 2 * slot);
    if (cw_tour_is_ring(ropes, 2 * slot)) {
        cut_ring(ropes, slot);
    } else if (!CW_FLASH_FIRST && leaf == cw_rope_leaf(ropes, 2 * slot + 1)) {
        cut_within_leaf(ropes, leaf, slot);
    } else {
        cw_rope_splice(ropes, 2 * slot, 2 * slot + 1);
        for (uint32_t arc = 2 * slot; arc < 2 * slot + 2; arc++) {
            leaf = cw_rope_leaf(ropes, arc);
            erase(ropes, leaf, cw_rope_index(ropes, leaf, arc), 1);
        }
    }
}
