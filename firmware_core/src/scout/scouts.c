#include "scout/scouts.h"

#if CW_SPARES_MISSES
#include "sample/coin.h"
#include "scout/fetch.h"

/* A scout sets out this many updates ahead. */
#define LEAD 17u
#define SHORTEST_BATCH 4u

typedef char
    scouted_graphs_count_trees[CW_UNSCOUTED_EDGES >= CW_MAX_LEVELS * CW_MAX_FORESTS ? 1 : -1];

enum { IDLE, INSERTING, DELETING };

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
    scout->level = (uint8_t)level;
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

/* The last forest of the level that may take the edge: the first that an end is missing from. */
static CW_TINY uint32_t last_open(const cw_scout *scout, const cw_forests *forests,
                                  uint32_t level) {
    uint32_t open = forests->k - 1;
    for (uint32_t index = (uint32_t)cw_min(open, CW_HANDLE_LANES); index-- > 0;) {
        cw_forest forest = cw_forest_at(level, index);
        bool is_missing = cw_min(cw_likely_handle(forests, scout->end[0], forest),
                                 cw_likely_handle(forests, scout->end[1], forest)) == CW_NONE;
        open = is_missing ? index : open;
    }
    return open;
}

/* Follows the coins past the levels that the edge will surely pass. Of the next level, it fetches
 * the handles in the last forest that may take the edge, and in the two before. */
static CW_TINY void fetch_handles(cw_scout *scout, const cw_sampler *sampler) {
    const cw_forests *forests = &sampler->forests;
    const cw_store *store = forests->store;
    const cw_edge edge = {.end = {scout->end[0], scout->end[1]}};
    uint32_t level = scout->level;
    for (size_t side = 0; side < 2; side++) {
        cw_fetch_link_back(store, store->vertices[scout->end[side]].first);
    }
    for (;; level++) {
        cw_forest last = cw_forest_at(level, forests->k - 1);
        uint32_t one = cw_likely_handle(forests, scout->end[0], last);
        uint32_t other = cw_likely_handle(forests, scout->end[1], last);
        CW_PREFETCH(cw_arc_edge(store, one));
        CW_PREFETCH(cw_arc_edge(store, one == CW_NONE ? CW_NONE : other));
        if (!cw_forest_is_one_tree(forests, last) || one == CW_NONE || other == CW_NONE) {
            break;
        }
        if (level == sampler->top_level || !cw_coin_flip(sampler, &edge, level)) {
            scout->errand = IDLE;
            return;
        }
    }
    uint32_t index = last_open(scout, forests, level);
    for (size_t at = 0; at < CW_SCOUT_TRAILS; at += 2, index -= index > 0) {
        for (size_t side = 0; side < 2; side++) {
            scout->trails[at + side] = cw_fetch_arc(
                store, cw_likely_handle(forests, scout->end[side], cw_forest_at(level, index)));
        }
    }
    for (size_t side = 0; side < 2 && level == scout->level; side++) {
        cw_fetch_link_on(store, store->vertices[scout->end[side]].last);
    }
}

static CW_TINY void fetch_arcs(cw_scout *scout, const cw_sampler *sampler) {
    const cw_store *store = sampler->store;
    if (scout->errand == INSERTING && scout->slot == CW_NONE) {
        fetch_handles(scout, sampler);
    } else if (scout->errand == DELETING) {
        CW_PREFETCH(&CW_LINKS(store, 2 * scout->slot + 1)->tour);
        cw_fetch_link_back(store, 2 * scout->slot);
        cw_fetch_link_back(store, store->edges[scout->slot].next[0]);
        cw_fetch_link_back(store, store->edges[scout->slot].next[1]);
    } else {
        scout->errand = IDLE;
    }
}

static CW_TINY void fetch_leaves(cw_scout *scout, const cw_forests *forests,
                                 cw_cut_scouts *cutting) {
    const cw_store *store = forests->store;
    const cw_ropes *ropes = &forests->ropes;
    if (scout->errand == INSERTING) {
        for (size_t at = 0; at < CW_SCOUT_TRAILS; at++) {
            scout->trails[at] = cw_fetch_node(ropes, cw_likely_leaf(ropes, scout->trails[at]));
        }
    } else if (scout->errand == DELETING) {
        cw_fetch_link_on(store, cw_arc_previous(store, 2 * scout->slot));
        cw_fetch_link_on(store, cw_arc_previous(store, 2 * scout->slot + 1));
        if (cw_edge_is_tree(&store->edges[scout->slot])) {
            cw_cutting_send(cutting, store, scout->slot, 0);
        }
    }
}

static CW_TINY void fetch_parents(const cw_scout *scout, const cw_ropes *ropes) {
    for (size_t at = 0; scout->errand == INSERTING && at < CW_SCOUT_TRAILS; at++) {
        const cw_rope_node *node = &ropes->nodes[scout->trails[at]];
        bool may_split = node->count + 2u > CW_ROPE_FANOUT;
        CW_PREFETCH(&ropes->children[may_split ? node->parent : CW_NONE]);
        cw_fetch_header(ropes, node->parent);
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
    fetch_arcs(aged(all, 6), sampler);
    fetch_leaves(aged(all, 7), forests, &all->cutting);
    fetch_parents(aged(all, 8), &forests->ropes);
    cw_cutting_advance(&all->cutting, forests);
}

void cw_scouts_run(cw_scouts *all, const cw_sampler *sampler, const cw_update *updates,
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
    CW_PREFETCH(&updates[cw_min(2 * LEAD, count - 1)]);
    all->next_update = count > 1 ? (uintptr_t)(updates + 1) : 0;
}
#endif
