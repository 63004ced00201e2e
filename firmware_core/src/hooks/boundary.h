/* The boundary signal: reports small sets that hang on a cut below the threshold, and their
 * healing. Every weak single vertex is reported. Larger sets, the *spots*, are those that a local
 * search finds; they are disjoint, and their values are kept exact. */
#ifndef CW_BOUNDARY_H
#define CW_BOUNDARY_H

#include "hooks/growth.h"
#include "hooks/observer.h"
#include "hooks/recompute.h"

typedef struct {
    cw_sum value;
    cw_id first; /* In a free spot, the next free one. */
    uint8_t size;
} cw_spot;

typedef struct {
    const cw_sampler *sampler;
    cw_observing *observing;
    cw_growth growth;
    cw_spot *spots;
    cw_id *spot_of;
    cw_id *next_member;
    uint32_t max_spots;
    uint32_t last_spot;
    uint32_t free_spot;
    bool searches_only_if_observed; /* Where reach has groups, few programs want these sets too. */
} cw_boundary;

void cw_boundary_layout(cw_boundary *boundary, cw_arena *arena, uint32_t max_vertices);
void cw_boundary_start(cw_boundary *boundary, const cw_sampler *sampler, cw_observing *observing);

/* For a new threshold: the spots go, untold. */
void cw_boundary_forget(cw_boundary *boundary);

/* Each follows the change. joined[side] tells whether that end came with the edge. */
void cw_boundary_edges_changed(cw_boundary *boundary, const cw_change *first, const cw_change *last,
                               const bool joined[2]);
void cw_boundary_vertex_joined(cw_boundary *boundary, cw_vertex v);
void cw_boundary_vertex_left(cw_boundary *boundary, cw_vertex v);

#endif
