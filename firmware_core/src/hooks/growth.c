#include "hooks/growth.h"

#define ARCS_PER_MEMBER 24u
#define SHARE_BITS 10u

enum { WAITING, MEMBER, BARRED };

void cw_growth_layout(cw_growth *growth, cw_arena *arena, uint32_t max_vertices) {
    growth->candidates = cw_arena_take(arena, CW_GROWTH_CANDIDATES, sizeof(cw_candidate));
    growth->position = cw_arena_take(arena, max_vertices, sizeof(uint8_t));
    growth->members = cw_arena_take(arena, CW_BOUNDARY_MAX_SIZE, sizeof(cw_vertex));
}

static cw_candidate *find(const cw_growth *growth, cw_vertex v) {
    cw_candidate *candidate = &growth->candidates[growth->position[v]];
    bool is_listed = growth->position[v] < growth->candidate_count && candidate->vertex == v;
    return is_listed ? candidate : NULL;
}

static cw_candidate *add(cw_growth *growth, cw_vertex v, uint8_t state) {
    growth->position[v] = (uint8_t)growth->candidate_count;
    growth->candidates[growth->candidate_count] = (cw_candidate){(cw_id)v, state, 0};
    return &growth->candidates[growth->candidate_count++];
}

static uint32_t share_of(cw_sum part, cw_sum whole) {
    for (; whole >> (32 - SHARE_BITS) != 0; whole >>= 4) {
        part >>= 4;
    }
    return ((uint32_t)part << SHARE_BITS) / (uint32_t)whole;
}

/* Takes a vertex in, and returns the capacity that ties it to the earlier members. */
CW_OUT_OF_LINE static cw_sum admit(cw_growth *growth, cw_candidate *member) {
    const cw_store *store = growth->sampler->store;
    cw_sum inner = 0;
    member->state = MEMBER;
    for (uint32_t arc = store->vertices[member->vertex].first; arc != CW_NONE;
         arc = cw_arc_next(store, arc)) {
        const cw_edge *edge = cw_arc_edge(store, arc);
        cw_vertex other = cw_arc_head(store, arc);
        cw_candidate *candidate = find(growth, other);
        if (candidate == NULL && growth->candidate_count < CW_GROWTH_CANDIDATES &&
            growth->excluded[other] == 0 && cw_sampler_keeps(growth->sampler, edge)) {
            candidate = add(growth, other, WAITING);
        }
        if (candidate != NULL && candidate->state == MEMBER) {
            inner += edge->capacity;
        } else if (candidate != NULL) {
            uint32_t share = share_of(edge->capacity, store->vertices[other].strength);
            candidate->share = (uint16_t)(candidate->share + share);
        }
    }
    return inner;
}

static cw_candidate *most_bound(const cw_growth *growth, uint32_t arcs_left) {
    cw_candidate *best = NULL;
    for (uint32_t at = 0; at < growth->candidate_count; at++) {
        cw_candidate *candidate = &growth->candidates[at];
        if (candidate->state == WAITING && (best == NULL || candidate->share > best->share) &&
            growth->sampler->store->degree[candidate->vertex] <= arcs_left) {
            best = candidate;
        }
    }
    return best;
}

/* Returns the size of the weakest stage, the largest among equals, and sets *grown to the last. */
static uint32_t grow(cw_growth *growth, cw_sum *weakest, uint32_t *grown) {
    const cw_store *store = growth->sampler->store;
    uint32_t limit =
        (uint32_t)cw_min(growth->sampler->config->boundary_size, store->present.count / 2);
    uint32_t arcs_left = ARCS_PER_MEMBER * growth->sampler->config->boundary_size;
    uint32_t best_size = 0;
    cw_sum value = 0;
    *weakest = CW_UNBOUNDED;
    for (*grown = 0; *grown < limit;) {
        cw_candidate *next = most_bound(growth, arcs_left);
        if (next == NULL) {
            break;
        }
        growth->members[(*grown)++] = next->vertex;
        arcs_left -= store->degree[next->vertex];
        value += store->vertices[next->vertex].strength - 2 * admit(growth, next);
        if (value <= *weakest) {
            *weakest = value;
            best_size = *grown;
        }
    }
    return best_size;
}

uint32_t cw_growth_find(cw_growth *growth, cw_vertex start, cw_sum *value) {
    uint32_t grown = 0;
    /* The first step is the blindest and may cross the weak cut, so a second try bars it. */
    for (uint32_t attempt = 0; attempt < 2; attempt++) {
        growth->candidate_count = 0;
        add(growth, start, WAITING);
        if (attempt > 0) {
            add(growth, growth->members[1], BARRED);
        }
        uint32_t size = grow(growth, value, &grown);
        if (size >= 2 && *value < cw_threshold_of(growth->sampler->config)) {
            return size;
        }
        if (grown < 2) {
            break;
        }
    }
    return 0;
}
