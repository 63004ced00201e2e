#include "hooks/separation.h"

#define NEITHER 2u
/* In place of a tree's arc that has gone. It is of the unused slot, and so has no capacity. */
#define LOST_ARC 1u
/* A try at widening may take this many steps more than the flow did. */
#define LEAST_PATIENCE 32u
/* A tree's turn is one vertex, or this many of its arcs. */
#define ARCS_PER_TURN 8u

CW_TINY bool is_gateway(const cw_separation *search, cw_vertex v) {
    return cw_states_has(search->states, v, CW_LABEL_GATEWAY);
}

CW_HOT void add(cw_separation *search, uint32_t side, cw_vertex v, uint32_t arc) {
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

void cw_separation_begin(cw_separation *search, cw_vertex u, cw_vertex v, cw_sum threshold,
                         unsigned sinks) {
    cw_flow *flow = search->flow;
    cw_flow_begin(flow, u, v, is_gateway(search, u) && is_gateway(search, v) ? 0 : threshold);
    flow->side = 1;
    search->sinks = sinks;
    search->steps = LEAST_PATIENCE;
    search->narrowest = CW_UNBOUNDED;
    begin_phase(search);
}

/* The next arc out of the tree's vertices, or CW_NONE at a vertex without any. */
CW_HOT uint32_t next_arc(const cw_flow *flow, cw_arc_cursor *cursor) {
    uint32_t arc = cursor->arc;
    if (arc == CW_NONE) {
        arc = flow->store->vertices[flow->sides[flow->side].members[cursor->scanned++]].first;
    }
    cursor->arc = arc == CW_NONE ? CW_NONE : cw_arc_next(flow->store, arc);
    return arc;
}

CW_TINY bool is_done(const cw_arc_cursor *cursor, uint32_t count) {
    return cursor->arc == CW_NONE && cursor->scanned == count;
}

/* Whether v belongs to the tree that is not taking its turn. */
CW_HOT bool is_opposite(const cw_separation *search, cw_vertex v) {
    uint32_t other = search->flow->side ^ 1;
    if (is_gateway(search, v)) {
        return search->gateway_side == other;
    }
    return cw_set_has(&search->flow->sides[other], v) ||
           (other == 1 && cw_states_has(search->states, v, search->sinks));
}

/* Goes on among one vertex's arcs, `*steps` at most, to the next that the tree can take. Returns
 * that in the way out of the tree, or CW_NONE. */
CW_HOT uint32_t scan(cw_separation *search, uint32_t *steps) {
    const cw_flow *flow = search->flow;
    const cw_store *store = flow->store;
    const cw_set *tree = &flow->sides[flow->side];
    cw_arc_cursor *cursor = &search->cursors[flow->side];
    do {
        uint32_t arc = next_arc(flow, cursor);
        --*steps;
        if (arc != CW_NONE && !cw_set_has(tree, cw_arc_head(store, arc)) &&
            cw_flow_residual(flow, arc ^ flow->side) > 0) {
            return arc;
        }
    } while (*steps > 0 && cursor->arc != CW_NONE);
    return CW_NONE;
}

static void begin_walk(cw_separation *search, cw_separation_stage stage) {
    cw_flow *flow = search->flow;
    search->stage = stage;
    flow->walk_side = 0;
    flow->walk_vertex = cw_arc_tail(flow->store, flow->bridge);
}

/* Returns the steps that it took. */
static uint32_t take_turn(cw_separation *search, uint32_t most) {
    cw_flow *flow = search->flow;
    uint32_t left = most;
    do {
        uint32_t outwards = scan(search, &left);
        if (outwards == CW_NONE) {
            break;
        }
        cw_vertex reached = cw_arc_head(flow->store, outwards);
        uint32_t arc = outwards ^ flow->side;
        if (is_opposite(search, reached)) {
            flow->bridge = arc;
            flow->bottleneck = cw_lesser(cw_flow_residual(flow, arc), flow->target - flow->value);
            begin_walk(search, CW_SEPARATION_MEASURING);
            break;
        }
        add(search, flow->side, reached, arc);
    } while (left > 0 && search->cursors[flow->side].arc != CW_NONE);
    return most - left;
}

/* Returns the steps that it took. */
static uint32_t grow(cw_separation *search, uint32_t budget) {
    cw_flow *flow = search->flow;
    const cw_set *gateways = &search->states->gateways;
    flow->side ^= 1;
    if (!is_done(&search->cursors[flow->side], flow->sides[flow->side].count)) {
        return take_turn(search, budget < ARCS_PER_TURN ? budget : ARCS_PER_TURN);
    }
    if (search->gateway_side != flow->side) {
        search->stage = CW_SEPARATION_WIDENING;
        search->rim = (cw_arc_cursor){0, CW_NONE};
        search->kept = flow->sides[flow->side].count;
    } else if (search->gateways_added < gateways->count) {
        cw_vertex gateway = gateways->members[search->gateways_added++];
        if (!cw_set_has(&flow->sides[flow->side], gateway)) {
            add(search, flow->side, gateway, CW_NONE);
        }
    }
    return 1;
}

static void push(cw_separation *search, uint32_t arc) {
    cw_flow *flow = search->flow;
    search->narrowest = cw_lesser(search->narrowest, cw_arc_edge(flow->store, arc)->capacity);
    cw_flow_push(flow, arc, flow->bottleneck);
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
            push(search, arc);
        } else if (cw_flow_residual(flow, arc) == 0) {
            begin_phase(search);
        } else {
            flow->bottleneck = cw_lesser(flow->bottleneck, cw_flow_residual(flow, arc));
        }
    } else if (flow->walk_side == 0) {
        flow->walk_side = 1;
        flow->walk_vertex = cw_arc_head(flow->store, flow->bridge);
    } else if (search->stage == CW_SEPARATION_MEASURING) {
        begin_walk(search, CW_SEPARATION_PUSHING);
    } else {
        push(search, flow->bridge);
        flow->value += flow->bottleneck;
        begin_phase(search);
    }
}

/* Takes a neighbour, with all that it reaches, if that runs dry too. Returns false at the end. */
static bool widen(cw_separation *search) {
    cw_flow *flow = search->flow;
    cw_set *tree = &flow->sides[flow->side];
    uint32_t arc = CW_NONE;
    uint32_t one_step = 1;
    bool is_dry = is_done(&search->cursors[flow->side], tree->count);
    if (is_dry) {
        search->kept = tree->count;
        search->patience = search->steps;
        if (flow->value == 0 || is_done(&search->rim, tree->count)) {
            return false;
        }
        arc = next_arc(flow, &search->rim);
    } else {
        arc = scan(search, &one_step);
    }
    cw_vertex reached = cw_arc_head(flow->store, arc);
    bool has_found = arc != CW_NONE && !cw_set_has(tree, reached);
    bool is_barred = has_found && (is_gateway(search, reached) || is_opposite(search, reached));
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
        uint32_t taken = 1;
        if (*budget == 0) {
            return CW_FLOW_PAUSED;
        }
        if (search->stage == CW_SEPARATION_GROWING) {
            taken = grow(search, *budget);
        } else if (search->stage != CW_SEPARATION_WIDENING) {
            walk(search);
        } else if (!widen(search)) {
            return CW_FLOW_CUT;
        }
        *budget -= taken;
        search->steps += search->stage == CW_SEPARATION_WIDENING ? 0 : taken;
    }
    return CW_FLOW_REACHED;
}

static void rescan_if_at(cw_arc_cursor *cursor, uint32_t slot) {
    if (cursor->arc >> 1 == slot) {
        *cursor = (cw_arc_cursor){cursor->scanned - 1, CW_NONE};
    }
}

bool cw_separation_survives(cw_separation *search, uint32_t slot, const cw_change *loss) {
    cw_flow *flow = search->flow;
    bool may_be_on_path = flow->bridge >> 1 == slot;
    rescan_if_at(&search->rim, slot);
    for (uint32_t side = 0; side < 2; side++) {
        cw_index *parent = &flow->parent_arc[loss->end[side]];
        rescan_if_at(&search->cursors[side], slot);
        if (*parent >> 1 == slot) {
            may_be_on_path = true;
            *parent = loss->after == 0 ? LOST_ARC : *parent;
        }
    }
    if (cw_flow_carries(flow, 2 * slot)) {
        search->narrowest = cw_lesser(search->narrowest, loss->after);
        if (loss->after < flow->amount[flow->position[slot]]) {
            return false;
        }
    }
    bool is_walking =
        search->stage == CW_SEPARATION_MEASURING || search->stage == CW_SEPARATION_PUSHING;
    return !is_walking || !may_be_on_path || loss->after >= flow->value + flow->bottleneck;
}
