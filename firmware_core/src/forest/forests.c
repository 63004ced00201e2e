#include "forest/forests.h"

void cw_forests_layout(cw_forests *forests, cw_arena *arena, cw_store *store, uint32_t k,
                       size_t extension) {
    forests->store = store;
    forests->k = k;
    forests->ropes.edges = store->edges;
    forests->ropes.links = store->links;
    forests->ropes.is_flat = store->max_vertices <= CW_MOST_FLAT_VERTICES_;
    if (!cw_tours_are_flat(&forests->ropes)) {
        cw_rope_layout(&forests->ropes, arena, store->max_edges, extension);
    }
    forests->levels = cw_arena_take(arena, CW_MAX_LEVELS, sizeof(cw_level));
    forests->sizes =
        cw_arena_take(arena, CW_MAX_LEVELS * k,
                      cw_forests_count_trees(forests) ? 2 * sizeof(cw_id) : sizeof(cw_id));
}

/* The link that holds v's handle in the forest, or the empty link at the end of its lane. */
static inline cw_index *handle_link(const cw_forests *forests, cw_forest forest, cw_vertex v) {
    cw_index *link = &forests->store->vertices[v].handles[cw_forest_lane(forests, forest)];
    while (*link != CW_NONE) {
        cw_edge *edge = cw_arc_edge(forests->store, *link);
        if (cw_edge_forest(edge) == forest) {
            break;
        }
        link = &CW_LINKS(forests->store, *link)->next_handle;
    }
    return link;
}

uint32_t cw_forests_handle(const cw_forests *forests, cw_forest forest, cw_vertex v) {
    return *handle_link(forests, forest, v);
}

uint32_t cw_forests_tree(const cw_forests *forests, cw_forest forest, cw_vertex v) {
    uint32_t handle = cw_forests_handle(forests, forest, v);
    return handle == CW_NONE ? CW_LONE_VERTEX_ID_BASE + v : cw_tour_id(&forests->ropes, handle);
}

bool cw_forests_join(const cw_forests *forests, cw_forest forest, cw_vertex u, cw_vertex v) {
    uint32_t at_u = cw_forests_handle(forests, forest, u);
    uint32_t at_v = at_u == CW_NONE ? CW_NONE : cw_forests_handle(forests, forest, v);
    if (at_v == CW_NONE) {
        return u == v;
    }
    return cw_forest_is_one_tree(forests, forest) ||
           cw_tour_id(&forests->ropes, at_u) == cw_tour_id(&forests->ropes, at_v);
}

cw_sides cw_forests_compare(const cw_forests *forests, cw_forest forest, cw_vertex u, cw_vertex v) {
    const cw_ropes *ropes = &forests->ropes;
    uint32_t at_u = cw_forests_handle(forests, forest, u);
    uint32_t at_v = cw_forests_handle(forests, forest, v);
    if (at_u == CW_NONE || at_v == CW_NONE) {
        return u == v ? CW_SIDES_JOINED : at_u == CW_NONE ? CW_FIRST_SMALLER : CW_SECOND_SMALLER;
    }
    if (cw_tours_are_flat(ropes)) {
        return cw_tour_id(ropes, at_u) == cw_tour_id(ropes, at_v) ? CW_SIDES_JOINED
               : cw_flat_is_shorter(forests->store, at_v, at_u)   ? CW_SECOND_SMALLER
                                                                  : CW_FIRST_SMALLER;
    }
    cw_tour first = cw_tour_of(ropes, at_u);
    cw_tour second = cw_tour_of(ropes, at_v);
    return first.id == second.id      ? CW_SIDES_JOINED
           : second.arcs < first.arcs ? CW_SECOND_SMALLER
                                      : CW_FIRST_SMALLER;
}

uint32_t cw_forests_first_open(const cw_forests *forests, uint32_t level, cw_vertex u, cw_vertex v,
                               bool nested) {
    uint32_t low = 0;
    uint32_t high = forests->levels[level].tree_edges == 0 ? 0 : forests->k;
    /* In a dense graph the last forest usually joins them, which decides it in one test. */
    uint32_t probe = nested ? high - 1 : low;
    while (low < high) {
        if (cw_forests_join(forests, cw_forest_at(level, probe), u, v)) {
            low = probe + 1;
        } else {
            high = probe;
        }
        probe = nested ? (low + high) / 2 : low;
    }
    return low;
}

bool cw_forests_any_passed(const cw_forests *forests, cw_forest forest) {
    const cw_id *sizes = &forests->sizes[cw_level_of(forest) * forests->k];
    bool any = forests->levels[cw_level_of(forest)].passed > 0;
    for (uint32_t later = cw_index_of(forest) + 1u; !any && later < forests->k; later++) {
        any = sizes[later] > 0;
    }
    return any;
}

CW_OUT_OF_LINE static void make_handle(cw_store *store, cw_index *link, uint32_t arc,
                                       cw_index next) {
    cw_edge *edge = cw_arc_edge(store, arc);
    edge->flags |= (uint8_t)(CW_EDGE_HANDLE << (arc & 1));
    CW_LINKS(store, arc)->next_handle = next;
    *link = (cw_index)arc;
}

void cw_forests_note_capacity(cw_forests *forests, const cw_edge *edge) {
    cw_level *level = &forests->levels[edge->level];
    if (edge->capacity < level->lightest) {
        level->lightest = edge->capacity;
    }
}

/* The change is modular. */
static CW_TINY void count_trees(cw_forests *forests, cw_forest forest, uint32_t change) {
    if (cw_forests_count_trees(forests)) {
        cw_id *trees = &cw_forests_tree_counts(forests)[cw_forest_number(forests, forest)];
        *trees = (cw_id)(*trees + change);
    }
}

void cw_forests_link(cw_forests *forests, cw_forest forest, uint32_t slot) {
    cw_edge *edge = &forests->store->edges[slot];
    uint32_t at[2];
    edge->level = cw_level_of(forest);
    edge->forest = cw_index_of(forest);
    for (uint32_t side = 0; side < 2; side++) {
        cw_index *link = handle_link(forests, forest, edge->end[side]);
        at[side] = *link;
        if (at[side] == CW_NONE) {
            make_handle(forests->store, link, 2 * slot + side, CW_NONE);
        }
    }
    if (cw_tours_are_flat(&forests->ropes)) {
        cw_flat_link(forests->store, slot, at);
    } else {
        cw_tour_link(&forests->ropes, slot, at);
    }
    forests->sizes[cw_forest_number(forests, forest)]++;
    count_trees(forests, forest, (at[0] == CW_NONE ? 1u : 0u) - (at[1] == CW_NONE ? 0u : 1u));
    if (forests->levels[cw_level_of(forest)].tree_edges++ == 0) {
        forests->levels[cw_level_of(forest)].lightest = edge->capacity;
        forests->level_bound = (uint32_t)cw_max(forests->level_bound, cw_level_of(forest) + 1u);
    }
    cw_forests_note_capacity(forests, edge);
}

static void give_up_handle(cw_forests *forests, uint32_t arc) {
    cw_edge *edge = cw_arc_edge(forests->store, arc);
    cw_index *link = handle_link(forests, cw_edge_forest(edge), edge->end[arc & 1]);
    uint32_t heir = cw_forests_turn(forests, arc);
    edge->flags &= (uint8_t)~(CW_EDGE_HANDLE << (arc & 1));
    cw_index next = CW_LINKS(forests->store, arc)->next_handle;
    if (heir == arc) {
        *link = next;
        count_trees(forests, cw_edge_forest(edge), UINT32_MAX);
    } else {
        make_handle(forests->store, link, heir, next);
    }
}

void cw_forests_cut(cw_forests *forests, uint32_t slot) {
    cw_edge *edge = &forests->store->edges[slot];
    for (uint32_t arc = 2 * slot; arc < 2 * slot + 2; arc++) {
        if (cw_arc_is_handle(forests->store, arc)) {
            give_up_handle(forests, arc);
        }
    }
    if (cw_tours_are_flat(&forests->ropes)) {
        cw_flat_cut(forests->store, slot);
    } else {
        cw_tour_cut(&forests->ropes, slot);
    }
    forests->sizes[cw_forest_number(forests, cw_edge_forest(edge))]--;
    count_trees(forests, cw_edge_forest(edge), 1);
    edge->forest = CW_NO_FOREST;
    forests->levels[edge->level].tree_edges--;
    while (forests->level_bound > 0 && forests->levels[forests->level_bound - 1].tree_edges == 0) {
        forests->level_bound--;
    }
}
