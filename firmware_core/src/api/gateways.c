/* The public calls for reach, and for the settings that can change while running. */
#include "api/epoch.h"

size_t cw_reach_size(uint32_t max_vertices) {
    cw_states states;
    cw_cover cover;
    cw_arena arena = {NULL, sizeof(cw_reach)};
    cw_reach_layout(&states, &cover, &cover, &arena, max_vertices);
    uint64_t bytes = arena.used + CW_ALIGNMENT;
    return (size_t)bytes == bytes ? (size_t)bytes : SIZE_MAX;
}

void cw_attach_reach(cw_sparsifier *sp, uint8_t *memory) {
    memset(memory, 0, cw_reach_size(sp->store.max_vertices));
    cw_arena arena = {memory + (0 - (uintptr_t)memory) % CW_ALIGNMENT, sizeof(cw_reach)};
    sp->reach = (void *)arena.base;
    cw_reach_layout(&sp->reach->states, &sp->reach->covers[0], &sp->reach->covers[1], &arena,
                    sp->store.max_vertices);
    cw_reach_start(sp->reach, &sp->gate);
}

cw_status cw_open_gateways(cw_sparsifier *sp, bool keeps_earlier) {
    if (sp->reach == NULL) {
        size_t bytes = cw_reach_size(sp->store.max_vertices);
        if (bytes > sp->spare_bytes) {
            return CW_ERR_ARENA;
        }
        cw_attach_reach(sp, (uint8_t *)sp + sp->stats.arena_bytes - (CW_ALIGNMENT - 1));
        sp->stats.arena_bytes += bytes;
    }
    cw_states *states = &sp->reach->states;
    while (!keeps_earlier && states->gateways.count > 0) {
        states->flags[states->gateways.members[--states->gateways.count]] ^= CW_LABEL_GATEWAY;
    }
    return CW_OK;
}

void cw_add_gateway(cw_sparsifier *sp, cw_vertex v) {
    cw_states *states = &sp->reach->states;
    if (!cw_states_has(states, v, CW_LABEL_GATEWAY)) {
        cw_set_add(&states->gateways, v);
        states->flags[v] |= CW_LABEL_GATEWAY;
    }
}

void cw_judge_afresh(cw_sparsifier *sp, bool more) {
    sp->is_sampling_drift = false;
    if (sp->reach != NULL) {
        cw_reach_reset(sp->reach);
        sp->boundary.searches_only_if_observed = cw_reach_is_on(sp->reach);
    }
    if (!more) {
        cw_judge(sp);
        cw_announce(sp);
    }
}

cw_status cw_set_gateways(cw_sparsifier *sp, const cw_vertex *gateways, size_t count) {
    cw_status status = sp->observing.in_callback ? CW_ERR_IN_CALLBACK : CW_OK;
    for (size_t at = 0; at < count && status == CW_OK; at++) {
        status = gateways == NULL                         ? CW_ERR_ARGUMENT
                 : gateways[at] >= sp->store.max_vertices ? CW_ERR_VERTEX_RANGE
                                                          : CW_OK;
    }
    if (status == CW_OK && (count > 0 || sp->reach != NULL)) {
        status = cw_open_gateways(sp, false);
    }
    if (status != CW_OK) {
        return cw_refuse(sp, status);
    }
    for (size_t at = 0; at < count; at++) {
        cw_add_gateway(sp, gateways[at]);
    }
    cw_judge_afresh(sp, false);
    return CW_OK;
}

cw_status cw_set_threshold(cw_sparsifier *sp, cw_capacity threshold) {
    if (sp->observing.in_callback || threshold > CW_MAX_TOTAL) {
        return cw_refuse(sp, sp->observing.in_callback ? CW_ERR_IN_CALLBACK : CW_ERR_CONFIG);
    }
    if (threshold != sp->config.threshold) {
        sp->config.threshold = threshold;
        cw_gate_abandon(&sp->gate);
        if (CW_HAS_GATE) {
            cw_boundary_forget(&sp->boundary);
        }
        cw_judge_afresh(sp, false);
    }
    return CW_OK;
}

cw_status cw_set_warning_threshold(cw_sparsifier *sp, cw_capacity warning_threshold) {
    if (sp->observing.in_callback || !CW_HAS_GATE ||
        (warning_threshold > 0 && warning_threshold < sp->config.threshold)) {
        return cw_refuse(sp, sp->observing.in_callback ? CW_ERR_IN_CALLBACK : CW_ERR_CONFIG);
    }
    sp->gate.sought = (cw_sum)cw_min(warning_threshold, CW_UNBOUNDED);
    cw_judge(sp);
    cw_announce(sp);
    return CW_OK;
}

cw_reach_state cw_state(const cw_sparsifier *sp, cw_vertex v) {
    bool has_state = cw_reach_is_on(sp->reach) && v < sp->store.max_vertices;
    return has_state ? cw_reach_state_of(sp->reach, v) : CW_REACH_NONE;
}

uint32_t cw_group_of(const cw_sparsifier *sp, cw_vertex v) {
    if (cw_state(sp, v) == CW_REACH_NONE || !cw_cover_is_in_bad_group(sp->reach->last_cover, v)) {
        return 0;
    }
    return sp->reach->last_cover->members[v].group;
}

size_t cw_list_reach(const cw_sparsifier *sp, cw_reach_listing listing, cw_cursor *cursor,
                     cw_vertex_reach *items, size_t room) {
    size_t count = 0;
    if (!cw_reach_is_on(sp->reach)) {
        return 0;
    }
    bool wants_changes = listing == CW_REACH_CHANGES;
    const cw_set *source = wants_changes ? &sp->reach->states.changed : &sp->store.present;
    while (count < room && cursor->state[0] < source->count) {
        cw_vertex v = source->members[cursor->state[0]++];
        items[count] = (cw_vertex_reach){v, (uint32_t)cw_state(sp, v), cw_group_of(sp, v)};
        count += wants_changes || items[count].state != CW_REACH_OK ? 1 : 0;
    }
    return count;
}

cw_status cw_connected(cw_sparsifier *sp, cw_vertex u, cw_vertex v, bool *connected) {
    if (connected == NULL || sp->observing.in_callback) {
        return cw_refuse(sp, connected == NULL ? CW_ERR_ARGUMENT : CW_ERR_IN_CALLBACK);
    }
    if (u >= sp->store.max_vertices || v >= sp->store.max_vertices) {
        return cw_refuse(sp, CW_ERR_VERTEX_RANGE);
    }
    *connected = cw_has_vertex(sp, u) && cw_has_vertex(sp, v);
    if (*connected && u != v && cw_sampler_certify(&sp->sampler, u, v, 1) == 0) {
        cw_flow_result result = CW_FLOW_PAUSED;
        cw_take_workspace(sp);
        cw_gate_abandon(&sp->gate);
        cw_flow_begin(&sp->gate.flow, u, v, 1);
        while (result == CW_FLOW_PAUSED) {
            uint32_t budget = UINT32_MAX;
            result = cw_flow_run(&sp->gate.flow, &budget);
        }
        cw_workspace_vacate(&sp->gate.workspace);
        *connected = result == CW_FLOW_REACHED;
    }
    return CW_OK;
}
