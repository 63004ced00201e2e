#include "hooks/separation.h"

#define NEITHER 2u
/* A try at widening may take this many steps more than the flow did. */
#define LEAST_PATIENCE 32u

static bool is_gateway(const cw_separation *search, cw_vertex v) {
    return cw_states_has(search->states, v, CW_LABEL_GATEWAY);
}

static void add(cw_separation *search, uint32_t side, cw_vertex v, uint32_t arc) {
    cw_set_add(&search->flow->sides[side], v);
    search->flow->parent_arc[v] = (cw_index)arc;
    if (search->gateway_side == NEITHER && is_gateway(search, v)) {
        search->gateway_side = side;
        search->entrance = v;
    }
}

static void begin_phase(cw_separation *search) {
    search->stage = CW_SEPARATION_GROWING;
    search->gateway_side = NEITHER;
    search->gateways_added = 0;
    for (uint32_t side = 0; side < 2; side++) {
        search->flow->sides[side].count = 0;
        search->cursors[side] = (cw_arc_cursor){0, CW_NONE};
        add(search, side, search->flow->end[side], CW_NONE);
    }
}

void cw_separation_begin(cw_separation *search, cw_vertex u, cw_vertex v, cw_capacity threshold,
                         unsigned sinks) {
    cw_flow *flow = search->flow;
    cw_flow_begin(flow, u, v, is_gateway(search, u) && is_gateway(search, v) ? 0 : threshold);
    flow->side = 1;
    search->sinks = sinks;
    search->steps = LEAST_PATIENCE;
    begin_phase(search);
}

/* The next arc out of the first `count` vertices of the tree, or CW_NONE. A vertex takes a step. */
static uint32_t next_arc(const cw_flow *flow, cw_arc_cursor *cursor, uint32_t count) {
    uint32_t arc = cursor->arc;
    if (arc == CW_NONE && cursor->scanned < count) {
        arc = flow->store->vertices[flow->sides[flow->side].members[cursor->scanned++]].first;
    }
    cursor->arc = arc == CW_NONE ? CW_NONE : cw_arc_next(flow->store, arc);
    return arc;
}

CW_TINY bool is_done(const cw_arc_cursor *cursor, uint32_t count) {
    return cursor->arc == CW_NONE && cursor->scanned == count;
}

CW_OUT_OF_LINE static bool is_in_tree(const cw_separation *search, uint32_t side, cw_vertex v) {
    if (is_gateway(search, v)) {
        return search->gateway_side == side;
    }
    return cw_set_has(&search->flow->sides[side], v) ||
           (side == 1 && cw_states_has(search->states, v, search->sinks));
}

/* The next vertex that the tree can take, over `*arc` in the way that flow goes. False if this
 * step found none. */
static bool scan(cw_separation *search, cw_vertex *reached, uint32_t *arc) {
    const cw_flow *flow = search->flow;
    const cw_set *tree = &flow->sides[flow->side];
    uint32_t outwards = next_arc(flow, &search->cursors[flow->side], tree->count);
    *arc = outwards ^ flow->side;
    *reached = cw_arc_head(flow->store, outwards);
    return outwards != CW_NONE && !cw_set_has(tree, *reached) && cw_flow_residual(flow, *arc) > 0;
}

static void begin_walk(cw_separation *search, cw_separation_stage stage) {
    cw_flow *flow = search->flow;
    search->stage = stage;
    flow->walk_side = 0;
    flow->walk_vertex = cw_arc_tail(flow->store, flow->bridge);
}

static void grow(cw_separation *search) {
    cw_flow *flow = search->flow;
    const cw_set *gateways = &search->states->gateways;
    cw_vertex reached = 0;
    uint32_t arc = CW_NONE;
    flow->side ^= 1;
    bool is_dry = is_done(&search->cursors[flow->side], flow->sides[flow->side].count);
    if (is_dry && search->gateway_side != flow->side) {
        search->stage = CW_SEPARATION_WIDENING;
        search->rim = (cw_arc_cursor){0, CW_NONE};
        search->kept = flow->sides[flow->side].count;
    } else if (is_dry && search->gateways_added < gateways->count) {
        reached = gateways->members[search->gateways_added++];
        if (!cw_set_has(&flow->sides[flow->side], reached)) {
            add(search, flow->side, reached, CW_NONE);
        }
    } else if (scan(search, &reached, &arc)) {
        if (is_in_tree(search, flow->side ^ 1, reached)) {
            flow->bridge = arc;
            flow->bottleneck = cw_min(cw_flow_residual(flow, arc), flow->target - flow->value);
            begin_walk(search, CW_SEPARATION_MEASURING);
        } else {
            add(search, flow->side, reached, arc);
        }
    }
}

/* One step along the path through the bridge, first to measure it and then to push. */
static void walk(cw_separation *search) {
    cw_flow *flow = search->flow;
    cw_vertex at = is_gateway(search, flow->walk_vertex) ? search->entrance : flow->walk_vertex;
    uint32_t arc =
        cw_states_has(search->states, at, search->sinks) ? CW_NONE : flow->parent_arc[at];
    if (arc != CW_NONE) {
        flow->walk_vertex = cw_arc_tail(flow->store, arc ^ flow->walk_side);
        if (search->stage == CW_SEPARATION_PUSHING) {
            cw_flow_push(flow, arc, flow->bottleneck);
        } else {
            flow->bottleneck = cw_min(flow->bottleneck, cw_flow_residual(flow, arc));
        }
    } else if (flow->walk_side == 0) {
        flow->walk_side = 1;
        flow->walk_vertex = cw_arc_head(flow->store, flow->bridge);
    } else if (search->stage == CW_SEPARATION_MEASURING) {
        begin_walk(search, CW_SEPARATION_PUSHING);
    } else {
        cw_flow_push(flow, flow->bridge, flow->bottleneck);
        flow->value += flow->bottleneck;
        begin_phase(search);
    }
}

/* Takes a neighbour, with all that it reaches, if that runs dry too. Returns false at the end. */
static bool widen(cw_separation *search) {
    cw_flow *flow = search->flow;
    cw_set *tree = &flow->sides[flow->side];
    cw_vertex reached = 0;
    uint32_t arc = CW_NONE;
    bool is_dry = is_done(&search->cursors[flow->side], tree->count);
    bool has_found = false;
    if (is_dry) {
        search->kept = tree->count;
        search->patience = search->steps;
        if (flow->value == 0 || is_done(&search->rim, tree->count)) {
            return false;
        }
        arc = next_arc(flow, &search->rim, tree->count);
        reached = cw_arc_head(flow->store, arc);
        has_found = arc != CW_NONE && !cw_set_has(tree, reached);
    } else {
        has_found = scan(search, &reached, &arc);
    }
    bool is_barred =
        has_found && (is_gateway(search, reached) || is_in_tree(search, flow->side ^ 1, reached));
    if (!is_dry && (is_barred || search->patience-- == 0)) {
        tree->count = search->kept;
        return false;
    }
    if (has_found && !is_barred) {
        cw_set_add(tree, reached);
    }
    return true;
}

cw_flow_result cw_separation_run(cw_separation *search, uint32_t *budget) {
    while (search->flow->value < search->flow->target) {
        if (!cw_spend(budget)) {
            return CW_FLOW_PAUSED;
        }
        if (search->stage == CW_SEPARATION_WIDENING) {
            if (!widen(search)) {
                return CW_FLOW_CUT;
            }
            continue;
        }
        search->steps++;
        if (search->stage == CW_SEPARATION_GROWING) {
            grow(search);
        } else {
            walk(search);
        }
    }
    return CW_FLOW_REACHED;
}

bool cw_separation_uses(const cw_separation *search, cw_vertex v, uint32_t slot) {
    const cw_flow *flow = search->flow;
    return cw_set_has(&flow->sides[0], v) || cw_set_has(&flow->sides[1], v) ||
           cw_set_has(&flow->carrying, slot);
}
