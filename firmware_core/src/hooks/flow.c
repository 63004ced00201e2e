#include "hooks/flow.h"

#include "hooks/lodging.h"

#define MAX_STEPS_ON_H 256u
/* A phase goes on without success for this many times what its first success took. */
#define PATIENCE 8u

static CW_TINY void bind_edge_arrays(cw_flow *flow, const cw_workspace *workspace) {
    flow->position = workspace->per_edge;
    flow->along = workspace->per_arc;
    flow->amount = workspace->amounts;
}

#if CW_HAS_LOFT
static void lodge(cw_flow *flow) {
    if (cw_workspace_is_lodged(flow->workspace)) {
        cw_lodge_flow(flow->workspace);
        bind_edge_arrays(flow, flow->workspace);
    }
}

static void make_room_for_edge(cw_flow *flow) {
    if (cw_lodging_makes_room(flow->workspace, flow->carrying)) {
        bind_edge_arrays(flow, flow->workspace);
    }
}
#else
#define lodge(flow) ((void)0)
#define make_room_for_edge(flow) ((void)0)
#endif

void cw_flow_bind(cw_flow *flow, const cw_sampler *sampler, cw_workspace *workspace) {
    flow->sampler = sampler;
    flow->store = sampler->store;
    flow->sides = workspace->sides;
    flow->parent_arc = workspace->indices[0];
    bind_edge_arrays(flow, workspace);
#if CW_HAS_LOFT
    flow->workspace = workspace;
#endif
}

static void begin_phase(cw_flow *flow) {
    for (uint32_t side = 0; side < 2; side++) {
        flow->sides[side].count = 0;
        cw_set_add(&flow->sides[side], flow->end[side]);
        flow->parent_arc[flow->end[side]] = CW_NONE;
        flow->scanned[side] = 0;
        flow->stale[side] = false;
    }
    flow->stage = CW_FLOW_SCANNING;
    flow->phase_steps = 0;
    flow->last_success = 0;
    flow->arc = CW_NONE;
    flow->bridge = CW_NONE;
}

void cw_flow_begin(cw_flow *flow, cw_vertex u, cw_vertex v, cw_sum target) {
    lodge(flow);
    flow->end[0] = u;
    flow->end[1] = v;
    flow->target = target;
    flow->value = 0;
    flow->carrying = 0;
    flow->on_g = false;
    flow->steps_on_h = 0;
    begin_phase(flow);
}

void cw_flow_push(cw_flow *flow, uint32_t arc, cw_sum amount) {
    uint32_t at = flow->position[arc >> 1];
    if (!cw_flow_carries(flow, arc)) {
        make_room_for_edge(flow);
        at = flow->carrying++;
        flow->position[arc >> 1] = (cw_index)at;
    } else if (flow->along[at] == arc) {
        amount += flow->amount[at];
    } else if (flow->amount[at] >= amount) {
        amount = flow->amount[at] - amount;
        arc ^= 1;
    } else {
        amount -= flow->amount[at];
    }
    flow->along[at] = (cw_index)arc;
    flow->amount[at] = (cw_amount)amount;
}

/* Tree arcs point the way that flow goes: away from the first end, and towards the second. */
static CW_TINY bool is_cut_off(const cw_flow *flow, cw_vertex vertex) {
    uint32_t arc = flow->parent_arc[vertex];
    return arc != CW_NONE && cw_flow_residual(flow, arc) == 0;
}

static CW_TINY void begin_walk(cw_flow *flow, cw_flow_stage stage) {
    flow->stage = stage;
    flow->walk_side = 0;
    flow->walk_vertex = cw_arc_tail(flow->store, flow->bridge);
}

/* The next arc of the path through the bridge, or CW_NONE at its end. */
static uint32_t walk(cw_flow *flow) {
    if (flow->walk_side == 0 && flow->parent_arc[flow->walk_vertex] == CW_NONE) {
        flow->walk_side = 1;
        flow->walk_vertex = cw_arc_head(flow->store, flow->bridge);
    }
    uint32_t arc = flow->parent_arc[flow->walk_vertex];
    if (arc != CW_NONE) {
        flow->walk_vertex = cw_arc_tail(flow->store, arc ^ flow->walk_side);
    }
    return arc;
}

static void measure_step(cw_flow *flow) {
    uint32_t arc = walk(flow);
    if (arc == CW_NONE) {
        begin_walk(flow, CW_FLOW_PUSHING);
        return;
    }
    flow->bottleneck = cw_lesser(flow->bottleneck, cw_flow_residual(flow, arc));
    if (flow->bottleneck == 0) {
        flow->stage = CW_FLOW_SCANNING;
    }
}

static void push_step(cw_flow *flow) {
    uint32_t arc = walk(flow);
    if (arc != CW_NONE) {
        cw_flow_push(flow, arc, flow->bottleneck);
        return;
    }
    cw_flow_push(flow, flow->bridge, flow->bottleneck);
    flow->value += flow->bottleneck;
    if (flow->last_success == 0) {
        flow->first_success = flow->phase_steps;
    }
    flow->last_success = flow->phase_steps;
    flow->stage = CW_FLOW_SCANNING;
    if (is_cut_off(flow, cw_arc_tail(flow->store, flow->bridge ^ flow->side))) {
        flow->arc = CW_NONE;
    }
}

CW_OUT_OF_LINE static void scan_arc(cw_flow *flow) {
    const cw_edge *edge = cw_arc_edge(flow->store, flow->arc);
    cw_vertex reached = cw_arc_head(flow->store, flow->arc);
    uint32_t forwards = flow->arc ^ flow->side;
    flow->arc = cw_arc_next(flow->store, flow->arc);
    if (CW_HAS_PREFETCH) {
        flow->scouts[0] = cw_arc_next(flow->store, flow->scouts[0]);
        flow->scouts[1] = cw_arc_next(flow->store, flow->scouts[1]);
    }
    /* Once the trees touch, deeper branches would only share arcs that are soon used up. */
    bool is_bridge = cw_set_has(&flow->sides[flow->side ^ 1], reached);
    bool may_grow = flow->last_success == 0 || flow->scanned[flow->side] == 1;
    if ((!is_bridge && (!may_grow || cw_set_has(&flow->sides[flow->side], reached))) ||
        (!flow->on_g && !cw_sampler_keeps(flow->sampler, edge))) {
        return;
    }
    cw_sum room = cw_flow_residual(flow, forwards);
    if (room > 0 && is_bridge) {
        flow->bridge = forwards;
        flow->bottleneck = cw_lesser(room, flow->target - flow->value);
        begin_walk(flow, CW_FLOW_MEASURING);
    } else if (room > 0) {
        cw_set_add(&flow->sides[flow->side], reached);
        flow->parent_arc[reached] = (cw_index)forwards;
    }
}

/* Turns to the next vertex of the smaller tree, unless a tree has run dry. */
static bool next_vertex(cw_flow *flow) {
    for (flow->side = 0; flow->side < 2; flow->side++) {
        if (flow->scanned[flow->side] == flow->sides[flow->side].count) {
            return false;
        }
    }
    flow->side = flow->sides[1].count < flow->sides[0].count ? 1 : 0;
    cw_vertex vertex = flow->sides[flow->side].members[flow->scanned[flow->side]++];
    uint32_t ahead = flow->scanned[flow->side] + 1;
    if (CW_HAS_PREFETCH && ahead < flow->sides[flow->side].count) {
        flow->scouts[ahead % 2] =
            flow->store->vertices[flow->sides[flow->side].members[ahead]].first;
    }
    if (flow->last_success == 0 || !is_cut_off(flow, vertex)) {
        flow->arc = flow->store->vertices[vertex].first;
    }
    return true;
}

/* Returns false once a tree's running dry proves a cut. */
static bool scan_step(cw_flow *flow) {
    if (!flow->on_g && ++flow->steps_on_h > MAX_STEPS_ON_H) {
        flow->on_g = true;
        begin_phase(flow);
    } else if (flow->last_success > 0 &&
               (flow->phase_steps - flow->last_success) / PATIENCE > flow->first_success) {
        begin_phase(flow); /* The trees' arcs are used up. */
    } else if (flow->arc != CW_NONE) {
        scan_arc(flow);
    } else if (!next_vertex(flow)) {
        if (flow->last_success == 0 && !flow->stale[flow->side]) {
            /* Where H is all of G, a cut of one is a cut of the other. */
            if (flow->on_g || flow->sampler->h_edges == flow->store->edge_count) {
                return false;
            }
            flow->on_g = true;
        }
        begin_phase(flow);
    }
    return true;
}

cw_flow_result cw_flow_run(cw_flow *flow, uint32_t *budget) {
    while (flow->value < flow->target) {
        if (!cw_spend(budget)) {
            return CW_FLOW_PAUSED;
        }
        flow->phase_steps++;
        if (flow->stage == CW_FLOW_MEASURING) {
            measure_step(flow);
        } else if (flow->stage == CW_FLOW_PUSHING) {
            push_step(flow);
        } else if (!scan_step(flow)) {
            return CW_FLOW_CUT;
        }
    }
    return CW_FLOW_REACHED;
}

static bool is_tree_arc_of(const cw_flow *flow, uint32_t slot, cw_vertex vertex) {
    return (cw_set_has(&flow->sides[0], vertex) || cw_set_has(&flow->sides[1], vertex)) &&
           (uint32_t)flow->parent_arc[vertex] >> 1 == slot;
}

void cw_flow_before_decrease(cw_flow *flow, uint32_t slot) {
    const cw_edge *edge = &flow->store->edges[slot];
    bool in_use = flow->arc >> 1 == slot || flow->bridge >> 1 == slot ||
                  is_tree_arc_of(flow, slot, edge->end[0]) ||
                  is_tree_arc_of(flow, slot, edge->end[1]);
    if (cw_flow_carries(flow, 2 * slot) || (in_use && flow->stage == CW_FLOW_PUSHING)) {
        cw_flow_begin(flow, flow->end[0], flow->end[1], flow->target);
    } else if (in_use) {
        begin_phase(flow);
    }
}

void cw_flow_after_placements(cw_flow *flow) {
    for (uint32_t end = 0; end < 2 * flow->sampler->placement_count; end++) {
        cw_vertex vertex = flow->sampler->placements[end / 2].end[end % 2];
        for (uint32_t side = 0; side < 2; side++) {
            flow->stale[side] |= cw_set_has(&flow->sides[side], vertex);
        }
    }
}
