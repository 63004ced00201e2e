/* Configuration, sizing and start-up. */
#include "api/sparsifier.h"
#include "hooks/lodging.h"

/* Texts follow one another, since a table of pointers would take more flash. */
CW_HOT const char *nth_text(const char *texts, unsigned number) {
    for (; number > 0; texts++) {
        number -= *texts == '\0' ? 1 : 0;
    }
    return texts;
}

const char *cw_status_text(cw_status status) {
    static const char texts[] = "no error\0"
                                "an argument is invalid\0"
                                "a setting is out of range\0"
                                "the arena is too small\0"
                                "a vertex id is out of range\0"
                                "an edge needs two different vertices\0"
                                "the capacity is out of range\0"
                                "the total capacity is too large\0"
                                "there is no such edge\0"
                                "there is no such vertex\0"
                                "the graph is full\0"
                                "a cut needs two vertices\0"
                                "not allowed in a callback\0"
                                "the vertex exists\0"
                                "unknown status";
    return nth_text(texts,
                    (unsigned)status > CW_ERR_VERTEX_EXISTS ? CW_ERR_VERTEX_EXISTS + 1 : status);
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

/* In the order of their texts, which take flash only if cw_config_problem is called. */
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
    static const char texts[] = "k_forests must be 1 to 128\0"
                                "sample_mod_base must be 2 to 16\0"
                                "scan_budget_per_level must be 1 or more\0"
                                "rebuild_component_budget must be 1 or more\0"
                                "gate_backlog must be 1 to 4096\0"
                                "boundary_size must be 0 to 32\0"
                                "threshold must be at most 2^62\0"
                                "escalation_percent must be 0, or 100 to 1000000\0"
                                "engine_version must be 1"
#if CW_ENGINE_VERSION > 1
                                " or 2"
#endif
                                "\0"
                                "max_vertices must be 1 to the build's limit\0"
                                "max_edges must be 1 to the build's limit";
    problem found = first_problem(limits, config);
    return found == NO_PROBLEM    ? NULL
           : found == NO_SETTINGS ? cw_status_text(CW_ERR_ARGUMENT)
                                  : nth_text(texts, found - BAD_K);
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

static CW_TINY void lay_out_forests_and_workspace(const parts *part, cw_arena *arena,
                                                  const cw_config *config) {
#if CW_HAS_LOFT
    if (cw_lodging_applies(part->store, config)) {
        size_t extension = cw_loft_extension(part->store, cw_lodging_bytes(part->store));
        cw_forests_layout(part->forests, arena, part->store, config->k_forests, extension);
        cw_lodging_layout(part->workspace, arena, part->store);
        if (arena->base != NULL) {
            cw_loft_start(&part->workspace->loft, part->forests, extension);
        }
        return;
    }
#endif
    cw_forests_layout(part->forests, arena, part->store, config->k_forests, 0);
    cw_workspace_layout(part->workspace, arena, part->store);
}

static void lay_out(const parts *part, cw_arena *arena, const cw_limits *limits,
                    const cw_config *config) {
    cw_store_layout(part->store, arena, limits);
    lay_out_forests_and_workspace(part, arena, config);
    if (CW_HAS_GATE) {
        cw_bounds_layout(part->bounds, arena, part->store, config->gate_backlog);
        cw_boundary_layout(part->boundary, arena, limits->max_vertices);
    }
    cw_marks_layout(part->marks, arena, limits->max_vertices);
    cw_witness_layout(part->witness, arena, limits->witness_bytes);
#if CW_SPARES_MISSES
    if (limits->max_edges > CW_UNSCOUTED_EDGES) {
        cw_scouts *scouts = cw_arena_take(arena, 1, sizeof *scouts);
        if (scouts != NULL) {
            ((cw_sparsifier *)(void *)arena->base)->scouts = scouts;
        }
    }
#endif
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
