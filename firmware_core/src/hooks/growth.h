/* The boundary signal's local search: grows a set from one vertex along H's edges, always taking
 * the neighbour that is most bound to it, and values each stage on G. */
#ifndef CW_GROWTH_H
#define CW_GROWTH_H

#include "sample/sampler.h"

#define CW_GROWTH_CANDIDATES 64u

typedef struct {
    cw_id vertex;
    uint8_t state;
    uint16_t share; /* Of its strength that H's edges tie to the set, in 1/1024. */
} cw_candidate;

typedef struct {
    const cw_sampler *sampler;
    const cw_id *excluded; /* Not 0 for vertices that it must leave alone. */
    cw_candidate *candidates;
    uint8_t *position; /* A vertex's place among them, if that points back. */
    uint32_t candidate_count;
    cw_vertex *members;
} cw_growth;

void cw_growth_layout(cw_growth *growth, cw_arena *arena, uint32_t max_vertices);

/* Returns the size of a set of two or more vertices, `start` among them, whose cut is below the
 * threshold, and leaves it in `members`; or returns 0. Cost: O(boundary_size) arcs. */
uint32_t cw_growth_find(cw_growth *growth, cw_vertex start, cw_sum *value);

#endif
