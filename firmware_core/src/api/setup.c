/* Configuration, sizing and start-up. */
#include "api/sparsifier.h"

#define MAX_BUDGET 100000000u

const char *cw_status_text(cw_status status) {
    static const char *const texts[] = {"no error",
                                        "an argument is missing or invalid",
                                        "the configuration or the limits are out of range",
                                        "the arena is too small",
                                        "a vertex id is out of range",
                                        "an edge needs two different vertices",
                                        "the capacity is out of range",
                                        "the capacities would sum to more than the limit",
                                        "there is no such edge",
                                        "there is no such vertex",
                                        "the graph is full",
                                        "a cut needs two vertices",
                                        "the call is not allowed inside a callback"};
    return (size_t)status < sizeof texts / sizeof *texts ? texts[status] : "unknown status";
}

cw_build_limits cw_get_build_limits(void) {
    return (cw_build_limits){CW_MAX_VERTICES, CW_MAX_EDGES, CW_MAX_CAPACITY, CW_MAX_TOTAL};
}

cw_config cw_default_config(void) {
    return (cw_config){.k_forests = 4,
                       .sample_mod_base = 2,
                       .scan_budget_per_level = 128,
                       .rebuild_component_budget = 256,
                       .gate_backlog = 64,
                       .boundary_size = 16};
}

static bool is_within(uint64_t value, uint64_t least, uint64_t most) {
    return value >= least && value <= most;
}

static const char *limits_problem(const cw_limits *limits) {
    if (!is_within(limits->max_vertices, 1, CW_MAX_VERTICES)) {
        return "max_vertices must be at least 1 and within the build's limit";
    }
    if (!is_within(limits->max_edges, 1, CW_MAX_EDGES)) {
        return "max_edges must be at least 1 and within the build's limit";
    }
    return NULL;
}

const char *cw_config_problem(const cw_limits *limits, const cw_config *config) {
    if (limits == NULL || config == NULL) {
        return "the limits and the configuration must both be given";
    }
    if (!is_within(config->k_forests, 1, CW_MAX_FORESTS)) {
        return "k_forests must be from 1 to 128";
    }
    if (!is_within(config->sample_mod_base, 2, 16)) {
        return "sample_mod_base must be from 2 to 16";
    }
    if (!is_within(config->scan_budget_per_level, 1, MAX_BUDGET)) {
        return "scan_budget_per_level must be from 1 to 100000000";
    }
    if (!is_within(config->rebuild_component_budget, 1, MAX_BUDGET)) {
        return "rebuild_component_budget must be from 1 to 100000000";
    }
    if (config->threshold > CW_MAX_TOTAL) {
        return "threshold must be at most 2^62";
    }
    if (!is_within(config->gate_backlog, 1, 4096)) {
        return "gate_backlog must be from 1 to 4096";
    }
    if (config->escalation_percent != 0 && !is_within(config->escalation_percent, 100, 1000000)) {
        return "escalation_percent must be 0, or from 100 to 1000000";
    }
    if (config->boundary_size > CW_BOUNDARY_MAX_SIZE) {
        return "boundary_size must be at most 32";
    }
    return limits_problem(limits);
}

/* Where each part is laid out. Measuring needs the upper parts only one at a time, so it can point
 * them all at one union and keep the stack small. */
typedef struct {
    cw_store *store;
    cw_sampler *sampler;
    cw_bounds *bounds;
    cw_workspace *workspace;
    cw_boundary *boundary;
    cw_marks *marks;
    cw_witness *witness;
} parts;

static void lay_out(const parts *part, cw_arena *arena, const cw_limits *limits,
                    const cw_config *config) {
    cw_store_layout(part->store, arena, limits);
    cw_sampler_layout(part->sampler, arena, part->store, config);
    cw_bounds_layout(part->bounds, arena, part->sampler);
    cw_workspace_layout(part->workspace, arena, part->store);
    cw_boundary_layout(part->boundary, arena, part->sampler);
    cw_marks_layout(part->marks, arena, part->sampler);
    cw_witness_layout(part->witness, arena, limits->witness_bytes);
}

size_t cw_arena_size(const cw_limits *limits, const cw_config *config) {
    if (cw_config_problem(limits, config) != NULL) {
        return 0;
    }
    cw_store store;
    cw_sampler sampler;
    union {
        cw_bounds bounds;
        cw_workspace workspace;
        cw_boundary boundary;
        cw_marks marks;
        cw_witness witness;
    } upper;
    const parts part = {&store,          &sampler,     &upper.bounds, &upper.workspace,
                        &upper.boundary, &upper.marks, &upper.witness};
    cw_arena arena = {NULL, sizeof(cw_sparsifier)};
    lay_out(&part, &arena, limits, config);
    uint64_t bytes = arena.used + CW_ALIGNMENT - 1;
    return (size_t)bytes == bytes ? (size_t)bytes : 0;
}

static void start(cw_sparsifier *sp, const cw_limits *limits) {
    const parts part = {&sp->store,    &sp->sampler, &sp->gate.bounds, &sp->gate.workspace,
                        &sp->boundary, &sp->marks,   &sp->witness};
    cw_arena arena = {(uint8_t *)sp, sizeof *sp};
    lay_out(&part, &arena, limits, &sp->config);
    cw_sampler_start(&sp->sampler);
    cw_gate_start(&sp->gate, &sp->sampler);
    cw_blake2s_init(&sp->witness.hasher, NULL, 0);
    sp->boundary.observing = &sp->observing;
    sp->recorded_decision = sp->announced_decision = cw_gate_verdict(&sp->gate).decision;
}

cw_status cw_init(cw_sparsifier **sparsifier, void *arena, size_t arena_bytes,
                  const cw_limits *limits, const cw_config *config) {
    if (sparsifier == NULL || arena == NULL) {
        return CW_ERR_ARGUMENT;
    }
    if (cw_config_problem(limits, config) != NULL) {
        return CW_ERR_CONFIG;
    }
    size_t needed = cw_arena_size(limits, config);
    if (needed == 0 || arena_bytes < needed) {
        return CW_ERR_ARENA;
    }
    memset(arena, 0, needed);
    void *aligned = (uint8_t *)arena + (0 - (uintptr_t)arena) % CW_ALIGNMENT;
    *sparsifier = aligned;
    (*sparsifier)->config = *config;
    (*sparsifier)->arena_bytes = needed;
    start(*sparsifier, limits);
    return CW_OK;
}

void cw_observe(cw_sparsifier *sp, unsigned events, cw_observer observer, void *context) {
    sp->observing.observer = observer;
    sp->observing.context = context;
    sp->observing.events = observer == NULL ? 0 : events;
    sp->gate.always_exact = (sp->observing.events & CW_EVENT_MIN_CUT) != 0;
}
