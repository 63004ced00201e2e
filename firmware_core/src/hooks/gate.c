#include "hooks/gate.h"

#include "hooks/detours.h"
#include "sample/backlog.h"

/* Flows give way to a recomputation once they have cost about as much as one. */
#define FLOW_STEPS_PER_ELEMENT 3u
#define FLOW_STEPS_AT_LEAST 512u
#define SURVEY_STEPS_PER_EDGE 2048u
#define LOW_DEGREE 8u
#define MARKS_PER_ARC 1024u
#define DETOUR_STEPS_PER_ARC 16u
#define SLACK_RATIO 16u
/* Without a budget, the gate still takes stock after this many steps. */
#define UNLIMITED_SLICE 4096u

void cw_gate_start(cw_gate *gate, const cw_sampler *sampler) {
    gate->config = sampler->config;
    gate->store = sampler->store;
    gate->bounds.sampler = sampler;
    cw_flow_bind(&gate->flow, sampler, &gate->workspace);
    if (CW_HAS_GATE) {
        cw_recompute_bind(&gate->recompute, sampler, &gate->workspace);
        cw_bounds_reset(&gate->bounds);
    }
    gate->tier = CW_TIER_SPARSE;
}

static void finish_flow(cw_gate *gate) {
    cw_bounds_examined(&gate->bounds, gate->flow.value);
    gate->task = CW_GATE_IDLE;
}

void cw_gate_abandon(cw_gate *gate) {
    if (!CW_HAS_GATE) {
        return;
    }
    if (gate->task == CW_GATE_FLOWING) {
        finish_flow(gate);
    } else if (gate->task == CW_GATE_RECOMPUTING) {
        cw_snapshot_give_up(&gate->recompute.snapshot);
    }
    gate->bounds.coming_floor = 0;
    gate->task = CW_GATE_IDLE;
}

void cw_gate_before_vertex(cw_gate *gate, cw_vertex v, bool leaving) {
    if (leaving && (gate->task == CW_GATE_FLOWING || gate->store->present.count <= 2)) {
        cw_gate_abandon(gate);
    } else if (gate->task == CW_GATE_RECOMPUTING) {
        cw_recompute_before_vertex(&gate->recompute, v);
    }
}

void cw_gate_before_edge(cw_gate *gate, const cw_change *change) {
    if (gate->task == CW_GATE_RECOMPUTING) {
        cw_recompute_before_edge(&gate->recompute, change);
    } else if (gate->task == CW_GATE_FLOWING && change->after < change->before) {
        cw_flow_before_decrease(&gate->flow, change->slot);
    } else if (gate->task == CW_GATE_IDLE) {
        gate->tier = CW_TIER_SPARSE;
    }
}

void cw_gate_after_edges(cw_gate *gate, const cw_change *first, const cw_change *last) {
    for (const cw_change *change = first; change <= last && gate->task == CW_GATE_RECOMPUTING;
         change++) {
        cw_recompute_after_edge(&gate->recompute, change);
    }
    if (first != last && last->before > 0) {
        gate->cursor = 0; /* An edge ahead of a survey may have moved onto one behind it. */
    }
    cw_bounds_edges_changed(&gate->bounds, first, last);
}

void cw_gate_after_placements(cw_gate *gate) {
    if (gate->task == CW_GATE_FLOWING) {
        cw_flow_after_placements(&gate->flow);
    }
}

static bool ratio_exceeded(const cw_gate *gate) {
    return cw_ratio_exceeded(gate->config, cw_bounds_lower(&gate->bounds), gate->bounds.upper);
}

/* What the lower bound has to reach. */
static cw_sum needed(const cw_gate *gate) {
    if (!cw_bounds_exist(&gate->bounds)) {
        return 0;
    }
    if (gate->always_exact || gate->escalated || ratio_exceeded(gate)) {
        return gate->bounds.upper;
    }
    cw_sum need = cw_needed_for_verdict(gate->config, gate->bounds.upper);
    return need < gate->sought && gate->sought <= gate->bounds.upper ? gate->sought : need;
}

static bool is_undecided(const cw_gate *gate) {
    return cw_bounds_lower(&gate->bounds) < needed(gate);
}

bool cw_gate_has_work(const cw_gate *gate) {
    return gate->task != CW_GATE_IDLE || is_undecided(gate);
}

CW_OUT_OF_LINE static void turn_to_g(cw_gate *gate) {
    if (gate->tier == CW_TIER_SPARSE) {
        gate->escalations++;
    }
    gate->tier = CW_TIER_EXACT;
}

static bool flows_cost_too_much(const cw_gate *gate) {
    uint32_t elements = gate->store->edge_count + gate->store->present.count;
    return gate->flow_steps > FLOW_STEPS_PER_ELEMENT * elements + FLOW_STEPS_AT_LEAST;
}

/* The detours and the sieve cannot pause, and pay only on a large graph. They end with other bounds
 * and break ties otherwise than released firmware does, so engine 1 does without. */
CW_OUT_OF_LINE static bool takes_shortcuts(const cw_gate *gate) {
    return CW_HAS_SHORTCUTS && gate->store->present.count > CW_FEW_VERTICES &&
           gate->config->gate_budget == 0 && gate->config->engine_version >= 2;
}

/* The degree must also make up for the clearing of their marks. */
CW_OUT_OF_LINE static bool has_many_detours(const cw_gate *gate, cw_vertex v) {
    const cw_store *store = gate->store;
    return CW_HAS_DETOURS && store->edge_count > CW_FEW_EDGES && takes_shortcuts(gate) &&
           store->degree[v] > LOW_DEGREE + store->id_bound / MARKS_PER_ARC;
}

static void examine_suspect(cw_gate *gate, cw_sum target) {
    cw_bounds *bounds = &gate->bounds;
    cw_suspect *suspect = &bounds->examined;
    *suspect = bounds->suspects.heap[0];
    cw_suspects_pop(&bounds->suspects);
    cw_vertex u = suspect->end[0];
    cw_vertex v = suspect->end[1];
    if (u == v) {
        suspect->proven = CW_UNBOUNDED;
        return;
    }
    /* It is proven for less than the target so far. */
    cw_sum certified = cw_sampler_certify(bounds->sampler, u, v, target);
    if (certified < target && has_many_detours(gate, u)) {
        /* A pair that is proven with some slack need not come back when the minimum cut rises. */
        cw_sum ample = cw_lesser(cw_bounds_horizon(bounds), target + target / SLACK_RATIO);
        turn_to_g(gate);
        gate->flow_steps += DETOUR_STEPS_PER_ARC * gate->store->degree[u];
        if (cw_detours_carry(gate->store, &gate->workspace, suspect->end, ample)) {
            certified = ample;
        }
    }
    if (certified >= target) {
        cw_bounds_examined(bounds, certified);
        return;
    }
    if (certified > suspect->proven) {
        suspect->proven = certified;
    }
    cw_flow_begin(&gate->flow, u, v, target);
    gate->task = CW_GATE_FLOWING;
}

/* Each forest that spans the graph crosses every cut. */
static cw_sum spanning_bound(const cw_gate *gate) {
    const cw_forests *forests = &gate->bounds.sampler->forests;
    cw_sum bound = 0;
    for (uint32_t number = 0; number < forests->level_bound * forests->k; number++) {
        if (forests->sizes[number] + 1u == gate->store->present.count) {
            bound += forests->levels[number / forests->k].lightest;
        }
    }
    return bound;
}

/* In a connected graph every cut crosses an edge, so making each edge a suspect in turn proves the
 * coming floor. Unlike a recomputation, this lets other suspects be examined meanwhile. */
static void survey_next_edge(cw_gate *gate) {
    cw_bounds *bounds = &gate->bounds;
    bool has_failed = flows_cost_too_much(gate);
    if (has_failed || bounds->coming_floor < needed(gate)) {
        gate->survey = has_failed ? CW_SURVEY_FAILED : CW_SURVEY_NONE;
        bounds->coming_floor = 0;
    } else if (gate->cursor == gate->store->last_slot) {
        gate->survey = CW_SURVEY_NONE;
        bounds->floor = cw_bounds_horizon(bounds);
        bounds->coming_floor = 0;
    } else {
        const cw_edge *edge = &gate->store->edges[++gate->cursor];
        cw_charge(&gate->flow_steps, SURVEY_STEPS_PER_EDGE);
        if (edge->capacity > 0) {
            cw_bounds_suspect(bounds,
                              &(cw_suspect){cw_bounds_lower(bounds), {edge->end[0], edge->end[1]}});
        }
    }
}

static void choose_task(cw_gate *gate, uint32_t *budget) {
    cw_bounds *bounds = &gate->bounds;
    cw_sum aim = needed(gate);
    cw_sum target = cw_lesser(cw_bounds_horizon(bounds), aim);
    /* Most of these consult the forests of every level. */
    cw_charge(budget, 1 + bounds->sampler->forests.level_bound);
    if (cw_suspects_least(&bounds->suspects) < target && !flows_cost_too_much(gate)) {
        examine_suspect(gate, target);
        return;
    }
    if (gate->survey == CW_SURVEY_RUNNING) {
        survey_next_edge(gate);
        return;
    }
    gate->cursor = 0;
    if (gate->survey == CW_SURVEY_WANTED && cw_bounds_lower(bounds) > 0) {
        bounds->coming_floor = aim;
        gate->survey = CW_SURVEY_RUNNING;
    } else {
        cw_bounds_offer_lower(bounds, spanning_bound(gate));
        gate->task = CW_GATE_SCANNING;
    }
}

static void run_flow(cw_gate *gate, uint32_t *budget) {
    cw_flow *flow = &gate->flow;
    uint32_t slice = (uint32_t)cw_min(*budget, FLOW_STEPS_AT_LEAST);
    uint32_t left = slice;
    cw_flow_result result = cw_flow_run(flow, &left);
    *budget -= slice - left;
    gate->flow_steps += slice - left;
    if (flow->on_g) {
        turn_to_g(gate);
    }
    if (result == CW_FLOW_CUT) {
        cw_bounds_offer_set(&gate->bounds, &flow->sides[flow->side], flow->value);
    }
    /* Under a budget, a recomputation would only gather as many suspects again. */
    if (result != CW_FLOW_PAUSED && gate->config->gate_budget > 0) {
        gate->flow_steps = 0;
    }
    if (result != CW_FLOW_PAUSED || flows_cost_too_much(gate)) {
        finish_flow(gate);
    }
}

static void run_scan(cw_gate *gate, uint32_t *budget) {
    cw_bounds *bounds = &gate->bounds;
    bool undecided = is_undecided(gate);
    while (undecided && gate->cursor < gate->store->id_bound && cw_spend(budget)) {
        cw_vertex v = gate->cursor++;
        if ((CW_FLASH_FIRST || gate->store->vertices[v].strength < bounds->upper) &&
            cw_store_has_vertex(gate->store, v)) {
            cw_bounds_offer_vertex(bounds, v);
            undecided = is_undecided(gate);
        }
    }
    if (!undecided) {
        gate->task = CW_GATE_IDLE;
    } else if (gate->cursor == gate->store->id_bound) {
        turn_to_g(gate);
        cw_bounds_snapshot_taken(bounds, needed(gate));
        cw_recompute_begin(&gate->recompute, CW_GRAPH_G, bounds->coming_floor, bounds->floor);
        if (takes_shortcuts(gate)) {
            cw_recompute_sieve(&gate->recompute);
        }
        gate->task = CW_GATE_RECOMPUTING;
    }
}

static void offer_recomputed_side(cw_gate *gate) {
    cw_bounds_offer_set(&gate->bounds, gate->recompute.contraction.side,
                        gate->recompute.side_value);
}

/* A survey takes over from contraction that crawls, or that outlasted the room for suspects. */
static void run_recomputation(cw_gate *gate, uint32_t *budget) {
    const cw_contraction *contraction = &gate->recompute.contraction;
    bool is_done = cw_recompute_run(&gate->recompute, budget);
    if (is_done ||
        (gate->survey != CW_SURVEY_FAILED && gate->recompute.stage == CW_RECOMPUTE_CONTRACTING &&
         cw_contraction_is_crawling(contraction))) {
        /* By then it has at least shown the graph to be connected. */
        cw_bounds_snapshot_solved(&gate->bounds, is_done ? contraction->best : 1);
        offer_recomputed_side(gate);
        gate->survey = gate->bounds.floor < contraction->best ? CW_SURVEY_WANTED : CW_SURVEY_NONE;
        gate->recomputations++;
        gate->flow_steps = 0;
        gate->task = CW_GATE_IDLE;
    }
}

/* A limit of 0 is none. */
static void work(cw_gate *gate, uint32_t limit, bool yields) {
    uint32_t budget = limit;
    if (cw_bounds_exist(&gate->bounds) && ratio_exceeded(gate)) {
        gate->escalated = true;
    }
    while ((budget > 0 || limit == 0) &&
           (gate->task != CW_GATE_IDLE || (!yields && is_undecided(gate)))) {
        budget = limit == 0 ? UNLIMITED_SLICE : budget;
        switch (gate->task) {
        case CW_GATE_IDLE:
            choose_task(gate, &budget);
            break;
        case CW_GATE_FLOWING:
            run_flow(gate, &budget);
            break;
        case CW_GATE_SCANNING:
            run_scan(gate, &budget);
            break;
        default:
            run_recomputation(gate, &budget);
            break;
        }
        if (CW_HAS_LOFT && gate->task == CW_GATE_IDLE) {
            cw_workspace_vacate(&gate->workspace);
        }
    }
    if (!cw_gate_has_work(gate)) {
        gate->escalated = false;
        gate->flow_steps = 0;
    }
}

void cw_gate_run(cw_gate *gate, bool yields) { work(gate, gate->config->gate_budget, yields); }

void cw_gate_begin_on_h(cw_gate *gate, cw_graph_kind kind, cw_sum bound) {
    cw_gate_abandon(gate);
    cw_recompute_begin(&gate->recompute, kind, bound, 0);
}

static void solve_on_h(cw_gate *gate, cw_graph_kind kind, cw_sum bound) {
    cw_gate_begin_on_h(gate, kind, bound);
    for (uint32_t budget = UINT32_MAX; !cw_recompute_run(&gate->recompute, &budget);) {
        budget = UINT32_MAX;
    }
    cw_workspace_vacate(&gate->workspace);
}

static bool bounds_meet(const cw_gate *gate) {
    return cw_bounds_lower(&gate->bounds) == gate->bounds.upper;
}

/* At their capacities H's edges are part of G, so they bound it from below. At their weights they
 * point to the likeliest cut. */
static void bound_from_h(cw_gate *gate) {
    gate->tier = CW_TIER_SPARSE;
    solve_on_h(gate, CW_GRAPH_H_AT_CAPACITY, gate->bounds.upper);
    offer_recomputed_side(gate);
    cw_bounds_offer_lower(&gate->bounds, gate->recompute.contraction.best);
    if (!bounds_meet(gate)) {
        solve_on_h(gate, CW_GRAPH_H_WEIGHTED, gate->bounds.upper);
        offer_recomputed_side(gate);
    }
}

void cw_gate_solve(cw_gate *gate, bool exact) {
    if (bounds_meet(gate)) {
        gate->cache_hits++;
        return;
    }
    if (!exact) {
        bound_from_h(gate);
    }
    if (exact || is_undecided(gate)) {
        gate->escalated = true;
    }
    work(gate, 0, false);
}

bool cw_gate_h_is_g(const cw_gate *gate) {
    const cw_forests *forests = &gate->bounds.sampler->forests;
    uint32_t level = 0;
    while (level < forests->level_bound && forests->levels[level].passed == 0) {
        level++;
    }
    return level == forests->level_bound && cw_backlog_is_empty(&gate->bounds.sampler->backlog);
}

bool cw_gate_estimate(cw_gate *gate, cw_capacity *value) {
    if (cw_gate_h_is_g(gate)) {
        cw_gate_solve(gate, true);
        *value = gate->bounds.upper;
        return true;
    }
    solve_on_h(gate, CW_GRAPH_H_WEIGHTED, CW_UNBOUNDED);
    *value = gate->recompute.contraction.best;
    return gate->recompute.snapshot.fits;
}

cw_decision cw_gate_decision(const cw_gate *gate) {
    cw_sum threshold = cw_threshold_of(gate->config);
    if (!cw_bounds_exist(&gate->bounds)) {
        return threshold == 0 ? CW_PERMIT : CW_DEFER;
    }
    if (cw_bounds_lower(&gate->bounds) >= threshold) {
        return CW_PERMIT;
    }
    return gate->bounds.upper < threshold ? CW_DENY : CW_DEFER;
}

void cw_gate_verdict(const cw_gate *gate, cw_verdict *verdict) {
    const cw_bounds *bounds = &gate->bounds;
    bool exists = cw_bounds_exist(bounds);
    verdict->lower = exists ? cw_bounds_lower(bounds) : 0;
    verdict->upper = exists ? bounds->upper : 0;
    verdict->revision = bounds->revision;
    verdict->decision = cw_gate_decision(gate);
    verdict->tier = gate->tier;
}
