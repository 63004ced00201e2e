#include "store/store.h"

void cw_store_layout(cw_store *store, cw_arena *arena, const cw_limits *limits) {
    store->max_vertices = limits->max_vertices;
    store->max_edges = limits->max_edges;
    store->edges = cw_arena_take(arena, limits->max_edges + 1, CW_SLOT_BYTES);
    if (CW_LINKS_LIE_APART && store->edges != NULL) {
        store->links = (cw_arc_links *)(void *)&store->edges[limits->max_edges + 1] +
                       2 * (size_t)limits->max_edges + 1;
    }
    store->vertices = cw_arena_take(arena, limits->max_vertices, sizeof(cw_vertex_record));
    store->degree = cw_arena_take(arena, limits->max_vertices, sizeof(cw_id));
    cw_set_layout(&store->present, arena, limits->max_vertices);
    if (!CW_WALKS_LISTS) {
        store->bucket_count = limits->max_edges / 2 + 1;
        store->buckets = cw_arena_take(arena, store->bucket_count, sizeof(cw_index));
    }
}

#if !CW_WALKS_LISTS
uint32_t cw_store_find(const cw_store *store, cw_vertex u, cw_vertex v) {
    cw_vertex low = u < v ? u : v;
    cw_vertex high = u ^ v ^ low;
    uint32_t slot = *cw_store_bucket(store, low, high);
    while (slot != CW_NONE &&
           (store->edges[slot].end[0] != low || store->edges[slot].end[1] != high)) {
        slot = store->edges[slot].next_in_bucket;
    }
    return slot;
}

static void enter_table(cw_store *store, uint32_t slot) {
    cw_edge *edge = &store->edges[slot];
    cw_index *bucket = cw_store_bucket(store, edge->end[0], edge->end[1]);
    edge->next_in_bucket = *bucket;
    *bucket = (cw_index)slot;
}

#if CW_HAS_LOFT
void cw_store_rebuild_table(cw_store *store) {
    memset(store->buckets, 0, store->bucket_count * sizeof *store->buckets);
    for (uint32_t slot = 1; slot <= store->last_slot; slot++) {
        if (store->edges[slot].capacity > 0) {
            enter_table(store, slot);
        }
    }
}
#endif

static void leave_table(cw_store *store, uint32_t slot) {
    const cw_edge *edge = &store->edges[slot];
    cw_index *link = cw_store_bucket(store, edge->end[0], edge->end[1]);
    while (*link != slot) {
        link = &store->edges[*link].next_in_bucket;
    }
    *link = edge->next_in_bucket;
}

CW_OUT_OF_LINE static void link_back(cw_store *store, uint32_t arc, uint32_t previous) {
    CW_LINKS(store, arc)->previous = (cw_index)previous;
}
#else
uint32_t cw_store_find(const cw_store *store, cw_vertex u, cw_vertex v) {
    uint32_t arc = u < store->max_vertices ? store->vertices[u].first : CW_NONE;
    while (arc != CW_NONE && cw_arc_head(store, arc) != v) {
        arc = cw_arc_next(store, arc);
    }
    return arc >> 1;
}

#define enter_table(store, slot) ((void)0)
#define leave_table(store, slot) ((void)0)
#define link_back(store, arc, previous) ((void)0)
#endif

/* The change is modular, so it also subtracts. */
CW_HOT void count_edge(cw_store *store, const cw_edge *edge, uint32_t change) {
    store->edge_count += change;
    store->degree[edge->end[0]] = (cw_id)(store->degree[edge->end[0]] + change);
    store->degree[edge->end[1]] = (cw_id)(store->degree[edge->end[1]] + change);
}

uint32_t cw_store_create(cw_store *store, cw_vertex u, cw_vertex v, cw_sum capacity) {
    uint32_t slot = store->free_slot;
    if (slot == CW_NONE) {
        slot = ++store->last_slot;
    } else {
        store->free_slot = store->edges[slot].next[0];
    }
    cw_edge *edge = &store->edges[slot];
    edge->end[0] = (cw_id)(u < v ? u : v);
    edge->end[1] = (cw_id)(u < v ? v : u);
    edge->flags = 0;
    enter_table(store, slot);
    count_edge(store, edge, 1);
    cw_store_set_capacity(store, slot, capacity);
    return slot;
}

void cw_store_set_capacity(cw_store *store, uint32_t slot, cw_sum capacity) {
    cw_edge *edge = &store->edges[slot];
    cw_sum change = capacity - edge->capacity; /* Modular, so it also subtracts. */
    store->vertices[edge->end[0]].strength += change;
    store->vertices[edge->end[1]].strength += change;
    store->total += change;
    edge->capacity = (cw_amount)capacity;
}

/* Makes two arcs neighbours in a vertex's list; CW_NONE stands for an end of the list. */
static void join_arcs(cw_store *store, cw_vertex_record *vertex, uint32_t before, uint32_t after) {
    if (before == CW_NONE) {
        vertex->first = (cw_index)after;
    } else {
        cw_arc_edge(store, before)->next[before & 1] = (cw_index)after;
    }
    if (after == CW_NONE) {
        vertex->last = (cw_index)before;
    } else {
        link_back(store, after, before);
    }
}

void cw_store_attach(cw_store *store, uint32_t slot, bool at_front) {
    for (uint32_t side = 0; side < 2; side++) {
        cw_vertex_record *vertex = &store->vertices[store->edges[slot].end[side]];
        uint32_t before = at_front ? CW_NONE : vertex->last;
        uint32_t after = at_front ? vertex->first : CW_NONE;
        join_arcs(store, vertex, before, 2 * slot + side);
        join_arcs(store, vertex, 2 * slot + side, after);
    }
}

void cw_store_detach(cw_store *store, uint32_t slot) {
    const cw_edge *edge = &store->edges[slot];
    for (uint32_t side = 0; side < 2; side++) {
        join_arcs(store, &store->vertices[edge->end[side]], cw_arc_previous(store, 2 * slot + side),
                  edge->next[side]);
    }
}

void cw_store_destroy(cw_store *store, uint32_t slot) {
    cw_edge *edge = &store->edges[slot];
    leave_table(store, slot);
    cw_store_set_capacity(store, slot, 0);
    count_edge(store, edge, UINT32_MAX);
    edge->next[0] = (cw_index)store->free_slot;
    store->free_slot = slot;
}

void cw_store_add_vertex(cw_store *store, cw_vertex v) {
    cw_set_add(&store->present, v);
    if (v >= store->id_bound) {
        store->id_bound = v + 1;
    }
}

cw_vertex cw_store_other_vertex(const cw_store *store, cw_vertex v) {
    return store->present.members[store->present.members[0] == v ? 1 : 0];
}
