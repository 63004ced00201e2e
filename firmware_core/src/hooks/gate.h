/* Layer 4: the gate. It closes the bounds as far as the verdict needs, by the cheapest means
 * first: the forests' paths, a flow on H, a flow on G, and last a recomputation. */
#ifndef CW_GATE_H
#define CW_GATE_H

#include "hooks/bounds.h"
#include "hooks/flow.h"

typedef enum {
    CW_GATE_IDLE,
    CW_GATE_FLOWING,
    CW_GATE_SCANNING, /* For a weak single vertex, which may spare the recomputation. */
    CW_GATE_RECOMPUTING
} cw_gate_task;

typedef enum { CW_SURVEY_NONE, CW_SURVEY_WANTED, CW_SURVEY_RUNNING, CW_SURVEY_FAILED } cw_survey;

typedef struct {
    cw_gate_task task;
    cw_survey survey;
    bool always_exact;
    bool escalated; /* Seeking the exact minimum, until the bounds meet. */
    cw_tier tier;
    uint32_t cursor;     /* The scan's vertex, or the survey's slot. */
    uint32_t flow_steps; /* Since the gate last had nothing to do. */
    cw_sum sought; /* A value besides the threshold that the bounds must not straddle, or 0. */

    const cw_config *config;
    const cw_store *store;
    cw_bounds bounds;
    cw_workspace workspace;
    cw_flow flow;
    cw_recompute recompute;

    uint64_t escalations;
    uint64_t recomputations;
    uint64_t cache_hits;
} cw_gate;

/* Its bounds and workspace must have been laid out. A build without the gate has only its workspace
 * and its flow, for reach, and no cut exists for it. */
void cw_gate_start(cw_gate *gate, const cw_sampler *sampler);

/* The gate hears of each change before the store makes it; its bounds hear afterwards. */
void cw_gate_before_vertex(cw_gate *gate, cw_vertex v, bool leaving);
void cw_gate_before_edge(cw_gate *gate, const cw_change *change);
void cw_gate_after_edges(cw_gate *gate, const cw_change *first, const cw_change *last);
void cw_gate_after_placements(cw_gate *gate);

/* Gives up the search in progress. The bounds stay true. */
void cw_gate_abandon(cw_gate *gate);

bool cw_gate_has_work(const cw_gate *gate);

/* Works within the configured budget. With `yields`, it begins no new task. */
void cw_gate_run(cw_gate *gate, bool yields);

/* These ignore the budget, and need two vertices. cw_gate_estimate fails if H's weights are too
 * large to sum. */
void cw_gate_solve(cw_gate *gate, bool exact);
bool cw_gate_estimate(cw_gate *gate, cw_capacity *value);

/* The parts of an estimate, for one that is made in slices. Unless H is G, begin, and call
 * cw_recompute_run until it is done. Any update or other search meanwhile makes it void. */
bool cw_gate_h_is_g(const cw_gate *gate);
void cw_gate_begin_on_h(cw_gate *gate, cw_graph_kind kind, cw_sum bound);

cw_decision cw_gate_decision(const cw_gate *gate);
void cw_gate_verdict(const cw_gate *gate, cw_verdict *verdict);

/* The escalation policy, which cuts between two vertices follow too. */
CW_TINY bool cw_ratio_exceeded(const cw_config *config, cw_capacity lower, cw_capacity upper) {
    uint32_t percent = config->escalation_percent;
    if (percent == 0) {
        return false;
    }
    if (upper >> 40 != 0) { /* Keeps the products within 64 bits. */
        upper >>= 22;
        lower >>= 22;
    }
    return percent == 100 || upper * 100 > lower * percent;
}

CW_TINY cw_sum cw_needed_for_verdict(const cw_config *config, cw_sum upper) {
    cw_sum threshold = cw_threshold_of(config);
    return upper >= threshold ? threshold : 0;
}

#endif
