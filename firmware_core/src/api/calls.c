/* The public calls on vertices, and cw_settle: each is made of updates for cw_apply_many. */
#include "api/sparsifier.h"

static cw_status apply_one(cw_sparsifier *sp, cw_update_kind kind, cw_vertex u, cw_vertex v,
                           cw_capacity capacity) {
    const cw_update update = {capacity, u, v, (uint8_t)kind, kind == CW_UPDATE_MOVE};
    cw_status status = CW_OK;
    for (size_t applied = 0; applied == 0 && status == CW_OK;) {
        status = cw_apply_many(sp, &update, 1, &applied);
    }
    return status;
}

cw_status cw_add_vertex(cw_sparsifier *sp, cw_vertex v) {
    return apply_one(sp, CW_UPDATE_ADD_VERTEX, v, 0, 0);
}

cw_status cw_remove_vertex(cw_sparsifier *sp, cw_vertex v) {
    return apply_one(sp, CW_UPDATE_REMOVE_VERTEX, v, 0, 0);
}

static cw_status check_split(const cw_sparsifier *sp, cw_vertex v, cw_vertex part,
                             const cw_vertex *neighbours, size_t count) {
    if (neighbours == NULL && count > 0) {
        return CW_ERR_ARGUMENT;
    }
    if (v >= sp->store.max_vertices || part >= sp->store.max_vertices) {
        return CW_ERR_VERTEX_RANGE;
    }
    if (!cw_store_has_vertex(&sp->store, v)) {
        return CW_ERR_NO_VERTEX;
    }
    for (size_t at = 0; at < count; at++) {
        if (cw_store_find(&sp->store, v, neighbours[at]) == CW_NONE) {
            return CW_ERR_NO_EDGE;
        }
    }
    return cw_has_vertex(sp, part) ? CW_ERR_VERTEX_EXISTS : CW_OK;
}

cw_status cw_split_vertex(cw_sparsifier *sp, cw_vertex v, cw_vertex part,
                          const cw_vertex *neighbours, size_t count) {
    cw_status status = check_split(sp, v, part, neighbours, count);
    if (status != CW_OK) {
        return cw_refuse(sp, status);
    }
    for (size_t at = 0; at < count && status == CW_OK; at++) {
        if (cw_store_find(&sp->store, v, neighbours[at]) != CW_NONE) {
            status = apply_one(sp, CW_UPDATE_MOVE, v, neighbours[at], part);
        }
    }
    return status == CW_OK ? cw_add_vertex(sp, part) : status;
}

cw_status cw_merge_vertices(cw_sparsifier *sp, cw_vertex v, cw_vertex into) {
    return apply_one(sp, CW_UPDATE_MERGE, v, into, 0);
}

cw_status cw_settle(cw_sparsifier *sp) { return apply_one(sp, CW_UPDATE_SETTLE, 0, 0, 0); }
