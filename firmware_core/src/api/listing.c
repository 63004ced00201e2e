/* The public listings of vertices and edges. */
#include "api/sparsifier.h"

enum { POSITION, ARC, SIDE };
enum { SIDE_UNKNOWN, SIDE_RECORD, SIDE_REST, SIDE_ALL };

static uint32_t smaller_side(const cw_sparsifier *sp) {
    const cw_set *record = &sp->gate.bounds.record;
    if (record->count == 0 || 2 * record->count != sp->store.present.count) {
        return 2 * record->count <= sp->store.present.count ? SIDE_RECORD : SIDE_REST;
    }
    cw_vertex lowest = 0;
    while (!cw_store_has_vertex(&sp->store, lowest)) {
        lowest++;
    }
    return cw_set_has(record, lowest) ? SIDE_RECORD : SIDE_REST;
}

static bool next_vertex(const cw_sparsifier *sp, cw_cursor *cursor, cw_vertex *vertex) {
    uint32_t *state = cursor->state;
    if (state[SIDE] == SIDE_UNKNOWN) {
        state[SIDE] = smaller_side(sp);
    }
    const cw_set *record = &sp->gate.bounds.record;
    const cw_set *source = state[SIDE] == SIDE_RECORD ? record : &sp->store.present;
    while (state[POSITION] < source->count) {
        *vertex = source->members[state[POSITION]++];
        if (state[SIDE] != SIDE_REST || !cw_set_has(record, *vertex)) {
            return true;
        }
    }
    return false;
}

size_t cw_list_vertices(const cw_sparsifier *sp, cw_vertex_listing listing, cw_cursor *cursor,
                        cw_vertex *vertices, size_t room) {
    size_t count = 0;
    if (listing == CW_VERTICES_G) {
        cursor->state[SIDE] = SIDE_ALL;
    }
    while (count < room && next_vertex(sp, cursor, &vertices[count])) {
        count++;
    }
    return count;
}

/* The next edge at the cut's smaller side, or in the pool. */
static const cw_edge *next_edge(const cw_sparsifier *sp, cw_edge_listing listing,
                                cw_cursor *cursor) {
    const cw_store *store = &sp->store;
    uint32_t *state = cursor->state;
    if (listing != CW_EDGES_CUT) {
        return state[POSITION] < store->last_slot ? &store->edges[++state[POSITION]] : NULL;
    }
    while (state[ARC] == CW_NONE || state[ARC] / 2 > store->last_slot) {
        cw_vertex vertex = 0;
        if (!next_vertex(sp, cursor, &vertex)) {
            return NULL;
        }
        state[ARC] = store->vertices[vertex].first;
    }
    uint32_t arc = state[ARC];
    const cw_edge *edge = cw_arc_edge(store, arc);
    /* A void cursor may point at a free slot, whose links lead anywhere. */
    state[ARC] = edge->capacity == 0 ? CW_NONE : cw_arc_next(store, arc);
    return edge;
}

static cw_capacity listed_weight(const cw_sparsifier *sp, cw_edge_listing listing,
                                 const cw_edge *edge) {
    if (listing == CW_EDGES_H) {
        return cw_sampler_weight(&sp->sampler, edge);
    }
    if (listing == CW_EDGES_GROUPS) {
        return cw_group_of(sp, edge->end[0]) != cw_group_of(sp, edge->end[1]) ? edge->capacity : 0;
    }
    bool is_listed = listing != CW_EDGES_CUT ||
                     cw_set_separates(&sp->gate.bounds.record, edge->end[0], edge->end[1]);
    return is_listed ? edge->capacity : 0;
}

size_t cw_list_edges(const cw_sparsifier *sp, cw_edge_listing listing, cw_cursor *cursor,
                     cw_weighted_edge *edges, size_t room) {
    size_t count = 0;
    while (count < room) {
        const cw_edge *edge = next_edge(sp, listing, cursor);
        if (edge == NULL) {
            break;
        }
        cw_capacity weight = listed_weight(sp, listing, edge);
        if (weight > 0) {
            edges[count++] = (cw_weighted_edge){edge->end[0], edge->end[1], weight};
        }
    }
    return count;
}
