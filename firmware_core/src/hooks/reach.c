#include "hooks/reach.h"

/* Under a budget, a merge is the one piece of work that cannot pause. */
#define MAX_BUDGETED_MERGE 8u

void cw_reach_layout(cw_states *states, cw_cover *first, cw_cover *second, cw_arena *arena,
                     uint32_t max_vertices) {
    states->flags = cw_arena_take(arena, max_vertices, sizeof(uint8_t));
    cw_set_layout(&states->gateways, arena, max_vertices);
    cw_set_layout(&states->changed, arena, max_vertices);
    cw_cover_layout(first, arena, max_vertices);
    cw_cover_layout(second, arena, max_vertices);
}

void cw_reach_reset(cw_reach *reach) {
    reach->covers[1].threshold = cw_threshold_of(reach->gate->config);
    bool has_two = reach->covers[1].threshold > 1;
    reach->task = CW_REACH_IDLE;
    reach->covers[0].label = CW_LABEL_CONNECTED | (has_two ? 0 : CW_LABEL_OK);
    reach->last_cover = &reach->covers[has_two ? 1 : 0];
    for (cw_cover *cover = reach->covers; cover <= reach->last_cover; cover++) {
        cw_cover_reset(cover);
    }
}

static void vertex_joined(cw_reach *reach, cw_vertex v) {
    cw_states_label(&reach->states, v, 0, false);
    for (cw_cover *cover = reach->covers; cover <= reach->last_cover; cover++) {
        cover->members[v].group = CW_NONE;
        if (!cw_states_has(&reach->states, v, CW_LABEL_GATEWAY)) {
            cw_cover_move(cover, v, CW_NONE);
        }
    }
}

/* Doubts may tie others together through it, so among them it lives on as a vertex alone. */
static void vertex_left(cw_reach *reach, cw_vertex v) {
    cw_states_label(&reach->states, v, CW_LABEL_CONNECTED | CW_LABEL_OK, false);
    for (cw_cover *cover = reach->covers; cover <= reach->last_cover; cover++) {
        cw_cover_remove(cover, v);
    }
    if (reach->task == CW_REACH_SEARCHING && reach->search.flow->end[0] == v) {
        reach->task = CW_REACH_IDLE;
    } else if (reach->task == CW_REACH_MOVING &&
               reach->working->groups[reach->new_group].size == 0) {
        reach->new_group = CW_NONE;
    }
}

/* No path can both enter and leave a group that hangs on 1. */
static bool is_within_dead_end(const cw_cover *cover, cw_vertex u, cw_vertex v) {
    uint32_t group = cover->members[u].group;
    return group != CW_NONE && group == cover->members[v].group && cover->values[group] <= 1 &&
           !cw_doubts_exist(&cover->doubts);
}

/* Only the cuts between u and v have lost capacity. */
static void weaken(cw_reach *reach, cw_vertex u, cw_vertex v) {
    cw_sum proven =
        cw_sampler_certify(reach->gate->bounds.sampler, u, v, reach->last_cover->threshold);
    for (cw_cover *cover = reach->covers; cover <= reach->last_cover; cover++) {
        if (proven < cover->threshold && !is_within_dead_end(cover, u, v)) {
            cw_doubts_add(&cover->doubts, u, v);
        }
    }
}

static bool has_budget(const cw_reach *reach) { return reach->gate->config->gate_budget > 0; }

static void edges_changed(cw_reach *reach, uint32_t slot, const cw_change *first,
                          const cw_change *last) {
    for (const cw_change *change = first; change <= last && change->after != change->before;
         change++) {
        cw_states_label(&reach->states, change->end[0], 0, false);
        cw_states_label(&reach->states, change->end[1], 0, false);
        for (cw_cover *cover = reach->covers; cover <= reach->last_cover; cover++) {
            cw_cover_follow(cover, change);
        }
    }
    if (first->after < first->before) {
        bool has_flow = reach->task == CW_REACH_SEARCHING || reach->task == CW_REACH_LABELLING;
        if (has_flow && !cw_separation_survives(&reach->search, slot, first)) {
            reach->task = CW_REACH_IDLE;
        }
        weaken(reach, first->end[0], last->end[1]);
    }
    for (cw_cover *cover = reach->covers; cover <= reach->last_cover; cover++) {
        if (last->after > last->before &&
            (reach->task < CW_REACH_NOTING || cover != reach->working)) {
            cw_cover_try_merge(cover, last, has_budget(reach) ? MAX_BUDGETED_MERGE : UINT32_MAX);
        }
    }
}

bool cw_reach_has_work(const cw_reach *reach) {
    return cw_reach_is_on(reach) &&
           (reach->task != CW_REACH_IDLE || cw_cover_has_work(reach->covers) ||
            cw_cover_has_work(reach->last_cover));
}

/* Groups are mended first, as putting a new one among them relies on their being bad. */
static void begin_task(cw_reach *reach, cw_cover *cover, uint32_t *budget) {
    const cw_set *open = &cover->doubts.open;
    reach->working = cover;
    if (cover->broken.count > 0) {
        cw_cover_dissolve(cover);
    } else if (!cw_doubts_exist(&cover->doubts)) {
        /* In any fixed order, a long ring could take a long flow for each of its vertices. */
        uint32_t drawn = (uint32_t)((cw_mix(++reach->draws) >> 32) * cover->unknown.count >> 32);
        reach->task = CW_REACH_SEARCHING;
        cw_separation_begin(&reach->search, cover->unknown.members[drawn],
                            reach->states.gateways.members[0], cover->threshold, cover->label);
    } else if (cw_doubts_advance(&cover->doubts, reach->states.store, budget)) {
        reach->task = CW_REACH_SEARCHING;
        cw_separation_begin(&reach->search, open->members[open->count - 1],
                            open->members[open->count - 2], cover->threshold, 0);
    }
}

static void label_if_unknown(cw_cover *cover, cw_vertex v) {
    if (cw_set_has(&cover->unknown, v)) {
        cw_set_discard(&cover->unknown, v);
        cw_states_label(cover->states, v, cover->label, true);
    }
}

static void search(cw_reach *reach, uint32_t *budget) {
    cw_cover *cover = reach->working;
    cw_vertex first_end = reach->search.flow->end[0];
    cw_flow_result result = cw_separation_run(&reach->search, budget);
    reach->cursor = 0;
    if (result == CW_FLOW_CUT) {
        reach->task = CW_REACH_NOTING;
        reach->new_group = CW_NONE;
        if (has_budget(reach)) { /* The graph may have changed since they were dropped. */
            cw_doubts_recall_dropped(&cover->doubts);
        }
    } else if (result == CW_FLOW_REACHED && reach->search.sinks == 0) {
        reach->task = CW_REACH_IDLE;
        cw_doubts_drop(&cover->doubts, first_end);
    } else if (result == CW_FLOW_REACHED) {
        reach->task = CW_REACH_LABELLING;
        label_if_unknown(cover, first_end);
    }
}

/* The paths now have labels at both ends. A set that holds only their middle cuts them twice. */
static void label_next_edge(cw_reach *reach) {
    const cw_flow *flow = reach->search.flow;
    if (reach->cursor == flow->carrying || 2 * reach->search.narrowest < flow->target) {
        reach->task = CW_REACH_IDLE;
        return;
    }
    const cw_edge *edge = cw_arc_edge(flow->store, flow->along[reach->cursor++]);
    label_if_unknown(reach->working, edge->end[0]);
    label_if_unknown(reach->working, edge->end[1]);
}

/* The set that was found takes its overlap with an old group if what remains of that is still bad.
 * Otherwise the set is bad without the overlap, since cuts are posimodular. */
static void place_next_vertex(cw_reach *reach, uint32_t *budget) {
    cw_cover *cover = reach->working;
    const cw_flow *flow = reach->search.flow;
    const cw_set *found = &flow->sides[flow->side];
    cw_vertex v = found->members[reach->cursor];
    uint32_t group = cover->members[v].group;
    cw_sum *remainder = &reach->gate->workspace.sums[0][group == CW_NONE ? 0 : group - 1];
    bool takes_arcs =
        reach->task == CW_REACH_WEIGHING ? group != CW_NONE : reach->task == CW_REACH_MOVING;
    cw_charge(budget, takes_arcs ? flow->store->degree[v] : 0);
    if (reach->task == CW_REACH_ABSORBING) {
        cw_doubts_absorb(&cover->doubts, v);
    } else if (reach->task == CW_REACH_MOVING) {
        if (group == CW_NONE ? cw_store_has_vertex(flow->store, v)
                             : *remainder < cover->threshold) {
            reach->new_group = cw_cover_move(cover, v, reach->new_group);
        }
    } else if (group != CW_NONE) {
        *remainder = reach->task == CW_REACH_NOTING
                         ? cover->values[group]
                         : cw_cover_value_without(cover, v, *remainder, found);
    }
    if (++reach->cursor == found->count) {
        bool is_last =
            reach->task == (reach->search.sinks == 0 ? CW_REACH_ABSORBING : CW_REACH_MOVING);
        reach->task = is_last ? CW_REACH_IDLE : (cw_reach_task)(reach->task + 1);
        reach->cursor = 0;
    }
}

static void run(cw_reach *reach, uint32_t limit, bool doubts_only) {
    uint32_t budget = limit;
    cw_cover *cover = reach->covers;
    while (cover <= reach->last_cover) {
        budget = limit == 0 ? UINT32_MAX : budget;
        bool is_wanted = doubts_only ? cw_doubts_exist(&cover->doubts) : cw_cover_has_work(cover);
        if (reach->task == CW_REACH_IDLE && !is_wanted) {
            cover++;
        } else if (budget == 0) {
            return;
        } else if (reach->task == CW_REACH_SEARCHING) {
            search(reach, &budget);
        } else if (reach->task == CW_REACH_IDLE) {
            budget--;
            begin_task(reach, cover, &budget);
        } else if (reach->task == CW_REACH_LABELLING) {
            budget--;
            label_next_edge(reach);
        } else {
            budget--;
            place_next_vertex(reach, &budget);
        }
    }
    cw_workspace_vacate(&reach->gate->workspace);
}

void cw_reach_start(cw_reach *reach, cw_gate *gate) {
    static const cw_reach_calls calls = {vertex_joined, vertex_left, edges_changed, run};
    reach->calls = &calls;
    reach->gate = gate;
    reach->states.store = gate->store;
    reach->search.flow = &gate->flow;
    reach->search.states = reach->covers[0].states = reach->covers[1].states = &reach->states;
    reach->covers[0].threshold = 1;
    reach->covers[1].label = CW_LABEL_OK;
}

static bool is_proven(const cw_cover *cover, cw_vertex v) {
    return !cw_doubts_exist(&cover->doubts) && cw_states_has(cover->states, v, cover->label);
}

cw_reach_state cw_reach_state_of(const cw_reach *reach, cw_vertex v) {
    cw_reach_state state = cw_states_now(&reach->states, v);
    const cw_cover *connected = reach->covers;
    if (state == CW_REACH_NONE || cw_states_has(&reach->states, v, CW_LABEL_GATEWAY) ||
        cw_cover_is_in_bad_group(connected, v)) {
        return state;
    }
    if (is_proven(reach->last_cover, v)) {
        return CW_REACH_OK;
    }
    return is_proven(connected, v) && cw_cover_is_in_bad_group(reach->last_cover, v)
               ? CW_REACH_WEAK
               : CW_REACH_PENDING;
}
