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
                       .boundary_size = 16};
}

typedef struct {
    size_t offset; /* Of a 32-bit field. */
    uint32_t least;
    uint32_t most;
    const char *problem;
} field_range;

static const field_range ranges[] = {
    {offsetof(cw_config, k_forests), 1, CW_MAX_FORESTS, "k_forests must be 1 to 128"},
    {offsetof(cw_config, sample_mod_base), 2, 16, "sample_mod_base must be 2 to 16"},
    {offsetof(cw_config, scan_budget_per_level), 1, UINT32_MAX,
     "scan_budget_per_level must be 1 or more"},
    {offsetof(cw_config, rebuild_component_budget), 1, UINT32_MAX,
     "rebuild_component_budget must be 1 or more"},
    {offsetof(cw_config, gate_backlog), 1, 4096, "gate_backlog must be 1 to 4096"},
    {offsetof(cw_config, boundary_size), 0, CW_BOUNDARY_MAX_SIZE, "boundary_size must be 0 to 32"}};

const char *cw_config_problem(const cw_limits *limits, const cw_config *config) {
    if (limits == NULL || config == NULL) {
        return cw_status_text(CW_ERR_ARGUMENT);
    }
    for (size_t at = 0; at < sizeof ranges / sizeof *ranges; at++) {
        uint32_t value = 0;
        memcpy(&value, (const uint8_t *)config + ranges[at].offset, sizeof value);
        if (value < ranges[at].least || value > ranges[at].most) {
            return ranges[at].problem;
        }
    }
    if (config->threshold > CW_MAX_TOTAL) {
        return "threshold must be at most 2^62";
    }
    if (config->escalation_percent != 0 &&
        (config->escalation_percent < 100 || config->escalation_percent > 1000000)) {
        return "escalation_percent must be 0, or 100 to 1000000";
    }
    if (limits->max_vertices == 0 || limits->max_vertices > CW_MAX_VERTICES) {
        return "max_vertices must be 1 to the build's limit";
    }
    return limits->max_edges == 0 || limits->max_edges > CW_MAX_EDGES
               ? "max_edges must be 1 to the build's limit"
               : NULL;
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
    cw_bounds_layout(part->bounds, arena, part->store, config->gate_backlog);
    cw_workspace_layout(part->workspace, arena, part->store);
    cw_boundary_layout(part->boundary, arena, limits->max_vertices);
    cw_marks_layout(part->marks, arena, limits->max_vertices);
    cw_witness_layout(part->witness, arena, limits->witness_bytes);
}

size_t cw_arena_size(const cw_limits *limits, const cw_config *config) {
    if (cw_config_problem(limits, config) != NULL) {
        return 0;
    }
    cw_store store;
    union {
        cw_sampler sampler;
        cw_bounds bounds;
        cw_workspace workspace;
        cw_boundary boundary;
        cw_marks marks;
        cw_witness witness;
    } upper;
    const parts part = {&store,          &upper.sampler, &upper.bounds, &upper.workspace,
                        &upper.boundary, &upper.marks,   &upper.witness};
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
    cw_boundary_start(&sp->boundary, &sp->sampler, &sp->observing);
    sp->marks.sampler = &sp->sampler;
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
