/* The public updates: checks, and the loops that span several epochs. */
#include "api/epoch.h"
#include "api/prefetch.h"

static cw_status check_edge(const cw_store *store, const cw_update *update) {
    if (update->u >= store->max_vertices || update->v >= store->max_vertices) {
        return CW_ERR_VERTEX_RANGE;
    }
    if (update->u == update->v) {
        return CW_ERR_SELF_LOOP;
    }
    bool in_range = update->capacity > 0 && update->capacity <= CW_MAX_CAPACITY;
    return update->kind == CW_UPDATE_DELETE || in_range ? CW_OK : CW_ERR_CAPACITY;
}

static cw_status check_room(const cw_store *store, const cw_update *update, uint32_t slot) {
    if (update->kind == CW_UPDATE_DELETE) {
        return slot == CW_NONE ? CW_ERR_NO_EDGE : CW_OK;
    }
    if (slot == CW_NONE && store->edge_count == store->max_edges) {
        return CW_ERR_FULL;
    }
    cw_capacity total = store->total - store->edges[slot].capacity + update->capacity;
    return total > CW_MAX_TOTAL ? CW_ERR_TOTAL : CW_OK;
}

static cw_status set_edge(cw_sparsifier *sp, const cw_update *update) {
    cw_status status = check_edge(&sp->store, update);
    if (status != CW_OK) {
        return status;
    }
    cw_update ordered = *update;
    ordered.u = update->u < update->v ? update->u : update->v;
    ordered.v = update->u ^ update->v ^ ordered.u;
    uint32_t slot = cw_store_find(&sp->store, ordered.u, ordered.v);
    status = check_room(&sp->store, &ordered, slot);
    if (status == CW_OK) {
        cw_epoch_set_edge(sp, &ordered, slot);
    }
    return status;
}

/* Non-tree edges come first in the list, so few of the deletions need a replacement. */
static cw_status remove_vertex_step(cw_sparsifier *sp, const cw_update *update, bool *done) {
    if (!cw_store_has_vertex(&sp->store, update->u)) {
        return CW_ERR_NO_VERTEX;
    }
    uint32_t arc = sp->store.vertices[update->u].first;
    *done = arc == CW_NONE;
    if (*done) {
        cw_epoch_remove_vertex(sp, update);
    } else {
        const cw_edge *edge = cw_arc_edge(&sp->store, arc);
        const cw_update deletion = {0, edge->end[0], edge->end[1], CW_UPDATE_DELETE, true};
        cw_epoch_set_edge(sp, &deletion, arc >> 1);
    }
    return CW_OK;
}

/* Takes at most one epoch, and clears *done if the update needs more. */
static cw_status step(cw_sparsifier *sp, const cw_update *update, bool *done) {
    switch (update->kind) {
    case CW_UPDATE_INSERT:
    case CW_UPDATE_DELETE:
        return set_edge(sp, update);
    case CW_UPDATE_ADD_VERTEX:
    case CW_UPDATE_REMOVE_VERTEX:
        if (update->u >= sp->store.max_vertices) {
            return CW_ERR_VERTEX_RANGE;
        }
        if (update->kind == CW_UPDATE_REMOVE_VERTEX) {
            return remove_vertex_step(sp, update, done);
        }
        cw_epoch_add_vertex(sp, update);
        return CW_OK;
    case CW_UPDATE_TICK:
    case CW_UPDATE_SETTLE:
        if (cw_settled(sp)) {
            cw_announce(sp); /* An instant may have been left open. */
        } else {
            cw_epoch_tick(sp);
        }
        *done = update->kind == CW_UPDATE_TICK || cw_settled(sp);
        return CW_OK;
    default:
        return CW_ERR_ARGUMENT;
    }
}

cw_status cw_apply_many(cw_sparsifier *sp, const cw_update *updates, size_t count,
                        size_t *applied) {
    if (applied == NULL || (updates == NULL && count > 0)) {
        return cw_refuse(sp, CW_ERR_ARGUMENT);
    }
    *applied = 0;
    if (sp->observing.in_callback) {
        return cw_refuse(sp, CW_ERR_IN_CALLBACK);
    }
    sp->observing.pause = false;
    while (*applied < count && !sp->observing.pause) {
        bool done = true;
        cw_prefetch_updates(&sp->sampler.forests, updates + *applied, count - *applied);
        cw_status status = step(sp, &updates[*applied], &done);
        if (status != CW_OK) {
            return cw_refuse(sp, status);
        }
        *applied += done ? 1 : 0;
    }
    return CW_OK;
}

static cw_status apply_one(cw_sparsifier *sp, cw_update_kind kind, cw_vertex u, cw_vertex v,
                           cw_capacity capacity) {
    const cw_update update = {capacity, u, v, (uint8_t)kind, false};
    cw_status status = CW_OK;
    for (size_t applied = 0; applied == 0 && status == CW_OK;) {
        status = cw_apply_many(sp, &update, 1, &applied);
    }
    return status;
}

cw_status cw_insert(cw_sparsifier *sp, cw_vertex u, cw_vertex v, cw_capacity capacity) {
    return apply_one(sp, CW_UPDATE_INSERT, u, v, capacity);
}

cw_status cw_delete(cw_sparsifier *sp, cw_vertex u, cw_vertex v) {
    return apply_one(sp, CW_UPDATE_DELETE, u, v, 0);
}

cw_status cw_add_vertex(cw_sparsifier *sp, cw_vertex v) {
    return apply_one(sp, CW_UPDATE_ADD_VERTEX, v, 0, 0);
}

cw_status cw_remove_vertex(cw_sparsifier *sp, cw_vertex v) {
    return apply_one(sp, CW_UPDATE_REMOVE_VERTEX, v, 0, 0);
}

cw_status cw_tick(cw_sparsifier *sp) { return apply_one(sp, CW_UPDATE_TICK, 0, 0, 0); }

cw_status cw_settle(cw_sparsifier *sp) { return apply_one(sp, CW_UPDATE_SETTLE, 0, 0, 0); }
