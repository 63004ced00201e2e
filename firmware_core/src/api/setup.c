/* Configuration, sizing and start-up. */
#include "api/sparsifier.h"

const char *cw_status_text(cw_status status) {
    static const char *const texts[] = {"no error",
                                        "an argument is invalid",
                                        "a setting is out of range",
                                        "the arena is too small",
                                        "a vertex id is out of range",
                                        "an edge needs two different vertices",
                                        "the capacity is out of range",
                                        "the total capacity is too large",
                                        "there is no such edge",
                                        "there is no such vertex",
                                        "the graph is full",
                                        "a cut needs two vertices",
                                        "not allowed in a callback",
                                        "the vertex exists"};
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
                       .boundary_size = 16,
                       .engine_version = CW_ENGINE_VERSION};
}

/* Apart from their texts, which take flash only if cw_config_problem is called. */
typedef enum {
    NO_PROBLEM,
    NO_SETTINGS,
    BAD_K,
    BAD_BASE,
    BAD_SCAN_BUDGET,
    BAD_REBUILD_BUDGET,
    BAD_BACKLOG,
    BAD_BOUNDARY_SIZE,
    BAD_THRESHOLD,
    BAD_ESCALATION,
    BAD_ENGINE,
    BAD_MAX_VERTICES,
    BAD_MAX_EDGES
} problem;

CW_TINY bool is_outside(uint32_t value, uint32_t least, uint32_t most) {
    return value < least || value > most;
}

static problem first_problem(const cw_limits *limits, const cw_config *config) {
    if (limits == NULL || config == NULL) {
        return NO_SETTINGS;
    }
    uint32_t percent = config->escalation_percent;
    return is_outside(config->k_forests, 1, CW_MAX_FORESTS)       ? BAD_K
           : is_outside(config->sample_mod_base, 2, 16)           ? BAD_BASE
           : config->scan_budget_per_level == 0                   ? BAD_SCAN_BUDGET
           : config->rebuild_component_budget == 0                ? BAD_REBUILD_BUDGET
           : is_outside(config->gate_backlog, 1, 4096)            ? BAD_BACKLOG
           : config->boundary_size > CW_BOUNDARY_MAX_SIZE         ? BAD_BOUNDARY_SIZE
           : config->threshold > CW_MAX_TOTAL                     ? BAD_THRESHOLD
           : percent != 0 && is_outside(percent, 100, 1000000)    ? BAD_ESCALATION
           : config->engine_version > CW_ENGINE_VERSION           ? BAD_ENGINE
           : is_outside(limits->max_vertices, 1, CW_MAX_VERTICES) ? BAD_MAX_VERTICES
           : is_outside(limits->max_edges, 1, CW_MAX_EDGES)       ? BAD_MAX_EDGES
                                                                  : NO_PROBLEM;
}

const char *cw_config_problem(const cw_limits *limits, const cw_config *config) {
    static const char *const texts[] = {
        [NO_PROBLEM] = NULL,
        [NO_SETTINGS] = "an argument is invalid",
        [BAD_K] = "k_forests must be 1 to 128",
        [BAD_BASE] = "sample_mod_base must be 2 to 16",
        [BAD_SCAN_BUDGET] = "scan_budget_per_level must be 1 or more",
        [BAD_REBUILD_BUDGET] = "rebuild_component_budget must be 1 or more",
        [BAD_BACKLOG] = "gate_backlog must be 1 to 4096",
        [BAD_BOUNDARY_SIZE] = "boundary_size must be 0 to 32",
        [BAD_THRESHOLD] = "threshold must be at most 2^62",
        [BAD_ESCALATION] = "escalation_percent must be 0, or 100 to 1000000",
        [BAD_ENGINE] =
            CW_ENGINE_VERSION == 1 ? "engine_version must be 1" : "engine_version must be 1 or 2",
        [BAD_MAX_VERTICES] = "max_vertices must be 1 to the build's limit",
        [BAD_MAX_EDGES] = "max_edges must be 1 to the build's limit"};
    return texts[first_problem(limits, config)];
}

/* Where each part is laid out. Measuring needs the upper parts only one at a time, so it can point
 * them all at one union and keep the stack small. */
typedef struct {
    cw_store *store;
    cw_forests *forests;
    cw_bounds *bounds;
    cw_workspace *workspace;
    cw_boundary *boundary;
    cw_marks *marks;
    cw_witness *witness;
} parts;

static void lay_out(const parts *part, cw_arena *arena, const cw_limits *limits,
                    const cw_config *config) {
    cw_store_layout(part->store, arena, limits);
    cw_forests_layout(part->forests, arena, part->store, config->k_forests);
    cw_workspace_layout(part->workspace, arena, part->store);
    if (CW_HAS_GATE) {
        cw_bounds_layout(part->bounds, arena, part->store, config->gate_backlog);
        cw_boundary_layout(part->boundary, arena, limits->max_vertices);
    }
    cw_marks_layout(part->marks, arena, limits->max_vertices);
    cw_witness_layout(part->witness, arena, limits->witness_bytes);
}

size_t cw_arena_size(const cw_limits *limits, const cw_config *config) {
    if (first_problem(limits, config) != NO_PROBLEM) {
        return 0;
    }
    cw_store store;
    union {
        cw_forests forests;
        cw_bounds bounds;
        cw_workspace workspace;
        cw_boundary boundary;
        cw_marks marks;
        cw_witness witness;
    } upper;
    const parts part = {&store,          &upper.forests, &upper.bounds, &upper.workspace,
                        &upper.boundary, &upper.marks,   &upper.witness};
    cw_arena arena = {NULL, sizeof(cw_sparsifier)};
    lay_out(&part, &arena, limits, config);
    uint64_t bytes = arena.used + CW_ALIGNMENT - 1;
    return (size_t)bytes == bytes ? (size_t)bytes : 0;
}

static void start(cw_sparsifier *sp, const cw_limits *limits) {
    const parts part = {&sp->store,    &sp->sampler.forests, &sp->gate.bounds, &sp->gate.workspace,
                        &sp->boundary, &sp->marks,           &sp->witness};
    cw_arena arena = {(uint8_t *)sp, sizeof *sp};
    lay_out(&part, &arena, limits, &sp->config);
    cw_sampler_start(&sp->sampler, &sp->config, &sp->sampler_tables);
    cw_gate_start(&sp->gate, &sp->sampler);
    cw_blake2s_init(&sp->witness.hasher);
    sp->marks.sampler = &sp->sampler;
    if (CW_HAS_GATE) {
        cw_boundary_start(&sp->boundary, &sp->sampler, &sp->observing);
        sp->recorded_decision = sp->announced_decision = cw_gate_decision(&sp->gate);
    }
}

cw_status cw_init(cw_sparsifier **sparsifier, void *arena, size_t arena_bytes,
                  const cw_limits *limits, const cw_config *config) {
    if (sparsifier == NULL || arena == NULL) {
        return CW_ERR_ARGUMENT;
    }
    if (first_problem(limits, config) != NO_PROBLEM) {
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
    (*sparsifier)->stats.arena_bytes = needed;
    (*sparsifier)->spare_bytes = arena_bytes - needed;
    start(*sparsifier, limits);
    return CW_OK;
}

void cw_observe(cw_sparsifier *sp, unsigned events, cw_observer observer, void *context) {
    sp->observing.observer = observer;
    sp->observing.context = context;
    sp->observing.events = observer == NULL ? 0 : events;
    sp->gate.always_exact = (sp->observing.events & CW_EVENT_MIN_CUT) != 0;
}
