/* Setting the hierarchy up, and following H. */
#include "hierarchy.h"

#include "api/sparsifier.h"

/* Returns the room for nodes on the first level, which has the most. */
static uint32_t lay_out_chain(cw_chain *chain, cw_arena *arena, const cw_limits *limits) {
    uint32_t items = limits->max_vertices;
    uint32_t nodes = items;
    for (uint32_t at = 0; at <= CW_HIERARCHY_LEVELS; at++) {
        cw_tree_level *level = &chain->levels[at];
        chain->row_length = at + 1;
        level->slots = cw_arena_take(arena, limits->max_edges, sizeof(uint32_t));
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
    chain->positions =
        cw_arena_take(arena, limits->max_edges + 1, chain->row_length * (uint32_t)sizeof(uint32_t));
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
    hierarchy->edges = cw_arena_take(&arena, limits.max_edges, sizeof(cw_weighted_edge));
    hierarchy->queue = cw_arena_take(&arena, nodes + 1, sizeof(uint32_t));
    hierarchy->roots = cw_arena_take(&arena, nodes + 1, sizeof(uint32_t));
    hierarchy->tree_starts = cw_arena_take(&arena, nodes + 2, sizeof(uint32_t));
    return (size_t)arena.used;
}

size_t cw_hierarchy_size(const cw_sparsifier *sp) {
    cw_hierarchy measured;
    return lay_out(&measured, NULL, &sp->store);
}

/* The item's node, which is new to the core if it had none. A core that would outgrow its limit
 * gives up its level, and those above, until the next query. */
static uint32_t node_or_new_root(cw_chain *chain, uint32_t level, uint32_t item) {
    cw_j_tree *tree = &chain->levels[level].tree;
    uint32_t node = tree->node_of[item];
    if (node == CW_NONE && tree->core_size < tree->core_limit) {
        tree->core_size++;
        node = cw_j_tree_add(tree, item);
    }
    if (node == CW_NONE) {
        chain->built = level;
    }
    return node;
}

static bool is_listed(const cw_tree_level *level, uint32_t position, uint32_t slot) {
    return position < level->count && level->slots[position] == slot;
}

/* Takes an edge out of every level's loads. It stays listed. A level that lacks it has none above
 * that has it. */
static void unroute(cw_chain *chain, uint32_t slot) {
    const uint32_t *positions = cw_positions_of(chain, slot);
    for (uint32_t at = 0; at < chain->built && is_listed(&chain->levels[at], positions[at], slot);
         at++) {
        cw_j_tree *tree = &chain->levels[at].tree;
        const cw_weighted_edge *edge = &chain->levels[at].edges[positions[at]];
        cw_j_tree_route(tree, tree->node_of[edge->u], tree->node_of[edge->v], 0 - edge->weight);
    }
}

static void unlist(cw_chain *chain, uint32_t slot) {
    const uint32_t *positions = cw_positions_of(chain, slot);
    for (uint32_t at = 0; at <= chain->built && is_listed(&chain->levels[at], positions[at], slot);
         at++) {
        cw_tree_level *level = &chain->levels[at];
        uint32_t position = positions[at];
        level->edges[position] = level->edges[--level->count];
        level->slots[position] = level->slots[level->count];
        cw_positions_of(chain, level->slots[position])[at] = position;
    }
}

/* Puts an edge into every level's graph, unsampled. One of its ends must be alone in every core. */
static void route(cw_chain *chain, const cw_store *h, uint32_t slot) {
    const cw_edge *stored = &h->edges[slot];
    cw_weighted_edge edge = {stored->end[0], stored->end[1], stored->capacity};
    uint32_t *positions = cw_positions_of(chain, slot);
    bool was_listed = true;
    for (uint32_t at = 0;; at++) {
        cw_tree_level *level = &chain->levels[at];
        cw_j_tree *tree = &level->tree;
        was_listed = was_listed && is_listed(level, positions[at], slot);
        if (!was_listed) {
            positions[at] = level->count;
            level->slots[level->count++] = slot;
        }
        level->edges[positions[at]] = edge;
        if (at == chain->built || (edge.u = node_or_new_root(chain, at, edge.u)) == CW_NONE ||
            (edge.v = node_or_new_root(chain, at, edge.v)) == CW_NONE) {
            return;
        }
        cw_j_tree_route(tree, edge.u, edge.v, edge.weight);
        edge.u = tree->nodes[edge.u].root;
        edge.v = tree->nodes[edge.v].root;
    }
}

/* The entry that names the lowest node in which the vertex has company, or NULL if it has none. */
static uint32_t *lowest_shared_node(const cw_chain *chain, cw_vertex v) {
    for (uint32_t level = 0, item = v; level < chain->built; level++) {
        const cw_j_tree *tree = &chain->levels[level].tree;
        uint32_t *node = &tree->node_of[item];
        if (*node == CW_NONE || !cw_j_tree_is_alone(tree, *node)) {
            return node;
        }
        item = *node;
    }
    return NULL;
}

/* Splits the vertex off from its company. The node that it leaves keeps its place in the forest, so
 * no other vertex moves. Sampling may have left too few of its edges to tell where it belongs, so
 * all come back. */
static void move_into_cores(cw_hierarchy *hierarchy, cw_chain *chain, cw_vertex v) {
    const cw_store *h = &hierarchy->h;
    uint32_t *node = lowest_shared_node(chain, v);
    if (node == NULL) {
        return;
    }
    for (uint32_t arc = h->vertices[v].first; arc != CW_NONE; arc = cw_arc_next(h, arc)) {
        unroute(chain, arc >> 1);
    }
    *node = CW_NONE;
    for (uint32_t arc = h->vertices[v].first; arc != CW_NONE; arc = cw_arc_next(h, arc)) {
        route(chain, h, arc >> 1);
    }
}

/* The ends of the updated edge move. Repair changes other edges of H, but nothing about them in G,
 * so of those only one end does, as `route` needs, and none if the edge leaves. */
static void move_ends(cw_hierarchy *hierarchy, cw_chain *chain, const cw_weighted_edge *edge) {
    const cw_update *update = hierarchy->update;
    const cw_vertex end[2] = {edge->u, edge->v};
    for (uint32_t side = 0; side < 2; side++) {
        if (end[side] == update->u || end[side] == update->v ||
            (update->kind == CW_UPDATE_MOVE && end[side] == update->capacity)) {
            move_into_cores(hierarchy, chain, end[side]);
        }
    }
    if (edge->weight > 0 && lowest_shared_node(chain, edge->v) != NULL) {
        move_into_cores(hierarchy, chain, edge->u);
    }
}

static void set_edge(cw_hierarchy *hierarchy, const cw_weighted_edge *edge) {
    cw_store *h = &hierarchy->h;
    uint32_t slot = cw_store_find(h, edge->u, edge->v);
    cw_chain *const end = hierarchy->chains + CW_HIERARCHY_CHAINS;
    for (cw_chain *chain = hierarchy->chains; chain < end; chain++) {
        move_ends(hierarchy, chain, edge);
        unroute(chain, slot);
        unlist(chain, slot);
    }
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
    for (cw_chain *chain = hierarchy->chains; chain < end; chain++) {
        route(chain, h, slot);
    }
}

void cw_hierarchy_follow(cw_hierarchy *hierarchy, const cw_delta *delta) {
    if (delta->h_change_count > 0) {
        cw_hierarchy_prefetch(hierarchy, delta->h_changes[0].u, delta->h_changes[0].v);
    }
    for (uint32_t at = 0; at < delta->h_change_count; at++) {
        set_edge(hierarchy, &delta->h_changes[at]);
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
        hierarchy->chains[chain].random = cw_mix(cw_mix(sp->config.global_seed) + chain + 1);
    }
    while (cw_list_edges(sp, CW_EDGES_H, &cursor, &edge, 1) == 1) {
        set_edge(hierarchy, &edge);
    }
    return hierarchy;
}
