#include "hooks/marks.h"

/* Following an adjacency list costs about this many times a step through the edge pool, where
 * there is a cache. */
#define LIST_STEP_COST 8u

enum { MARKED = 1, TOTALLED = 2 };

void cw_marks_layout(cw_marks *marks, cw_arena *arena, uint32_t max_vertices) {
    marks->bits = cw_arena_take(arena, max_vertices, sizeof(uint8_t));
}

void cw_marks_add(cw_marks *marks, cw_vertex v) {
    if (marks->bits[v] == 0 && v < marks->sampler->store->id_bound) {
        marks->bits[v] = MARKED;
        marks->arcs += CW_FLASH_FIRST ? 0 : marks->sampler->store->degree[v];
    }
}

void cw_marks_clear(cw_marks *marks) {
    memset(marks->bits, 0, marks->sampler->store->id_bound);
    marks->arcs = 0;
}

static cw_capacity add_if_crossing(const cw_marks *marks, const cw_edge *edge, bool on_h,
                                   cw_capacity sum) {
    if (((marks->bits[edge->end[0]] ^ marks->bits[edge->end[1]]) & MARKED) == 0) {
        return sum;
    }
    return cw_add_clamped(sum, on_h ? cw_sampler_weight(marks->sampler, edge) : edge->capacity);
}

cw_capacity cw_marks_take(cw_marks *marks, bool on_h) {
    const cw_store *store = marks->sampler->store;
    cw_capacity sum = 0;
    for (uint32_t slot = 1; slot <= store->last_slot; slot++) {
        sum = add_if_crossing(marks, &store->edges[slot], on_h, sum);
    }
    cw_marks_clear(marks);
    return sum;
}

cw_capacity cw_marks_take_listed(cw_marks *marks, const cw_vertex *side, size_t count, bool on_h) {
    const cw_store *store = marks->sampler->store;
    if (!CW_FLASH_FIRST &&
        marks->arcs * LIST_STEP_COST > (uint64_t)store->last_slot + store->id_bound / 16) {
        return cw_marks_take(marks, on_h);
    }
    cw_capacity sum = 0;
    for (size_t at = 0; at < count; at++) {
        uint32_t arc = marks->bits[side[at]] == MARKED ? store->vertices[side[at]].first : CW_NONE;
        marks->bits[side[at]] |= TOTALLED;
        for (; arc != CW_NONE; arc = cw_arc_next(store, arc)) {
            sum = add_if_crossing(marks, cw_arc_edge(store, arc), on_h, sum);
        }
    }
    for (size_t at = 0; at < count; at++) {
        marks->bits[side[at]] = 0;
    }
    marks->arcs = 0;
    return sum;
}
