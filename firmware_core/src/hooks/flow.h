/* A resumable flow between two vertices of the live graph, stopped at a target.
 *
 * Each phase grows a breadth-first tree from both ends and sends flow wherever the trees touch, so
 * the work stays local when the answer is. The first steps use H's edges alone. */
#ifndef CW_FLOW_H
#define CW_FLOW_H

#include "hooks/workspace.h"

typedef enum { CW_FLOW_SCANNING, CW_FLOW_MEASURING, CW_FLOW_PUSHING } cw_flow_stage;

typedef struct {
    cw_flow_stage stage;
    bool on_g;
    bool stale[2]; /* The tree may have missed an edge, so running dry proves nothing. */

    const cw_sampler *sampler;
    const cw_store *store;
    cw_set *sides; /* The two trees, in the order of their growth. */
    cw_index *parent_arc;
    /* A sparse set of the edges with flow: each carries an amount along one of its arcs. */
    cw_index *position; /* By slot. */
    cw_index *along;
    cw_amount *amount;
    uint32_t carrying;
#if CW_HAS_LOFT
    cw_workspace *workspace;
#endif
    cw_vertex end[2];
    cw_sum target;
    cw_sum value;
    uint32_t steps_on_h;

    uint32_t scanned[2];
    uint32_t phase_steps;
    uint32_t first_success;
    uint32_t last_success; /* In phase_steps; 0 before the first. */
    uint32_t side;         /* Being scanned; in the end, the side of the cut. */
    uint32_t arc;          /* The next to scan. */
    /* They walk the next vertices' lists meanwhile, only to bring those into the cache. */
    uint32_t scouts[2];

    uint32_t bridge; /* The arc from the first tree to the second. */
    uint32_t walk_side;
    cw_vertex walk_vertex;
    cw_sum bottleneck;
} cw_flow;

typedef enum {
    CW_FLOW_PAUSED,
    CW_FLOW_REACHED,
    CW_FLOW_CUT /* sides[side] is a minimum cut between the ends, and `value` its value. */
} cw_flow_result;

void cw_flow_bind(cw_flow *flow, const cw_sampler *sampler, cw_workspace *workspace);
void cw_flow_begin(cw_flow *flow, cw_vertex u, cw_vertex v, cw_sum target);
cw_flow_result cw_flow_run(cw_flow *flow, uint32_t *budget);

/* A paused flow must hear of an edge before it loses capacity, and of each epoch's placements. */
void cw_flow_before_decrease(cw_flow *flow, uint32_t slot);
void cw_flow_after_placements(cw_flow *flow);

void cw_flow_push(cw_flow *flow, uint32_t arc, cw_sum amount);

/* Either way along the arc's edge. */
CW_TINY bool cw_flow_carries(const cw_flow *flow, uint32_t arc) {
    uint32_t at = flow->position[arc >> 1];
    return at < flow->carrying && (flow->along[at] ^ arc) <= 1;
}

CW_INLINE cw_sum cw_flow_residual(const cw_flow *flow, uint32_t arc) {
    cw_sum capacity = cw_arc_edge(flow->store, arc)->capacity;
    if (!cw_flow_carries(flow, arc)) {
        return capacity;
    }
    uint32_t at = flow->position[arc >> 1];
    return flow->along[at] == arc ? capacity - flow->amount[at] : capacity + flow->amount[at];
}

#endif
