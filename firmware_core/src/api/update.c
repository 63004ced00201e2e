/* Updates: each is checked, and taken an epoch at a time. The three commonest have calls that pass
 * the batch's loop by, so that firmware with only those links no moves, merges or removals. */
#include "api/epoch.h"

CW_OUT_OF_LINE static cw_status check_pair(const cw_store *store, cw_vertex u, uint64_t v) {
    if (u >= store->max_vertices || v >= store->max_vertices) {
        return CW_ERR_VERTEX_RANGE;
    }
    return u == v ? CW_ERR_SELF_LOOP : CW_OK;
}

CW_OUT_OF_LINE static void look_up(const cw_store *store, cw_change *change, cw_vertex u,
                                   cw_vertex v) {
    uint32_t slot = cw_store_find(store, u, v);
    *change = (cw_change){slot, {u, v}, store->edges[slot].capacity, 0};
}

static cw_status check_insertion(const cw_store *store, const cw_change *change,
                                 cw_capacity capacity) {
    if (capacity == 0 || capacity > CW_MAX_CAPACITY) {
        return CW_ERR_CAPACITY;
    }
    if (change->slot == CW_NONE && store->edge_count == store->max_edges) {
        return CW_ERR_FULL;
    }
    bool can_overflow = CW_MAX_CAPACITY > CW_MAX_TOTAL / CW_MAX_EDGES;
    return can_overflow && store->total - change->before + capacity > CW_MAX_TOTAL ? CW_ERR_TOTAL
                                                                                   : CW_OK;
}

/* Fills in the change of an insertion or a deletion, or the first of a move. */
static cw_status check_edge(const cw_store *store, cw_update *update, cw_change *change) {
    cw_status status = check_pair(store, update->u, update->v);
    if (status != CW_OK) {
        return status;
    }
    if (update->kind != CW_UPDATE_MOVE && update->u > update->v) {
        cw_vertex high = update->u;
        update->u = update->v;
        update->v = high;
    }
    look_up(store, change, update->u, update->v);
    if (update->kind == CW_UPDATE_INSERT) {
        change->after = (cw_sum)update->capacity;
        return check_insertion(store, change, update->capacity);
    }
    return change->slot == CW_NONE ? CW_ERR_NO_EDGE : CW_OK;
}

/* Fills in the second change. */
static cw_status check_move(const cw_store *store, cw_change changes[2], uint64_t to) {
    cw_status status = check_pair(store, changes[0].end[1], to);
    if (status != CW_OK) {
        return status;
    }
    if (to == changes[0].end[0]) {
        return CW_ERR_ARGUMENT;
    }
    look_up(store, &changes[1], changes[0].end[1], (cw_vertex)to);
    changes[1].after = changes[1].before + changes[0].before;
    return changes[1].after > CW_MAX_CAPACITY ? CW_ERR_CAPACITY : CW_OK;
}

static cw_status change_edge(cw_sparsifier *sp) {
    cw_current *current = &sp->current;
    bool is_move = current->update.kind == CW_UPDATE_MOVE;
    cw_status status = check_edge(&sp->store, &current->update, current->changes);
    if (status == CW_OK && is_move) {
        status = check_move(&sp->store, current->changes, current->update.capacity);
    }
    if (status == CW_OK && is_move) {
        cw_epoch_move_edge(sp);
    } else if (status == CW_OK) {
        cw_epoch_set_edge(sp);
    }
    return status;
}

static cw_status check_merge(const cw_sparsifier *sp, cw_vertex v, cw_vertex into) {
    const cw_store *store = &sp->store;
    cw_status status = check_pair(store, v, into);
    if (status != CW_OK) {
        return status;
    }
    if (!cw_store_has_vertex(store, into)) {
        return CW_ERR_NO_VERTEX;
    }
    if (store->vertices[v].strength + store->vertices[into].strength <= CW_MAX_CAPACITY) {
        return CW_OK;
    }
    for (uint32_t arc = store->vertices[v].first; arc != CW_NONE; arc = cw_arc_next(store, arc)) {
        if (cw_edge_capacity(sp, into, cw_arc_head(store, arc)) >
            CW_MAX_CAPACITY - cw_arc_edge(store, arc)->capacity) {
            return CW_ERR_CAPACITY;
        }
    }
    return CW_OK;
}

/* Turns a removal or a merge into its next epoch: one for each edge, and then the vertex's own.
 * Non-tree edges come first in the list, so few of the deletions need a replacement. */
CW_OUT_OF_LINE static cw_status take_apart(const cw_sparsifier *sp, cw_update *update, bool *done) {
    bool is_merge = update->kind == CW_UPDATE_MERGE;
    cw_status status = is_merge ? check_merge(sp, update->u, update->v) : CW_OK;
    if (status != CW_OK) {
        return status;
    }
    if (!cw_store_has_vertex(&sp->store, update->u)) {
        return CW_ERR_NO_VERTEX;
    }
    uint32_t arc = sp->store.vertices[update->u].first;
    update->kind = CW_UPDATE_REMOVE_VERTEX;
    if (arc != CW_NONE) {
        update->capacity = update->v;
        update->v = cw_arc_head(&sp->store, arc);
        update->kind =
            is_merge && update->v != update->capacity ? CW_UPDATE_MOVE : CW_UPDATE_DELETE;
        update->more = true;
        *done = false;
    }
    return CW_OK;
}

static void tick(cw_sparsifier *sp) {
    if (cw_settled(sp)) {
        cw_announce(sp); /* An instant may have been left open. */
    } else {
        cw_epoch_tick(sp);
    }
}

/* Takes at most one epoch, and clears *done if the update needs more. */
static cw_status step(cw_sparsifier *sp, bool *done) {
    cw_update *update = &sp->current.update;
    if (update->kind > CW_UPDATE_MERGE) {
        return CW_ERR_ARGUMENT;
    }
    bool is_settling = update->kind == CW_UPDATE_SETTLE;
    if (update->kind == CW_UPDATE_TICK || is_settling) {
        tick(sp);
        *done = !is_settling || cw_settled(sp);
        return CW_OK;
    }
    cw_status status = update->u < sp->store.max_vertices ? CW_OK : CW_ERR_VERTEX_RANGE;
    if (status == CW_OK &&
        (update->kind == CW_UPDATE_REMOVE_VERTEX || update->kind == CW_UPDATE_MERGE)) {
        status = take_apart(sp, update, done);
    }
    if (status != CW_OK) {
        return status;
    }
    if (update->kind == CW_UPDATE_ADD_VERTEX) {
        cw_epoch_add_vertex(sp);
    } else if (update->kind == CW_UPDATE_REMOVE_VERTEX) {
        cw_epoch_remove_vertex(sp);
    } else {
        status = change_edge(sp);
    }
    return status;
}

static cw_status refuse_update(cw_sparsifier *sp, cw_status status, bool more) {
    if (sp->is_mid_instant && !more) {
        cw_judge(sp);
        cw_announce(sp);
    }
    return cw_refuse(sp, status);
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
        cw_scouts_run(sp->scouts, &sp->sampler, updates + *applied, count - *applied);
        sp->current.update = updates[*applied];
        cw_status status = step(sp, &done);
        if (status != CW_OK) {
            return refuse_update(sp, status, updates[*applied].more);
        }
        *applied += done ? 1 : 0;
    }
    return CW_OK;
}

static cw_status set_one_edge(cw_sparsifier *sp, cw_vertex u, cw_vertex v, cw_update_kind kind,
                              cw_capacity capacity) {
    if (sp->observing.in_callback) {
        return cw_refuse(sp, CW_ERR_IN_CALLBACK);
    }
    sp->current.update = (cw_update){capacity, u, v, (uint8_t)kind, false};
    cw_status status = check_edge(&sp->store, &sp->current.update, sp->current.changes);
    if (status != CW_OK) {
        return refuse_update(sp, status, false);
    }
    cw_epoch_set_edge(sp);
    return CW_OK;
}

cw_status cw_insert(cw_sparsifier *sp, cw_vertex u, cw_vertex v, cw_capacity capacity) {
    return set_one_edge(sp, u, v, CW_UPDATE_INSERT, capacity);
}

cw_status cw_delete(cw_sparsifier *sp, cw_vertex u, cw_vertex v) {
    return set_one_edge(sp, u, v, CW_UPDATE_DELETE, 0);
}

cw_status cw_tick(cw_sparsifier *sp) {
    if (sp->observing.in_callback) {
        return cw_refuse(sp, CW_ERR_IN_CALLBACK);
    }
    tick(sp);
    return CW_OK;
}
