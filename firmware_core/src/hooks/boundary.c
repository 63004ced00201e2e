#include "hooks/boundary.h"

void cw_boundary_layout(cw_boundary *boundary, cw_arena *arena, uint32_t max_vertices) {
    boundary->max_spots = max_vertices / 8 + 8;
    boundary->spots = cw_arena_take(arena, boundary->max_spots + 1, sizeof(cw_spot));
    boundary->spot_of = cw_arena_take(arena, max_vertices, sizeof(cw_id));
    boundary->next_member = cw_arena_take(arena, max_vertices, sizeof(cw_id));
    cw_growth_layout(&boundary->growth, arena, max_vertices);
}

void cw_boundary_start(cw_boundary *boundary, const cw_sampler *sampler, cw_observing *observing) {
    boundary->sampler = boundary->growth.sampler = sampler;
    boundary->growth.excluded = boundary->spot_of;
    boundary->observing = observing;
}

void cw_boundary_forget(cw_boundary *boundary) {
    memset(boundary->spot_of, 0, boundary->sampler->store->id_bound * sizeof(cw_id));
    boundary->last_spot = boundary->free_spot = 0;
}

static cw_sum threshold_of(const cw_boundary *boundary) {
    const cw_config *config = boundary->sampler->config;
    return config->boundary_size == 0 ? 0 : cw_threshold_of(config);
}

static void report(cw_boundary *boundary, cw_event_kind kind, const cw_vertex *vertices,
                   size_t count, cw_sum value) {
    cw_event event = {kind, boundary->sampler->store->epoch, vertices, count, value, NULL, 0};
    cw_observing_emit(boundary->observing, &event);
}

static void search_from(cw_boundary *boundary, cw_vertex start) {
    bool has_room = boundary->free_spot != CW_NONE || boundary->last_spot < boundary->max_spots;
    bool is_wanted = !boundary->searches_only_if_observed ||
                     (boundary->observing->events & (CW_EVENT_WEAK | CW_EVENT_HEALED)) != 0;
    if (!is_wanted || !has_room || boundary->spot_of[start] != CW_NONE) {
        return;
    }
    cw_sum value = 0;
    uint32_t size = cw_growth_find(&boundary->growth, start, &value);
    if (size == 0) {
        return;
    }
    uint32_t spot = boundary->free_spot;
    if (spot == CW_NONE) {
        spot = ++boundary->last_spot;
    } else {
        boundary->free_spot = boundary->spots[spot].first;
    }
    const cw_vertex *members = boundary->growth.members;
    boundary->spots[spot] = (cw_spot){value, (cw_id)members[0], (uint8_t)size};
    for (uint32_t at = 0; at < size; at++) {
        boundary->spot_of[members[at]] = (cw_id)spot;
        boundary->next_member[members[at]] = (cw_id)members[at + 1 < size ? at + 1 : 0];
    }
    report(boundary, CW_EVENT_WEAK, members, size, value);
}

static void heal(cw_boundary *boundary, uint32_t spot) {
    cw_spot *healed = &boundary->spots[spot];
    cw_vertex *members = boundary->growth.members;
    cw_vertex member = healed->first;
    for (uint32_t at = 0; at < healed->size; at++, member = boundary->next_member[member]) {
        members[at] = member;
        boundary->spot_of[member] = CW_NONE;
    }
    report(boundary, CW_EVENT_HEALED, members, healed->size, healed->value);
    healed->first = (cw_id)boundary->free_spot;
    boundary->free_spot = spot;
}

/* Updates the end's own state and its spot's. Returns true if either healed. */
static bool follow_end(cw_boundary *boundary, const cw_change *change, uint32_t side, bool joined,
                       bool crosses_spot) {
    cw_sum threshold = threshold_of(boundary);
    cw_vertex v = change->end[side];
    cw_sum strength = boundary->sampler->store->vertices[v].strength;
    cw_sum gain = change->after - change->before;
    bool was_weak = !joined && strength - gain < threshold;
    bool healed = was_weak && strength >= threshold;
    if (was_weak != (strength < threshold)) {
        report(boundary, healed ? CW_EVENT_HEALED : CW_EVENT_WEAK, &v, 1, strength);
    }
    uint32_t spot = boundary->spot_of[v];
    if (spot != CW_NONE && crosses_spot) {
        /* An edge within the spot has traded places with one that leaves it. */
        bool is_inner = boundary->spot_of[change->end[side ^ 1]] == spot;
        boundary->spots[spot].value += is_inner ? 0 - gain : gain;
        if (boundary->spots[spot].value >= threshold) {
            heal(boundary, spot);
            healed = true;
        }
    }
    return healed;
}

void cw_boundary_edges_changed(cw_boundary *boundary, const cw_change *first, const cw_change *last,
                               const bool joined[2]) {
    cw_sum threshold = threshold_of(boundary);
    if (threshold == 0) {
        return;
    }
    const cw_vertex end[2] = {first->end[0], last->end[1]};
    bool crosses = boundary->spot_of[end[0]] != boundary->spot_of[end[1]];
    bool healed = follow_end(boundary, first, 0, joined[0], crosses);
    healed = follow_end(boundary, last, 1, joined[1], crosses) || healed;
    bool weakened = first->after < first->before && first->after < threshold &&
                    cw_sampler_certify(boundary->sampler, end[0], end[1], threshold) < threshold;
    /* What healed may have done so by joining a larger set that is still weak. */
    if (weakened || healed || (joined[0] && joined[1])) {
        search_from(boundary, end[0]);
        search_from(boundary, end[1]);
    }
}

void cw_boundary_vertex_joined(cw_boundary *boundary, cw_vertex v) {
    if (threshold_of(boundary) > 0) {
        report(boundary, CW_EVENT_WEAK, &v, 1, 0);
    }
}

void cw_boundary_vertex_left(cw_boundary *boundary, cw_vertex v) {
    const cw_store *store = boundary->sampler->store;
    if (threshold_of(boundary) == 0) {
        return;
    }
    report(boundary, CW_EVENT_HEALED, &v, 1, 0);
    if (boundary->spot_of[v] != CW_NONE) {
        heal(boundary, boundary->spot_of[v]);
        search_from(boundary, boundary->next_member[v]);
    } else if (store->present.count > 0) {
        /* A spot that is now the whole graph is no cut. */
        uint32_t spot = boundary->spot_of[store->present.members[0]];
        if (spot != CW_NONE && boundary->spots[spot].size == store->present.count) {
            heal(boundary, spot);
        }
    }
}
