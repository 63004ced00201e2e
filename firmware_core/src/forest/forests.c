#include "forest/forests.h"

#define LONE_VERTEX_ID_BASE 0x80000000u

void cw_forests_layout(cw_forests *forests, cw_arena *arena, cw_store *store, uint32_t k) {
    forests->store = store;
    forests->k = k;
    forests->levels = cw_arena_take(arena, CW_MAX_LEVELS, sizeof(cw_level));
    forests->sizes = cw_arena_take(arena, CW_MAX_LEVELS * k, sizeof(cw_index));
    cw_rope_layout(&forests->ropes, arena, store->edges, store->max_edges);
}

/* The link that holds v's handle in the forest, or the empty link at the end of its lane. */
static inline cw_index *handle_link(const cw_forests *forests, cw_forest forest, cw_vertex v) {
    uint32_t lane = cw_forest_number(forests, forest) % CW_HANDLE_LANES;
    cw_index *link = &forests->store->vertices[v].handles[lane];
    while (*link != CW_NONE) {
        cw_edge *edge = cw_arc_edge(forests->store, *link);
        if (cw_forest_equals(cw_edge_forest(edge), forest)) {
            break;
        }
        link = &edge->next_handle[*link & 1];
    }
    return link;
}

uint32_t cw_forests_handle(const cw_forests *forests, cw_forest forest, cw_vertex v) {
    return *handle_link(forests, forest, v);
}

cw_tour cw_forests_tree(const cw_forests *forests, cw_forest forest, cw_vertex v) {
    uint32_t handle = cw_forests_handle(forests, forest, v);
    if (handle == CW_NONE) {
        return (cw_tour){LONE_VERTEX_ID_BASE + v, 0};
    }
    return cw_tour_of(&forests->ropes, handle);
}

bool cw_forests_join(const cw_forests *forests, cw_forest forest, cw_vertex u, cw_vertex v) {
    uint32_t at_u = cw_forests_handle(forests, forest, u);
    uint32_t at_v = cw_forests_handle(forests, forest, v);
    if (at_u == CW_NONE || at_v == CW_NONE) {
        return u == v;
    }
    return cw_tour_of(&forests->ropes, at_u).id == cw_tour_of(&forests->ropes, at_v).id;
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
    bool any = forests->levels[forest.level].passed > 0;
    while (!any && ++forest.index < forests->k) {
        any = forests->sizes[cw_forest_number(forests, forest)] > 0;
    }
    return any;
}

static void make_handle(cw_store *store, cw_index *link, uint32_t arc, cw_index next) {
    cw_edge *edge = cw_arc_edge(store, arc);
    edge->flags |= (uint8_t)(CW_EDGE_HANDLE << (arc & 1));
    edge->next_handle[arc & 1] = next;
    *link = (cw_index)arc;
}

void cw_forests_note_capacity(cw_forests *forests, const cw_edge *edge) {
    cw_level *level = &forests->levels[edge->level];
    if (edge->capacity < level->lightest) {
        level->lightest = edge->capacity;
    }
}

void cw_forests_link(cw_forests *forests, cw_forest forest, uint32_t slot) {
    cw_edge *edge = &forests->store->edges[slot];
    uint32_t at[2];
    edge->level = forest.level;
    edge->forest = forest.index;
    for (uint32_t side = 0; side < 2; side++) {
        cw_index *link = handle_link(forests, forest, edge->end[side]);
        at[side] = *link;
        if (at[side] == CW_NONE) {
            make_handle(forests->store, link, 2 * slot + side, CW_NONE);
        }
    }
    cw_tour_link(&forests->ropes, slot, at);
    forests->sizes[cw_forest_number(forests, forest)]++;
    if (forests->levels[forest.level].tree_edges++ == 0) {
        forests->levels[forest.level].lightest = edge->capacity;
        forests->level_bound = (uint32_t)cw_max(forests->level_bound, forest.level + 1u);
    }
    cw_forests_note_capacity(forests, edge);
}

static void give_up_handle(cw_forests *forests, uint32_t arc) {
    cw_edge *edge = cw_arc_edge(forests->store, arc);
    cw_index *link = handle_link(forests, cw_edge_forest(edge), edge->end[arc & 1]);
    uint32_t heir = cw_forests_turn(forests, arc);
    edge->flags &= (uint8_t)~(CW_EDGE_HANDLE << (arc & 1));
    if (heir == arc) {
        *link = edge->next_handle[arc & 1];
    } else {
        make_handle(forests->store, link, heir, edge->next_handle[arc & 1]);
    }
}

void cw_forests_cut(cw_forests *forests, uint32_t slot) {
    cw_edge *edge = &forests->store->edges[slot];
    for (uint32_t arc = 2 * slot; arc < 2 * slot + 2; arc++) {
        if (cw_arc_is_handle(forests->store, arc)) {
            give_up_handle(forests, arc);
        }
    }
    cw_tour_cut(&forests->ropes, slot);
    forests->sizes[cw_forest_number(forests, cw_edge_forest(edge))]--;
    edge->forest = CW_NO_FOREST;
    forests->levels[edge->level].tree_edges--;
    while (forests->level_bound > 0 && forests->levels[forests->level_bound - 1].tree_edges == 0) {
        forests->level_bound--;
    }
}
