#include "api/prefetch.h"

#if CW_SPARES_MISSES
/* A scout sets out this many updates ahead. */
#define LEAD 11u
#define SHORTEST_BATCH 4u

typedef char
    scouted_graphs_count_trees[CW_UNSCOUTED_EDGES >= CW_MAX_LEVELS * CW_MAX_FORESTS ? 1 : -1];

enum { IDLE, INSERTING, DELETING, CUTTING };
/* The trails of a scout that is cutting, each for two sides. A side's offer is the first edge in
 * its list, which is the likeliest replacement. */
enum { OWN = 0, HANDLE = 2, OFFER = 4, OFFER_BACK = 6, FAR_HANDLE = 8 };

/* Where there is nothing to fetch, these get CW_NONE: fetching that costs less than a branch. */
static CW_TINY uint32_t fetch_arc(const cw_store *store, uint32_t arc) {
    CW_PREFETCH(cw_arc_edge(store, arc));
    CW_PREFETCH(CW_LINKS(store, arc));
    return arc;
}

static CW_TINY uint32_t fetch_header(const cw_ropes *ropes, uint32_t node) {
    CW_PREFETCH(&ropes->nodes[node]);
    return node;
}

static CW_TINY uint32_t fetch_node(const cw_ropes *ropes, uint32_t node) {
    CW_PREFETCH(&ropes->children[node]);
    return fetch_header(ropes, node);
}

/* An arc in a ring has none, and then this is some other node. */
static CW_TINY uint32_t leaf_of(const cw_ropes *ropes, uint32_t arc) {
    uint32_t leaf = cw_rope_leaf(ropes, arc);
    return leaf > ropes->last_node ? CW_NONE : leaf;
}

/* Or another forest's in the same lane. */
static CW_TINY uint32_t handle_of(const cw_forests *forests, cw_vertex v, cw_forest forest) {
    return forests->store->vertices[v].handles[cw_forest_lane(forests, forest)];
}

static void set_out(cw_scout *scout, const cw_sampler *sampler, const cw_update *update) {
    const cw_store *store = sampler->store;
    scout->errand = IDLE;
    scout->slot = 0;
    if (update == NULL || update->u >= store->max_vertices || update->v >= store->max_vertices) {
        return;
    }
    uint32_t level = 0;
    while (level < sampler->heaviest_origin && update->capacity > sampler->most_below[level + 1]) {
        level++;
    }
    /* If the level's last forest is one tree, the earlier ones will hardly be tried. */
    cw_forest last = cw_forest_at(level, sampler->forests.k - 1);
    scout->forest = cw_forest_is_one_tree(&sampler->forests, last) ? last : cw_forest_at(level, 0);
    scout->errand = update->kind == CW_UPDATE_DELETE ? DELETING : INSERTING;
    scout->end[0] = update->u < update->v ? update->u : update->v;
    scout->end[1] = update->u ^ update->v ^ scout->end[0];
    scout->slot = (uint32_t)(cw_store_bucket(store, scout->end[0], scout->end[1]) - store->buckets);
    CW_PREFETCH(&store->buckets[scout->slot]);
}

static CW_TINY void enter_bucket(cw_scout *scout, const cw_store *store) {
    scout->slot = store->buckets[scout->slot];
    CW_PREFETCH(&store->edges[scout->slot]);
}

static CW_TINY void walk_bucket(cw_scout *scout, const cw_store *store) {
    const cw_edge *edge = &store->edges[scout->slot];
    uint32_t differs = (edge->end[0] ^ scout->end[0]) | (edge->end[1] ^ scout->end[1]);
    scout->slot ^= (scout->slot ^ edge->next_in_bucket) & (0u - (differs != 0));
    CW_PREFETCH(&store->edges[scout->slot]);
}

static CW_TINY void fetch_ends(const cw_scout *scout, const cw_store *store) {
    for (size_t side = 0; side < 2; side++) {
        CW_PREFETCH(&store->vertices[scout->end[side]]);
        CW_PREFETCH(&store->degree[scout->end[side]]);
    }
}

static CW_TINY void fetch_handles_to_try(cw_scout *scout, const cw_forests *forests) {
    const cw_store *store = forests->store;
    uint32_t level = cw_level_of(scout->forest);
    uint32_t index = cw_index_of(scout->forest);
    for (size_t at = 0; at < CW_SCOUT_TRAILS; at += 2) {
        cw_forest forest = cw_forest_at(level, index);
        const uint32_t arcs[2] = {handle_of(forests, scout->end[0], forest),
                                  handle_of(forests, scout->end[1], forest)};
        uint32_t trees = cw_forests_tree_counts(forests)[cw_forest_number(forests, forest)];
        uint32_t is_decided = (trees == 1) & (arcs[0] != CW_NONE) & (arcs[1] != CW_NONE);
        index = index + 1 < forests->k ? index + 1 : 0;
        level += index == 0 && level + 1 < CW_MAX_LEVELS ? 1 : 0;
        for (size_t side = 0; side < 2; side++) {
            scout->trails[at + side] = arcs[side] & (is_decided - 1);
            CW_PREFETCH(cw_arc_edge(store, arcs[side]));
            CW_PREFETCH(CW_LINKS(store, scout->trails[at + side]));
        }
    }
}

static CW_TINY void fetch_arcs(cw_scout *scout, const cw_forests *forests) {
    const cw_store *store = forests->store;
    const cw_edge *edge = &store->edges[scout->slot];
    if (scout->errand == INSERTING) {
        fetch_handles_to_try(scout, forests);
        CW_PREFETCH(CW_LINKS(store, store->vertices[scout->end[0]].first));
        CW_PREFETCH(CW_LINKS(store, store->vertices[scout->end[1]].first));
    } else if (scout->errand == DELETING) {
        for (uint32_t side = 0; side < 2; side++) {
            CW_PREFETCH(CW_LINKS(store, 2 * scout->slot + side));
            CW_PREFETCH(CW_LINKS(store, edge->next[side]));
        }
        if (cw_edge_is_tree(edge)) {
            scout->errand = CUTTING;
            scout->forest = cw_edge_forest(edge);
            for (uint32_t side = 0; side < 2; side++) {
                cw_vertex v = scout->end[side];
                scout->trails[OWN + side] = 2 * scout->slot + side;
                scout->trails[HANDLE + side] =
                    fetch_arc(store, handle_of(forests, v, scout->forest));
                scout->trails[OFFER + side] = fetch_arc(store, store->vertices[v].first);
            }
        }
    }
}

static CW_TINY void fetch_leaves(cw_scout *scout, const cw_forests *forests) {
    const cw_store *store = forests->store;
    const cw_ropes *ropes = &forests->ropes;
    uint32_t *trails = scout->trails;
    if (scout->errand == INSERTING) {
        for (size_t at = 0; at < CW_SCOUT_TRAILS; at++) {
            trails[at] = fetch_header(ropes, leaf_of(ropes, trails[at]));
        }
        return;
    }
    for (uint32_t side = 0; side < 2; side++) {
        CW_PREFETCH(cw_arc_edge(store, cw_arc_previous(store, 2 * scout->slot + side)));
    }
    for (size_t side = 0; side < 2 && scout->errand == CUTTING; side++) {
        uint32_t offer = trails[OFFER + side];
        trails[OWN + side] = fetch_node(ropes, leaf_of(ropes, trails[OWN + side]));
        trails[HANDLE + side] = fetch_header(ropes, leaf_of(ropes, trails[HANDLE + side]));
        trails[OFFER_BACK + side] = fetch_node(ropes, leaf_of(ropes, offer));
        fetch_node(ropes, leaf_of(ropes, offer ^ 1));
        CW_PREFETCH(&store->vertices[cw_arc_head(store, offer)]);
    }
}

static CW_TINY void fetch_parents(cw_scout *scout, const cw_forests *forests) {
    const cw_store *store = forests->store;
    const cw_ropes *ropes = &forests->ropes;
    uint32_t *trails = scout->trails;
    if (scout->errand == INSERTING) {
        for (size_t at = 0; at < CW_SCOUT_TRAILS; at++) {
            fetch_header(ropes, ropes->nodes[trails[at]].parent);
        }
    }
    for (size_t side = 0; side < 2 && scout->errand == CUTTING; side++) {
        cw_vertex far = cw_arc_head(store, trails[OFFER + side]);
        trails[OWN + side] = fetch_node(ropes, ropes->nodes[trails[OWN + side]].parent);
        fetch_header(ropes, ropes->nodes[trails[HANDLE + side]].parent);
        fetch_header(ropes, ropes->nodes[trails[OFFER_BACK + side]].parent);
        trails[FAR_HANDLE + side] = fetch_arc(store, handle_of(forests, far, scout->forest));
        /* An offer from another forest leaves a gap there. */
        const cw_edge *offer = cw_arc_edge(store, trails[OFFER + side]);
        uint32_t mask = 0u - cw_edge_is_tree(offer);
        fetch_arc(store, handle_of(forests, far, cw_edge_forest(offer)) & mask);
        fetch_arc(store, handle_of(forests, scout->end[side], cw_edge_forest(offer)) & mask);
    }
}

static CW_TINY void fetch_far_leaves(cw_scout *scout, const cw_ropes *ropes) {
    for (size_t side = 0; side < 2 && scout->errand == CUTTING; side++) {
        uint32_t *far = &scout->trails[FAR_HANDLE + side];
        *far = fetch_node(ropes, leaf_of(ropes, *far));
        fetch_header(ropes, ropes->nodes[scout->trails[OWN + side]].parent);
    }
}

static CW_TINY void fetch_far_parents(const cw_scout *scout, const cw_ropes *ropes) {
    for (size_t side = 0; side < 2 && scout->errand == CUTTING; side++) {
        fetch_header(ropes, ropes->nodes[scout->trails[FAR_HANDLE + side]].parent);
    }
}

static CW_TINY cw_scout *aged(cw_scouts *all, uint32_t turns) {
    return &all->scouts[(all->turn - turns) % CW_SCOUTS];
}

/* Every scout takes a step, and one sets out for the update, which may be NULL. */
static void take_turn(cw_scouts *all, const cw_sampler *sampler, const cw_update *update) {
    const cw_forests *forests = &sampler->forests;
    all->turn++;
    set_out(aged(all, 0), sampler, update);
    enter_bucket(aged(all, 1), forests->store);
    for (uint32_t turns = 2; turns <= 5; turns++) {
        walk_bucket(aged(all, turns), forests->store);
    }
    fetch_ends(aged(all, 5), forests->store);
    fetch_arcs(aged(all, 6), forests);
    fetch_leaves(aged(all, 7), forests);
    fetch_parents(aged(all, 8), forests);
    fetch_far_leaves(aged(all, 9), &forests->ropes);
    fetch_far_parents(aged(all, 10), &forests->ropes);
}

void cw_prefetch_updates(cw_scouts *all, const cw_sampler *sampler, const cw_update *updates,
                         size_t count) {
    if (sampler->store->edge_count <= CW_UNSCOUTED_EDGES) {
        return;
    }
    bool goes_on = all->next_update == (uintptr_t)updates;
    bool is_same = all->next_update == (uintptr_t)(updates + 1); /* It takes several epochs. */
    if (is_same || (!goes_on && count < SHORTEST_BATCH)) {
        return;
    }
    for (size_t ahead = goes_on ? LEAD : 0; ahead <= LEAD; ahead++) {
        take_turn(all, sampler, ahead < count ? &updates[ahead] : NULL);
    }
    all->next_update = count > 1 ? (uintptr_t)(updates + 1) : 0;
}
#endif
