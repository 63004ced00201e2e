#include "hooks/lodging.h"

#if CW_HAS_LOFT
#include "forest/stowing.h"

/* The first array of indices and the first of sums serve other searches too, and stay out. */
#define BYTES_A_VERTEX                                                                             \
    ((CW_INDEX_ARRAYS - 1) * sizeof(cw_index) + CW_ID_ARRAYS * sizeof(cw_id) + sizeof(cw_sum))
#define BYTES_A_SLOT (3 * sizeof(cw_index) + sizeof(cw_amount))
#define BYTES_A_FLOWING_EDGE (sizeof(cw_index) + sizeof(cw_amount))
#define MOST_PADDING (4 * (CW_INDEX_ARRAYS + CW_ID_ARRAYS))

bool cw_lodging_applies(const cw_store *store, const cw_config *config) {
    return config->gate_budget == 0 && store->max_edges <= CW_MOST_STOWED_EDGES;
}

uint64_t cw_lodging_bytes(const cw_store *store) {
    return BYTES_A_SLOT * (store->max_edges + 1) + BYTES_A_VERTEX * store->max_vertices +
           MOST_PADDING;
}

void cw_lodging_layout(cw_workspace *workspace, cw_arena *arena, const cw_store *store) {
    workspace->indices[0] = cw_arena_take(arena, store->max_vertices, sizeof(cw_index));
    workspace->sums[0] = cw_arena_take(arena, store->max_vertices, sizeof(cw_sum));
    cw_set_layout(&workspace->sides[0], arena, store->max_vertices);
    cw_set_layout(&workspace->sides[1], arena, store->max_vertices);
}

void cw_lodge_vertex_arrays(cw_workspace *workspace) {
    cw_loft *loft = &workspace->loft;
    uint32_t ids = loft->store->id_bound;
    cw_loft_clear(loft);
    workspace->per_arc = NULL;
    for (size_t i = 1; i < CW_INDEX_ARRAYS; i++) {
        workspace->indices[i] = cw_loft_take(loft, ids, sizeof(cw_index));
    }
    for (size_t i = 0; i < CW_ID_ARRAYS; i++) {
        workspace->ids[i] = cw_loft_take(loft, ids, sizeof(cw_id));
    }
    workspace->sums[1] = cw_loft_take(loft, ids, sizeof(cw_sum));
}

void cw_lodge_edge_arrays(cw_workspace *workspace, uint32_t edges) {
    cw_loft *loft = &workspace->loft;
    workspace->per_arc = cw_loft_take(loft, loft->store->edge_count, 2 * sizeof(cw_index));
    workspace->per_edge = cw_loft_take(loft, edges, sizeof(cw_index));
    workspace->amounts = cw_loft_take(loft, edges, sizeof(cw_amount));
}

static void lodge_flowing_edges(cw_workspace *workspace, size_t edges) {
    cw_loft *loft = &workspace->loft;
    cw_loft_clear(loft);
    workspace->per_edge = cw_loft_take(loft, loft->store->last_slot + 1, sizeof(cw_index));
    workspace->per_arc = cw_loft_take(loft, edges, sizeof(cw_index));
    workspace->amounts = cw_loft_take(loft, edges, sizeof(cw_amount));
}

uint32_t cw_lodge_flow(cw_workspace *workspace) {
    lodge_flowing_edges(workspace, 0);
    size_t fitting = cw_loft_room(&workspace->loft) / (2 * BYTES_A_FLOWING_EDGE) * 2;
    uint32_t edges = (uint32_t)cw_min(fitting, workspace->loft.store->edge_count);
    lodge_flowing_edges(workspace, edges);
    return edges;
}

void cw_lodge_larger_flow(cw_workspace *workspace, uint32_t carrying) {
    const cw_index *along = workspace->per_arc;
    const cw_amount *amounts = workspace->amounts;
    lodge_flowing_edges(workspace, workspace->loft.store->edge_count);
    /* Both move down, so the lower goes first. */
    memmove(workspace->amounts, amounts, carrying * sizeof *amounts);
    memmove(workspace->per_arc, along, carrying * sizeof *along);
}
#endif
