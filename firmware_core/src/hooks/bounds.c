#include "hooks/bounds.h"

void cw_bounds_layout(cw_bounds *bounds, cw_arena *arena, const cw_store *store, uint32_t backlog) {
    bounds->store = store;
    cw_set_layout(&bounds->record, arena, store->max_vertices);
    cw_suspects_layout(&bounds->suspects, arena, backlog);
}

void cw_bounds_reset(cw_bounds *bounds) {
    bounds->record.count = 0;
    bounds->suspects.count = 0;
    bounds->upper = bounds->floor = bounds->examined.proven = CW_UNBOUNDED;
    bounds->coming_floor = 0;
}

void cw_bounds_suspect(cw_bounds *bounds, const cw_suspect *suspect) {
    if (suspect->proven < cw_bounds_horizon(bounds)) {
        cw_sum dropped = cw_suspects_push(&bounds->suspects, suspect);
        if (dropped < bounds->floor) {
            bounds->floor = dropped;
        }
        if (dropped < bounds->coming_floor) {
            bounds->coming_floor = dropped;
        }
    }
    if (cw_suspects_least(&bounds->suspects) >= cw_bounds_horizon(bounds)) {
        bounds->suspects.count = 0;
    }
}

void cw_bounds_examined(cw_bounds *bounds, cw_sum proven) {
    if (proven > bounds->examined.proven) {
        bounds->examined.proven = proven;
    }
    cw_bounds_suspect(bounds, &bounds->examined);
    bounds->examined.proven = CW_UNBOUNDED;
}

static void set_record(cw_bounds *bounds, cw_sum value) {
    bounds->upper = value;
    bounds->revision++;
    bounds->is_new_record = true;
}

void cw_bounds_offer_vertex(cw_bounds *bounds, cw_vertex v) {
    cw_sum strength = bounds->store->vertices[v].strength;
    if (strength < bounds->upper && cw_bounds_exist(bounds)) {
        bounds->record.count = 0;
        cw_set_add(&bounds->record, v);
        set_record(bounds, strength);
    }
}

static bool is_proper(const cw_bounds *bounds, const cw_set *side) {
    return side->count > 0 && side->count < bounds->store->present.count;
}

void cw_bounds_offer_set(cw_bounds *bounds, cw_set *side, cw_sum value) {
    if (value < bounds->upper && is_proper(bounds, side)) {
        cw_set old = bounds->record;
        bounds->record = *side;
        *side = old;
        set_record(bounds, value);
    }
}

void cw_bounds_vertex_joined(cw_bounds *bounds, cw_vertex v, cw_vertex other, cw_sum capacity) {
    bounds->revision++;
    bounds->lost = CW_UNBOUNDED;
    cw_bounds_suspect(bounds, &(cw_suspect){capacity, {(cw_id)v, (cw_id)other}});
}

void cw_bounds_vertex_left(cw_bounds *bounds, cw_vertex v) {
    bounds->revision++;
    if (!cw_bounds_exist(bounds)) {
        cw_bounds_reset(bounds);
        return;
    }
    /* Having no edges, v could have lain on any side of a cut: say with its heir. */
    cw_vertex heir = cw_store_other_vertex(bounds->store, v);
    cw_suspects_rename(&bounds->suspects, v, heir);
    cw_set_discard(&bounds->record, v);
    if (!is_proper(bounds, &bounds->record)) {
        bounds->upper = CW_UNBOUNDED;
        cw_bounds_offer_vertex(bounds, heir);
    }
}

static void suspect_weakened(cw_bounds *bounds, const cw_change *change, cw_vertex u, cw_vertex v) {
    cw_sum loss = change->before - change->after;
    cw_sum proven = cw_surplus(cw_bounds_lower(bounds), loss);
    cw_sum enough = cw_bounds_horizon(bounds);
    const cw_suspect *least = bounds->suspects.heap;
    bounds->lost = bounds->lost + loss < loss ? CW_UNBOUNDED : bounds->lost + loss;
    if (proven >= enough) {
        return;
    }
    /* Every move of a split names the same pair, and would soon fill the heap. */
    if (bounds->suspects.count > 0 && least->end[0] == u && least->end[1] == v) {
        cw_suspects_pop(&bounds->suspects);
    }
    proven = cw_greater(cw_greater(proven, change->after),
                        cw_sampler_certify(bounds->sampler, u, v, enough));
    cw_bounds_suspect(bounds, &(cw_suspect){proven, {(cw_id)u, (cw_id)v}});
}

static void follow_on_record(cw_bounds *bounds, const cw_change *change) {
    /* One vertex is the usual record, and comparing with it spares two cache misses. */
    const cw_set *record = &bounds->record;
    bool crosses =
        CW_HAS_PREFETCH && record->count == 1
            ? record->members[0] == change->end[0] || record->members[0] == change->end[1]
            : cw_set_separates(record, change->end[0], change->end[1]);
    if (crosses && change->after != change->before) {
        bounds->upper += change->after - change->before;
        bounds->revision++;
    }
}

void cw_bounds_edges_changed(cw_bounds *bounds, const cw_change *first, const cw_change *last) {
    if (first->after < first->before) {
        suspect_weakened(bounds, first, first->end[0], last->end[1]);
    }
    for (const cw_change *change = first; change <= last; change++) {
        follow_on_record(bounds, change);
    }
    cw_bounds_offer_vertex(bounds, first->end[0]);
    cw_bounds_offer_vertex(bounds, last->end[1]);
}

void cw_bounds_offer_lower(cw_bounds *bounds, cw_sum lower) {
    if (lower >= cw_bounds_lower(bounds)) {
        bounds->floor = lower;
        bounds->suspects.count = 0;
    }
}

void cw_bounds_snapshot_taken(cw_bounds *bounds, cw_sum aim) {
    cw_bounds_offer_lower(bounds, cw_bounds_lower(bounds));
    bounds->coming_floor = aim;
    bounds->lost = 0;
}

void cw_bounds_snapshot_solved(cw_bounds *bounds, cw_sum minimum) {
    cw_sum despite_losses = cw_surplus(minimum, bounds->lost);
    bounds->floor = cw_greater(bounds->floor, cw_lesser(minimum, bounds->coming_floor));
    bounds->coming_floor = 0;
    if (despite_losses >= bounds->floor) {
        cw_bounds_offer_lower(bounds, despite_losses);
    }
}
