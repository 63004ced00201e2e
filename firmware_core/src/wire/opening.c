/* HELLO and OPEN. */
#include "api/sparsifier.h"
#include "wire/session.h"

#define NAME_MAX_BYTES 31u
/* For a host that knows of no other. */
#define UNASKED_ENGINE 1u

/* The most edges for which the arena suffices, or 0. */
CW_OUT_OF_LINE static uint32_t edges_that_fit(size_t room, cw_limits limits,
                                              const cw_config *config) {
    uint32_t fits = 0;
    for (uint32_t step = 1u << 29; step > 0; step >>= 1) {
        limits.max_edges = fits + step;
        size_t bytes = cw_arena_size(&limits, config);
        fits += bytes != 0 && bytes <= room ? step : 0;
    }
    return fits;
}

/* The 32-bit settings, in their order on the wire. */
static const uint8_t narrow[] = {offsetof(cw_config, k_forests),
                                 offsetof(cw_config, sample_mod_base),
                                 offsetof(cw_config, scan_budget_per_level),
                                 offsetof(cw_config, rebuild_component_budget),
                                 offsetof(cw_config, gate_budget),
                                 offsetof(cw_config, gate_backlog),
                                 offsetof(cw_config, escalation_percent),
                                 offsetof(cw_config, boundary_size)};

static void write_settings(cw_writer *reply, const cw_sparsifier *sp) {
    const cw_config *config = &sp->config;
    cw_write_varint32(reply, sp->store.max_vertices);
    cw_write_varint32(reply, sp->store.max_edges);
    cw_write_varint32(reply, sp->witness.ring_bytes);
    cw_write_varint(reply, config->global_seed);
    cw_write_varint(reply, config->threshold);
    /*@ loop unroll 8; */
    for (size_t at = 0; at < sizeof narrow; at++) {
        uint32_t value = 0;
        memcpy(&value, (const uint8_t *)config + narrow[at], sizeof value);
        cw_write_varint32(reply, value);
    }
}

static void read_settings(cw_reader *request, cw_limits *limits, cw_config *config) {
    limits->max_vertices = cw_read_varint32(request);
    limits->max_edges = cw_read_varint32(request);
    limits->witness_bytes = cw_read_varint32(request);
    config->global_seed = cw_read_varint(request);
    config->threshold = cw_read_varint(request);
    /*@ loop unroll 8; */
    for (size_t at = 0; at < sizeof narrow; at++) {
        uint32_t value = cw_read_varint32(request);
        memcpy((uint8_t *)config + narrow[at], &value, sizeof value);
    }
}

uint8_t cw_serve_hello(cw_server *server, cw_writer *reply) {
    const cw_server_setup *setup = server->setup;
    cw_config defaults = cw_default_config();
#if CW_HAS_LOFT
    defaults.gate_budget = 1; /* The edges named must fit with a budget too. */
#endif
    cw_write_varint32(reply, UNASKED_ENGINE);
    cw_write_text(reply, setup->name, NAME_MAX_BYTES);
    cw_write_varint32(reply, setup->request_bytes);
    cw_write_varint(reply, server->arena_bytes);
    cw_write_varint32(reply, setup->default_vertices);
    cw_write_varint32(reply, edges_that_fit(server->arena_bytes,
                                            (cw_limits){setup->default_vertices, 0, 0}, &defaults));
    cw_write_varint(reply, CW_MAX_CAPACITY);
    cw_write_varint32(reply, setup->clock == NULL ? 0 : setup->clock_hz);
    cw_write_varint32(reply, (uint32_t)setup->reset_cause);
    cw_write_varint32(reply, setup->fault_address);
    cw_write_varint32(reply, server->damaged_frames);
    cw_write_varint32(reply, setup->overruns == NULL ? 0 : setup->overruns(setup->context));
    cw_write_varint32(reply, server->session);
    if (server->session != 0) {
        write_settings(reply, server->sparsifier);
        cw_write_varint(reply, cw_epoch(server->sparsifier));
        cw_write_varint(reply, cw_digest(server->sparsifier));
    }
    cw_write_varint32(reply, CW_ENGINE_VERSION);
    return CW_OK;
}

uint8_t cw_serve_open(cw_server *server, cw_reader *request, cw_writer *reply) {
    cw_limits limits;
    cw_config config;
    read_settings(request, &limits, &config);
    size_t key_bytes = cw_read_byte(request);
    if (key_bytes > CW_HASH_BYTES) {
        return CW_WIRE_MALFORMED;
    }
    uint8_t key[CW_HASH_BYTES] = {0};
    cw_read_bytes(request, key, key_bytes);
    bool wants_reach = request->at != request->end && cw_read_byte(request) != 0;
    config.engine_version = request->at != request->end ? cw_read_byte(request) : UNASKED_ENGINE;
    if (!cw_read_all(request)) {
        return CW_WIRE_MALFORMED;
    }
    if (limits.max_vertices == 0) {
        limits.max_vertices = server->setup->default_vertices;
    }
    size_t for_reach = wants_reach ? cw_reach_size(limits.max_vertices) : 0;
    size_t room = (size_t)cw_subtract_clamped(server->arena_bytes, for_reach);
    uint32_t fitting = edges_that_fit(room, limits, &config);
    bool fills_arena = limits.max_edges == 0;
    if (fills_arena) {
        limits.max_edges = fitting == 0 ? 1 : fitting;
    }
    cw_status status = cw_init(&server->sparsifier, server->arena, room, &limits, &config);
    if (status != CW_OK) {
        cw_write_varint32(reply, fitting);
        return (uint8_t)status;
    }
    cw_witness_set_key(server->sparsifier, key, key_bytes);
    server->sparsifier->spare_bytes += for_reach;
    server->fills_arena = fills_arena;
    server->events = 0;
    server->batch = (cw_reader){server->batch_bytes, 0, 0, false};
    server->cursor = (cw_cursor){{0}};
    write_settings(reply, server->sparsifier);
    return CW_OK;
}
