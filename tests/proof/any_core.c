/* Stands in for the core behind the server. It gives any answers and raises any events, and proves
 * that what the server hands it may be used. */
#include "any_core.h"

#include "any.h"

cw_sparsifier core;

static cw_observer observer;
static void *observer_context;
static uint8_t record[CW_RECORD_MAX_BYTES];
static cw_vertex vertices[CW_BOUNDARY_MAX_SIZE];
static char problem[101];

void any_core_state(void) {
    static cw_edge edges[1];
    static cw_reach reach;
    any_bytes((uint8_t *)&core.config, sizeof core.config);
    core.store.edges = edges;
    core.store.max_vertices = VERTICES;
    core.store.max_edges = any_u32();
    core.store.last_slot = any_u32();
    core.witness.ring_bytes = any_u32();
    core.reach = any_bool() ? &reach : NULL;
    core.spare_bytes = any_u32();
    any_bytes(record, sizeof record);
    any_bytes((uint8_t *)vertices, sizeof vertices);
    any_bytes((uint8_t *)problem, sizeof problem - 1);
}

static cw_status any_status(const cw_sparsifier *sp) {
    prove(sp == &core);
    return (cw_status)any_between(CW_OK, CW_ERR_VERTEX_EXISTS);
}

static uint64_t any_number(const cw_sparsifier *sp) {
    prove(sp == &core);
    return anything;
}

static cw_status any_events(const cw_sparsifier *sp) {
    while (any_bool()) {
        cw_event event = {(cw_event_kind)any_byte(),    anything, NULL, 0, anything, record,
                          any_between(0, sizeof record)};
        if (any_bool()) {
            event.vertices = vertices;
            event.vertex_count = any_between(0, CW_BOUNDARY_MAX_SIZE);
        }
        (void)observer(observer_context, &event);
    }
    return any_status(sp);
}

static size_t any_item(const cw_sparsifier *sp, cw_cursor *cursor, void *item, size_t bytes,
                       size_t room) {
    prove(room == 1);
    any_bytes((uint8_t *)cursor, sizeof *cursor);
    if (any_number(sp) == 0) {
        return 0;
    }
    any_bytes(item, bytes);
    return 1;
}

/* Setting up */

cw_config cw_default_config(void) { return core.config; }

size_t cw_arena_size(const cw_limits *limits, const cw_config *config) {
    return limits->max_vertices + limits->max_edges + limits->witness_bytes + config->k_forests +
           any_u32();
}

size_t cw_reach_size(uint32_t max_vertices) { return max_vertices + any_u32(); }

cw_status cw_init(cw_sparsifier **sp, void *arena, size_t bytes, const cw_limits *limits,
                  const cw_config *config) {
    prove_writable(arena, bytes);
    if (cw_arena_size(limits, config) == 0) {
        return CW_ERR_CONFIG;
    }
    *sp = &core;
    return CW_OK;
}

void cw_observe(cw_sparsifier *sp, unsigned events, cw_observer wanted, void *context) {
    (void)events;
    (void)any_status(sp);
    observer = wanted;
    observer_context = context;
}

/* Calls that raise events */

cw_status cw_apply_many(cw_sparsifier *sp, const cw_update *updates, size_t count,
                        size_t *applied) {
    prove(count == 1 && updates != NULL);
    *applied = any_between(0, 1);
    return any_events(sp);
}

cw_status cw_min_cut(cw_sparsifier *sp, bool exact, cw_verdict *verdict) {
    (void)exact;
    *verdict = cw_get_verdict(sp);
    return any_events(sp);
}

cw_status cw_min_cut_within(cw_sparsifier *sp, uint32_t epsilon_ppm, cw_verdict *verdict) {
    return cw_min_cut(sp, epsilon_ppm == 0, verdict);
}

cw_status cw_sample_drift(cw_sparsifier *sp, cw_drift *drift) {
    *drift = (cw_drift){anything, anything, any_bool()};
    return any_events(sp);
}

cw_status cw_set_warning_threshold(cw_sparsifier *sp, cw_capacity warning_threshold) {
    (void)warning_threshold;
    return any_events(sp);
}

cw_status cw_set_threshold(cw_sparsifier *sp, cw_capacity threshold) {
    sp->config.threshold = threshold;
    return any_events(sp);
}

void cw_judge_afresh(cw_sparsifier *sp, bool more) {
    (void)more;
    (void)any_events(sp);
}

/* Inner calls. Unlike the public ones, they trust that a vertex is in range. */

cw_status cw_open_gateways(cw_sparsifier *sp, bool keeps_earlier) {
    (void)keeps_earlier;
    return any_status(sp);
}

void cw_attach_reach(cw_sparsifier *sp, uint8_t *memory) {
    (void)memory;
    (void)any_status(sp);
}

void cw_add_gateway(cw_sparsifier *sp, cw_vertex v) { prove(sp == &core && v < VERTICES); }

void cw_marks_add(cw_marks *marks, cw_vertex v) { prove(marks == &core.marks && v < VERTICES); }

void cw_marks_clear(cw_marks *marks) { prove(marks == &core.marks); }

cw_capacity cw_marks_take(cw_marks *marks, bool on_h) {
    cw_marks_clear(marks);
    return anything + on_h;
}

/* Queries */

uint64_t cw_epoch(const cw_sparsifier *sp) { return any_number(sp); }

uint64_t cw_digest(const cw_sparsifier *sp) { return any_number(sp); }

bool cw_settled(const cw_sparsifier *sp) { return any_number(sp) != 0; }

const char *cw_check(const cw_sparsifier *sp) { return cw_settled(sp) ? NULL : problem; }

cw_capacity cw_edge_capacity(const cw_sparsifier *sp, cw_vertex u, cw_vertex v) {
    return any_number(sp) + u + v;
}

cw_reach_state cw_state(const cw_sparsifier *sp, cw_vertex v) {
    return (cw_reach_state)(uint8_t)(any_number(sp) + v);
}

cw_status cw_connected(cw_sparsifier *sp, cw_vertex u, cw_vertex v, bool *connected) {
    *connected = cw_edge_capacity(sp, u, v) != 0;
    return any_status(sp);
}

cw_status cw_estimate_min_cut(cw_sparsifier *sp, cw_capacity *value) {
    *value = anything;
    return any_status(sp);
}

cw_verdict cw_get_verdict(const cw_sparsifier *sp) {
    return (cw_verdict){any_number(sp), anything, anything, (cw_decision)any_byte(),
                        (cw_tier)any_byte()};
}

void cw_get_stats(const cw_sparsifier *sp, cw_stats *stats) {
    (void)any_status(sp);
    any_bytes((uint8_t *)stats, sizeof *stats);
}

size_t cw_list_edges(const cw_sparsifier *sp, cw_edge_listing listing, cw_cursor *cursor,
                     cw_weighted_edge *edges, size_t room) {
    prove(listing <= CW_EDGES_GROUPS);
    return any_item(sp, cursor, edges, sizeof *edges, room);
}

size_t cw_list_vertices(const cw_sparsifier *sp, cw_vertex_listing listing, cw_cursor *cursor,
                        cw_vertex *ids, size_t room) {
    prove(listing <= CW_VERTICES_CUT);
    return any_item(sp, cursor, ids, sizeof *ids, room);
}

size_t cw_list_reach(const cw_sparsifier *sp, cw_reach_listing listing, cw_cursor *cursor,
                     cw_vertex_reach *items, size_t room) {
    prove(listing <= CW_REACH_CHANGES);
    return any_item(sp, cursor, items, sizeof *items, room);
}

/* The witness */

cw_status cw_witness_set_key(cw_sparsifier *sp, const uint8_t *key, size_t key_bytes) {
    prove_readable(key, key_bytes);
    return any_status(sp);
}

void cw_witness_head(const cw_sparsifier *sp, uint8_t head[CW_HASH_BYTES]) {
    (void)any_status(sp);
    any_bytes(head, CW_HASH_BYTES);
}

size_t cw_witness_read(cw_sparsifier *sp, uint8_t *buffer, size_t room, uint64_t *missed) {
    if (missed != NULL) {
        *missed = any_number(sp);
    }
    prove_writable(buffer, room);
    any_bytes(buffer, room);
    return any_between(0, (uint32_t)room);
}

cw_status cw_resume(cw_sparsifier *sp, uint64_t epoch, const uint8_t head[CW_HASH_BYTES]) {
    (void)epoch;
    prove_readable(head, CW_HASH_BYTES);
    return any_status(sp);
}
