/* Setting the hierarchy up, and following H. */
#include "hierarchy.h"

#include "api/sparsifier.h"

#define FOLLOWERS 64u
/* Gains are slight while they add up to no more than this part of a vertex's strength. */
#define SLIGHT_PART 8u

/* Returns the room for nodes on the first level, which has the most. */
static uint32_t lay_out_chain(cw_chain *chain, cw_arena *arena, const cw_limits *limits) {
    uint32_t items = limits->max_vertices;
    uint32_t nodes = items;
    for (uint32_t at = 0; at <= CW_HIERARCHY_LEVELS; at++) {
        cw_tree_level *level = &chain->levels[at];
        chain->listing_bytes = (uint32_t)(sizeof(cw_listing) + (at / 2 + 1) * sizeof(uint64_t));
        level->slots = cw_arena_take(arena, limits->max_edges + 1, sizeof(uint32_t));
        level->edges = cw_arena_take(arena, limits->max_edges, sizeof(cw_weighted_edge));
        if (nodes == 0) {
            break;
        }
        uint32_t limit = cw_core_limit(limits->max_vertices, at);
        cw_j_tree_layout(&level->tree, arena, items, nodes + limit);
        /* A vertex that moves into the core brings the tree that it left to the next level too. */
        items = nodes + limit + 1;
        nodes = 2 * limit;
    }
    chain->listings = cw_arena_take(arena, limits->max_edges + 1, chain->listing_bytes);
    return chain->levels[0].tree.max_nodes;
}

static size_t lay_out(cw_hierarchy *hierarchy, void *memory, const cw_store *g) {
    /* While an epoch's changes come in, an edge may enter before another has left. */
    const cw_limits limits = {g->max_vertices, g->max_edges + CW_MAX_PLACEMENTS, 0};
    cw_arena arena = {memory, sizeof *hierarchy};
    uint32_t nodes = 0;
    cw_store_layout(&hierarchy->h, &arena, &limits);
    for (uint32_t chain = 0; chain < CW_HIERARCHY_CHAINS; chain++) {
        nodes = lay_out_chain(&hierarchy->chains[chain], &arena, &limits);
    }
    cw_scan_layout(&hierarchy->scan, &arena, nodes + 1, limits.max_edges);
    hierarchy->gains = cw_arena_take(&arena, limits.max_vertices, sizeof(cw_capacity));
    hierarchy->queue = cw_arena_take(&arena, nodes + 1, sizeof(uint32_t));
    hierarchy->tree_of = cw_arena_take(&arena, nodes + 1, sizeof(uint32_t));
    hierarchy->roots = cw_arena_take(&arena, nodes + 1, sizeof(uint32_t));
    hierarchy->tree_starts = cw_arena_take(&arena, nodes + 2, sizeof(uint32_t));
    return (size_t)arena.used;
}

size_t cw_hierarchy_size(const cw_sparsifier *sp) {
    cw_hierarchy measured;
    return lay_out(&measured, NULL, &sp->store);
}

/* A core that would outgrow its limit gives up its level, and those above, until the next query. */
static bool take_room(cw_chain *chain, uint32_t level) {
    cw_j_tree *tree = &chain->levels[level].tree;
    if (tree->core_size >= tree->core_limit || tree->node_count == tree->max_nodes) {
        chain->built = level;
        return false;
    }
    tree->core_size++;
    return true;
}

/* The item's node, which is new to the core if it had none. CW_NONE if the level was given up. */
static inline uint32_t node_or_new_root(cw_chain *chain, uint32_t level, uint32_t item) {
    cw_j_tree *tree = &chain->levels[level].tree;
    uint32_t node = tree->node_of[item];
    return node == CW_NONE && take_room(chain, level) ? cw_j_tree_add(tree, item) : node;
}

/* Takes an edge out of every level's graph and loads. */
static void unroute(cw_chain *chain, uint32_t slot) {
    cw_listing *listing = cw_listing_of(chain, slot);
    for (uint32_t at = 0; at <= chain->built && chain->levels[at].made <= listing->time; at++) {
        cw_tree_level *level = &chain->levels[at];
        cw_j_tree *tree = &level->tree;
        const uint32_t position = listing->positions[at];
        const cw_weighted_edge edge = level->edges[position];
        if (at < chain->built) {
            cw_j_tree_route(tree, tree->node_of[edge.u], tree->node_of[edge.v], 0 - edge.weight);
        }
        level->edges[position] = level->edges[--level->count];
        level->slots[position] = level->slots[level->count];
        cw_listing_of(chain, level->slots[position])->positions[at] = position;
    }
    listing->time = 0;
}

/* Puts an edge into the levels' graphs, unsampled, up to the one where its ends are in one tree. */
static void route(cw_chain *chain, const cw_store *h, uint32_t slot) {
    const cw_edge *stored = &h->edges[slot];
    cw_weighted_edge edge = {stored->end[0], stored->end[1], stored->capacity};
    cw_listing *listing = cw_listing_of(chain, slot);
    for (uint32_t at = 0; edge.u != edge.v; at++) {
        cw_tree_level *level = &chain->levels[at];
        cw_j_tree *tree = &level->tree;
        listing->time = level->made;
        listing->positions[at] = level->count;
        level->slots[level->count] = slot;
        level->edges[level->count++] = edge;
        if (at == chain->built || (edge.u = node_or_new_root(chain, at, edge.u)) == CW_NONE ||
            (edge.v = node_or_new_root(chain, at, edge.v)) == CW_NONE) {
            return;
        }
        cw_j_tree_route(tree, edge.u, edge.v, edge.weight);
        edge.u = tree->nodes[edge.u].root;
        edge.v = tree->nodes[edge.v].root;
    }
}

/* The lowest level on which the vertex has company or no node, or `built`. Gives its item there. */
static uint32_t lowest_shared_level(const cw_chain *chain, cw_vertex v, uint32_t *item) {
    uint32_t level = 0;
    for (*item = v; level < chain->built; level++) {
        const cw_j_tree *tree = &chain->levels[level].tree;
        uint32_t node = tree->node_of[*item];
        if (node == CW_NONE || !cw_j_tree_is_alone(tree, node)) {
            break;
        }
        *item = node;
    }
    return level;
}

/* An edge of a moving vertex, on its way up the levels. */
typedef struct {
    cw_listing *listing;
    uint64_t listed; /* The listing's time before the move. */
    cw_capacity weight;
    cw_capacity old_weight; /* On the level in hand; 0 if it was not there. */
    uint32_t arc;
    uint32_t far; /* Its other end, as an item of the level in hand. */
} follower;

/* Lists the edges in a level's graph, unsampled, with `item` for their near end. No processor could
 * predict which are there already, so this has no branch on that. */
static void relist(cw_chain *chain, uint32_t number, uint32_t item, follower *first,
                   const follower *end) {
    cw_tree_level *level = &chain->levels[number];
    const uint64_t made = level->made;
    uint32_t count = level->count;
    for (follower *edge = first; edge < end; edge++) {
        const uint64_t was_there = 0 - (uint64_t)(made <= edge->listed);
        const uint32_t position =
            count ^ ((count ^ edge->listing->positions[number]) & (uint32_t)was_there);
        const uint32_t swap = (item ^ edge->far) & (0 - (edge->arc & 1));
        edge->old_weight = level->edges[position].weight & was_there;
        level->edges[position] = (cw_weighted_edge){item ^ swap, edge->far ^ swap, edge->weight};
        edge->listing->positions[number] = position;
        level->slots[count] = edge->arc >> 1;
        count += 1 + (uint32_t)was_there;
    }
    level->count = count;
}

/* Hands the edges over from one node to another that is alone, or to the same one. */
static void reroute(cw_chain *chain, uint32_t number, uint32_t from, uint32_t to, follower *first,
                    const follower *end) {
    cw_j_tree *tree = &chain->levels[number].tree;
    const uint32_t old_root = tree->nodes[from].root;
    cw_capacity lost = 0, gained = 0;
    for (follower *edge = first; edge < end; edge++) {
        const uint32_t far = node_or_new_root(chain, number, edge->far);
        if (far == CW_NONE) {
            return;
        }
        if (number > 0) {
            cw_j_tree_add_end(tree, far, edge->weight - edge->old_weight);
        }
        edge->far = tree->nodes[far].root;
        if (edge->far == old_root && edge->old_weight != 0) {
            cw_j_tree_join_ends(tree, from, far, 0 - edge->old_weight);
        }
        lost += edge->old_weight;
        gained += edge->weight;
    }
    if (lost != 0) {
        cw_j_tree_add_end(tree, from, 0 - lost);
    }
    cw_j_tree_add_end(tree, to, gained);
}

/* A level at a time, so that the edges' cache misses overlap. The first level's graph is H, so it
 * stays as it is. */
static void move_edges(cw_chain *chain, cw_vertex v, const uint32_t *old_nodes, follower *first,
                       const follower *end) {
    for (uint32_t level = 0, item = v; level < chain->built;) {
        if ((item = node_or_new_root(chain, level, item)) != CW_NONE) {
            reroute(chain, level, old_nodes[level], item, first, end);
        }
        if (++level <= chain->built) {
            relist(chain, level, item, first, end);
        }
    }
}

/* Splits the vertex off from its company. The node that it leaves keeps its place in the forest, so
 * no other vertex moves. Sampling may have left too few of its edges to tell where it belongs, so
 * all come back. */
static void move_into_cores(cw_hierarchy *hierarchy, cw_chain *chain, cw_vertex v) {
    const cw_store *h = &hierarchy->h;
    uint32_t shared_item;
    const uint32_t shared = lowest_shared_level(chain, v, &shared_item);
    if (shared == chain->built) {
        return;
    }
    uint32_t old_nodes[CW_HIERARCHY_LEVELS] = {CW_NONE};
    for (uint32_t level = 0, item = v; level < chain->built; level++) {
        old_nodes[level] = chain->levels[level].tree.node_of[item];
        item = chain->levels[level].tree.nodes[old_nodes[level]].root;
    }
    chain->levels[shared].tree.node_of[shared_item] = CW_NONE;
    for (uint32_t arc = h->vertices[v].first; arc != CW_NONE;) {
        follower edges[FOLLOWERS], *end = edges;
        for (; arc != CW_NONE && end < edges + FOLLOWERS; arc = cw_arc_next(h, arc)) {
            cw_listing *listing = cw_listing_of(chain, arc >> 1);
            cw_capacity weight = cw_arc_edge(h, arc)->capacity;
            *end++ = (follower){listing, listing->time, weight, weight, arc, cw_arc_head(h, arc)};
            listing->time = chain->clock;
        }
        move_edges(chain, v, old_nodes, edges, end);
    }
}

/* Takes the room in the cores that a move would, so that the levels are rebuilt as often. On the
 * first level, a vertex needs that room only once. */
static void count_as_moved(cw_chain *chain, cw_vertex v, bool has_gained_before) {
    uint32_t item;
    uint32_t level = lowest_shared_level(chain, v, &item);
    for (level += level == 0 && has_gained_before ? 1 : 0; level < chain->built; level++) {
        take_room(chain, level);
    }
}

/* A gain weakens no cut, so a vertex stays in its tree while its gains are slight. */
static bool is_slight(const cw_hierarchy *hierarchy, cw_vertex v, cw_capacity gain) {
    return gain > 0 &&
           hierarchy->gains[v] + gain <= hierarchy->h.vertices[v].strength / SLIGHT_PART;
}

static bool is_updated(const cw_update *update, cw_vertex v) {
    return v == update->u || v == update->v ||
           (update->kind == CW_UPDATE_MOVE && v == update->capacity);
}

static bool is_alone(const cw_chain *chain, cw_vertex v) {
    uint32_t item;
    return lowest_shared_level(chain, v, &item) == chain->built;
}

/* A vertex is *displaced* when it moves, or stays and counts as moved. */
static void displace(cw_hierarchy *hierarchy, cw_chain *chain, cw_vertex v, bool stays) {
    if (stays) {
        count_as_moved(chain, v, hierarchy->gains[v] > 0);
    } else {
        move_into_cores(hierarchy, chain, v);
    }
}

/* The ends of the updated edge are displaced. Repair changes other edges of H, but nothing about
 * them in G, so of those only one end is, and none if the edge leaves. */
static void displace_ends(cw_hierarchy *hierarchy, const cw_weighted_edge *edge, cw_capacity gain,
                          bool looks_ahead) {
    const cw_vertex end[2] = {edge->u, edge->v};
    bool updated[2], stays[2];
    for (uint32_t side = 0; side < 2; side++) {
        updated[side] = is_updated(hierarchy->update, end[side]);
        stays[side] = is_slight(hierarchy, end[side], gain);
    }
    if (looks_ahead) {
        cw_hierarchy_prefetch_moves(hierarchy, end, stays);
    }
    for (cw_chain *chain = hierarchy->chains; chain < hierarchy->chains + CW_HIERARCHY_CHAINS;
         chain++) {
        for (uint32_t side = 0; side < 2; side++) {
            if (updated[side]) {
                displace(hierarchy, chain, end[side], stays[side]);
            }
        }
        if (edge->weight > 0 && !updated[0] && !updated[1] && !is_alone(chain, edge->v)) {
            displace(hierarchy, chain, edge->u, stays[0]);
        }
    }
    for (uint32_t side = 0; side < 2; side++) {
        cw_capacity *gains = &hierarchy->gains[end[side]];
        *gains = updated[side] && !stays[side] ? 0 : *gains + gain;
    }
}

/* `slot` is the edge's, or CW_NONE for a new one. Any other must be unrouted. */
static void put_edge(cw_hierarchy *hierarchy, uint32_t slot, const cw_weighted_edge *edge) {
    cw_store *h = &hierarchy->h;
    if (edge->weight == 0) {
        cw_store_detach(h, slot);
        cw_store_destroy(h, slot);
        return;
    }
    if (slot == CW_NONE) {
        slot = cw_store_create(h, edge->u, edge->v, edge->weight);
        cw_store_attach(h, slot, false);
    }
    cw_store_set_capacity(h, slot, edge->weight);
    for (uint32_t chain = 0; chain < CW_HIERARCHY_CHAINS; chain++) {
        route(&hierarchy->chains[chain], h, slot);
    }
}

void cw_hierarchy_follow(cw_hierarchy *hierarchy, const cw_delta *delta) {
    const cw_store *h = &hierarchy->h;
    for (uint32_t at = 0; at < delta->h_change_count; at++) {
        const cw_weighted_edge *edge = &delta->h_changes[at];
        cw_hierarchy_prefetch_end(hierarchy, edge->u);
        cw_hierarchy_prefetch_end(hierarchy, edge->v);
        uint32_t slot = cw_store_find(h, edge->u, edge->v);
        cw_capacity before = slot == CW_NONE ? 0 : h->edges[slot].capacity;
        displace_ends(hierarchy, edge, cw_subtract_clamped(edge->weight, before), at == 0);
        for (uint32_t chain = 0; chain < CW_HIERARCHY_CHAINS; chain++) {
            unroute(&hierarchy->chains[chain], slot);
        }
        put_edge(hierarchy, slot, edge);
    }
}

cw_hierarchy *cw_hierarchy_init(void *memory, const cw_sparsifier *sp) {
    cw_hierarchy *hierarchy = memory;
    cw_weighted_edge edge;
    cw_cursor cursor = {{0}};
    lay_out(hierarchy, memory, &sp->store);
    hierarchy->g = &sp->store;
    hierarchy->update = &sp->current.update;
    for (uint32_t chain = 0; chain < CW_HIERARCHY_CHAINS; chain++) {
        hierarchy->chains[chain].levels[0].made = hierarchy->chains[chain].clock = 1;
        hierarchy->chains[chain].random = cw_mix(cw_mix(sp->config.global_seed) + chain + 1);
    }
    while (cw_list_edges(sp, CW_EDGES_H, &cursor, &edge, 1) == 1) {
        put_edge(hierarchy, CW_NONE, &edge);
    }
    return hierarchy;
}
