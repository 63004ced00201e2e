#include "scout/cutting.h"

#if CW_SPARES_MISSES
#include "scout/fetch.h"

#define UNKNOWN 2u
/* A scout that set out later would not be back in time. */
#define DEEPEST 1u

/* The steps, each named for what it fetches. */
enum { LEAVES, PARENTS, OFFER, FAR_END, FAR_HANDLE, FAR_LEAF, FAR_PARENT, BACK };

void cw_cutting_send(cw_cut_scouts *all, const cw_store *store, uint32_t slot, uint32_t depth) {
    const cw_edge *edge = &store->edges[slot];
    if (all->count < CW_CUT_SCOUTS) {
        all->scouts[all->count++] = (cw_cut_scout){.slot = slot,
                                                   .forest = cw_edge_forest(edge),
                                                   .opener = UNKNOWN,
                                                   .depth = (uint8_t)depth};
    }
}

static CW_TINY uint32_t child_if_any(const cw_ropes *ropes, uint32_t node, uint32_t at) {
    uint32_t child = ropes->children[node][at % CW_ROPE_FANOUT];
    return at < ropes->nodes[node].count ? child : CW_NONE;
}

static CW_TINY void fetch_leaves(cw_cut_scout *scout, const cw_forests *forests) {
    const cw_store *store = forests->store;
    const cw_edge *edge = &store->edges[scout->slot];
    bool is_ring = cw_tour_is_ring(&forests->ropes, 2 * scout->slot);
    for (uint32_t side = 0; side < 2; side++) {
        uint32_t arc = 2 * scout->slot + side;
        uint32_t leaf = cw_likely_leaf(&forests->ropes, arc);
        scout->leaves[side] = cw_fetch_node(&forests->ropes, is_ring ? CW_NONE : leaf);
        scout->handles[side] =
            cw_fetch_arc(store, cw_likely_handle(forests, edge->end[side], scout->forest));
        if (is_ring) {
            uint32_t next = cw_fetch_arc(store, cw_ring_next(&forests->ropes, arc));
            scout->opener = next == (arc ^ 1) ? (uint8_t)side : scout->opener;
        }
    }
}

/* The arcs after the edge's own may inherit its handles, and are the first that a search meets. */
static CW_TINY void fetch_parents(cw_cut_scout *scout, const cw_forests *forests) {
    const cw_ropes *ropes = &forests->ropes;
    const uint32_t *leaves = scout->leaves;
    uint32_t at[2];
    for (uint32_t side = 0; side < 2; side++) {
        at[side] = cw_rope_index(ropes, leaves[side], 2 * scout->slot + side);
        cw_fetch_arc(forests->store, child_if_any(ropes, leaves[side], at[side] + 1));
        cw_fetch_node(ropes, ropes->nodes[leaves[side]].parent);
        scout->handles[side] = cw_fetch_header(ropes, cw_likely_leaf(ropes, scout->handles[side]));
    }
    if (leaves[0] == leaves[1] && leaves[0] != CW_NONE) {
        const cw_rope_node *leaf = &ropes->nodes[leaves[0]];
        uint32_t span = at[0] < at[1] ? at[1] - at[0] : at[0] - at[1];
        bool is_outside = (leaf->parent == CW_NONE) & (2 * span > leaf->count);
        scout->opener = (at[1] < at[0]) != is_outside;
    }
}

/* A thin leaf is refilled from the sibling before it, or else the one after. Returns the leaf's
 * place. */
static CW_TINY uint32_t fetch_sibling(const cw_ropes *ropes, uint32_t leaf, bool is_spliced) {
    uint32_t parent = ropes->nodes[leaf].parent;
    uint32_t at = cw_rope_index(ropes, parent, leaf);
    bool gets_thin = is_spliced | (ropes->nodes[leaf].count < CW_ROPE_MIN_FILL + 2);
    uint32_t sibling = child_if_any(ropes, parent, at == 0 ? 1 : at - 1);
    cw_fetch_node(ropes, (gets_thin & (sibling <= ropes->last_node)) ? sibling : CW_NONE);
    cw_fetch_header(ropes, ropes->nodes[parent].parent);
    return at;
}

/* As a search does: the first edge in the list, or else the one in the latest forest. */
static CW_TINY uint32_t likely_offer(const cw_forests *forests, cw_forest forest, cw_vertex v) {
    uint32_t level = cw_level_of(forest);
    uint32_t index = forests->k - 1;
    uint32_t handle = cw_likely_handle(forests, v, cw_forest_at(level, index));
    if (forests->levels[level].passed > 0 && (handle != CW_NONE || index == cw_index_of(forest))) {
        CW_PREFETCH(cw_arc_edge(forests->store, handle));
        return forests->store->vertices[v].first;
    }
    while (handle == CW_NONE && index > cw_index_of(forest) + 1u) {
        handle = cw_likely_handle(forests, v, cw_forest_at(level, --index));
    }
    return index > cw_index_of(forest) ? handle : CW_NONE;
}

/* A search begins at the end on the smaller side. */
static CW_TINY void fetch_offer(cw_cut_scout *scout, const cw_forests *forests) {
    const cw_store *store = forests->store;
    const cw_ropes *ropes = &forests->ropes;
    const uint32_t *leaves = scout->leaves;
    bool is_spliced = leaves[0] != leaves[1];
    uint32_t at[2];
    for (uint32_t side = 0; side < 2; side++) {
        at[side] = fetch_sibling(ropes, leaves[side], is_spliced);
        cw_fetch_header(ropes, is_spliced ? ropes->nodes[scout->handles[side]].parent : CW_NONE);
    }
    /* Under two parents, a small piece runs from late in one to early in the next. */
    bool is_parted = ropes->nodes[leaves[0]].parent != ropes->nodes[leaves[1]].parent;
    uint32_t opener = scout->opener != UNKNOWN ? scout->opener : (at[1] < at[0]) != is_parted;
    cw_vertex start = cw_arc_head(store, 2 * scout->slot + opener);
    scout->offer = cw_fetch_arc(store, likely_offer(forests, scout->forest, start));
    CW_PREFETCH(&CW_LINKS(store, scout->offer ^ 1)->tour);
    scout->step = scout->offer == CW_NONE ? BACK : FAR_END;
}

/* Then it moves to the back of its lists. */
static CW_TINY bool comes_home(const cw_cut_scout *scout, const cw_edge *offer) {
    return offer->origin == cw_level_of(scout->forest) && !cw_edge_is_home(offer);
}

static CW_TINY void fetch_far_end(const cw_cut_scout *scout, const cw_store *store) {
    const cw_edge *offer = cw_arc_edge(store, scout->offer);
    CW_PREFETCH(&store->vertices[cw_arc_head(store, scout->offer)]);
    if (comes_home(scout, offer)) {
        cw_fetch_link_back(store, offer->next[0]);
        cw_fetch_link_back(store, offer->next[1]);
        cw_fetch_link_on(store, cw_arc_previous(store, scout->offer ^ 1));
        cw_fetch_link_on(store, store->vertices[cw_arc_tail(store, scout->offer)].last);
    }
}

static CW_TINY void fetch_far_handle(cw_cut_scouts *all, cw_cut_scout *scout,
                                     const cw_forests *forests) {
    const cw_store *store = forests->store;
    const cw_edge *offer = cw_arc_edge(store, scout->offer);
    cw_vertex far = cw_arc_head(store, scout->offer);
    scout->far = cw_fetch_arc(store, cw_likely_handle(forests, far, scout->forest));
    cw_fetch_link_on(store, comes_home(scout, offer) ? store->vertices[far].last : CW_NONE);
    if (cw_edge_is_tree(offer) && scout->depth < DEEPEST) {
        cw_cutting_send(all, store, scout->offer >> 1, scout->depth + 1u);
    }
}

static CW_TINY void take_step(cw_cut_scouts *all, cw_cut_scout *scout, const cw_forests *forests) {
    const cw_ropes *ropes = &forests->ropes;
    switch (scout->step++) {
    case LEAVES:
        fetch_leaves(scout, forests);
        break;
    case PARENTS:
        fetch_parents(scout, forests);
        break;
    case OFFER:
        fetch_offer(scout, forests);
        break;
    case FAR_END:
        fetch_far_end(scout, forests->store);
        break;
    case FAR_HANDLE:
        fetch_far_handle(all, scout, forests);
        break;
    case FAR_LEAF:
        scout->far = cw_fetch_node(ropes, cw_likely_leaf(ropes, scout->far));
        break;
    default:
        cw_fetch_node(ropes, ropes->nodes[scout->far].parent);
        break;
    }
}

void cw_cutting_advance(cw_cut_scouts *all, const cw_forests *forests) {
    uint32_t kept = 0;
    for (uint32_t at = 0; at < all->count; at++) {
        cw_cut_scout *scout = &all->scouts[kept];
        if (kept != at) {
            *scout = all->scouts[at];
        }
        take_step(all, scout, forests);
        kept += scout->step != BACK;
    }
    all->count = kept;
}
#endif
