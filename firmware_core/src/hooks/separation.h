/* A resumable flow that shows two vertices to be joined by a threshold, or finds a set without
 * gateways that separates them by less. The gateways count as one vertex.
 *
 * A tree grows from each end, a few arcs at a time in turn, so the cost follows the smaller side.
 * The set that runs dry is then widened under the same flow, which finds a whole chain at once.
 *
 * Updates may come while it is paused. Its flow stays real, but a tree may miss a new edge, so the
 * set that it finds is then only a good guess. */
#ifndef CW_SEPARATION_H
#define CW_SEPARATION_H

#include "hooks/flow.h"
#include "hooks/recompute.h"
#include "hooks/states.h"

typedef enum {
    CW_SEPARATION_GROWING,
    CW_SEPARATION_MEASURING,
    CW_SEPARATION_PUSHING,
    CW_SEPARATION_WIDENING
} cw_separation_stage;

/* A place among the arcs of a tree's vertices. */
typedef struct {
    uint32_t scanned;
    uint32_t arc;
} cw_arc_cursor;

typedef struct {
    /* The gate's, while that is idle: its arrays, ends, target, value, side and path. */
    cw_flow *flow;
    const cw_states *states;
    unsigned sinks; /* Vertices with one of these labels count as the second end. */
    cw_separation_stage stage;
    cw_arc_cursor cursors[2];
    uint32_t gateway_side; /* The tree that has reached the gateways, or 2. */
    cw_vertex entrance;    /* The gateway at which it did. */
    uint32_t gateways_added;
    uint32_t steps;
    cw_arc_cursor rim; /* Seeks the next vertex to widen by. */
    uint32_t kept;     /* So many of the tree's vertices are a cut. */
    uint32_t patience;
    cw_sum narrowest; /* Of the edges that its paths have taken. */
} cw_separation;

void cw_separation_begin(cw_separation *search, cw_vertex u, cw_vertex v, cw_sum threshold,
                         unsigned sinks);

/* After CW_FLOW_CUT, the set is the flow's sides[side]. */
cw_flow_result cw_separation_run(cw_separation *search, uint32_t *budget);

/* The edge that was in `slot` has lost capacity. Returns false if the flow is now void. */
bool cw_separation_survives(cw_separation *search, uint32_t slot, const cw_change *loss);

#endif
