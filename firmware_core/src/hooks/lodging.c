#include "hooks/lodging.h"

#if CW_HAS_LOFT
#include "forest/stowing.h"

/* The first array of indices and the first of sums serve other searches too, and stay out. */
#define BYTES_A_VERTEX                                                                             \
    ((CW_INDEX_ARRAYS - 1) * sizeof(cw_index) + CW_ID_ARRAYS * sizeof(cw_id) + sizeof(cw_sum))
#define BYTES_A_SLOT (3 * sizeof(cw_index) + sizeof(cw_amount))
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

static void take_edge_arrays(cw_workspace *workspace, size_t edges) {
    workspace->loft.taken = workspace->edge_arrays_end;
    *workspace->edge_words = cw_loft_take(&workspace->loft, edges, sizeof(cw_index));
    workspace->amounts = cw_loft_take(&workspace->loft, edges, sizeof(cw_amount));
    workspace->edge_room = (uint32_t)edges;
}

/* A search has a word and an amount for each edge that it uses. An even number needs no padding. */
static void lodge_edges(cw_workspace *workspace, cw_index **words) {
    size_t pairs = cw_loft_room(&workspace->loft) / (2 * (sizeof(cw_index) + sizeof(cw_amount)));
    workspace->edge_words = words;
    workspace->edge_arrays_end = workspace->loft.taken;
    take_edge_arrays(workspace, cw_min(2 * pairs, workspace->loft.store->edge_count));
}

void cw_lodge_recomputation(cw_workspace *workspace) {
    cw_loft *loft = &workspace->loft;
    uint32_t ids = loft->store->id_bound;
    cw_loft_clear(loft);
    for (size_t i = 1; i < CW_INDEX_ARRAYS; i++) {
        workspace->indices[i] = cw_loft_take(loft, ids, sizeof(cw_index));
    }
    for (size_t i = 0; i < CW_ID_ARRAYS; i++) {
        workspace->ids[i] = cw_loft_take(loft, ids, sizeof(cw_id));
    }
    workspace->sums[1] = cw_loft_take(loft, ids, sizeof(cw_sum));
    workspace->per_arc = cw_loft_take(loft, loft->store->edge_count, 2 * sizeof(cw_index));
    lodge_edges(workspace, &workspace->per_edge);
}

void cw_lodge_flow(cw_workspace *workspace) {
    cw_loft *loft = &workspace->loft;
    cw_loft_clear(loft);
    workspace->per_edge = cw_loft_take(loft, loft->store->last_slot + 1, sizeof(cw_index));
    lodge_edges(workspace, &workspace->per_arc);
}

void cw_lodge_all_edges(cw_workspace *workspace) {
    const cw_index *words = *workspace->edge_words;
    const cw_amount *amounts = workspace->amounts;
    size_t used = workspace->edge_room;
    take_edge_arrays(workspace, workspace->loft.store->edge_count);
    /* Both move down, so the lower goes first. */
    memmove(workspace->amounts, amounts, used * sizeof *amounts);
    memmove(*workspace->edge_words, words, used * sizeof *words);
}
#endif
