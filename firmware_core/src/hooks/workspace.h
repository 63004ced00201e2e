/* Scratch arrays for the gate. A flow and a recomputation never run at once, so they share them. */
#ifndef CW_WORKSPACE_H
#define CW_WORKSPACE_H

#include "hooks/loft.h"
#include "hooks/units.h"
#include "sample/sampler.h"

#define CW_INDEX_ARRAYS 3u
#define CW_ID_ARRAYS 4u
/* What pays only on more vertices than this is not in the small build. */
#define CW_FEW_VERTICES 256u
#define CW_HAS_SHORTCUTS (CW_HAS_GATE && CW_MAX_VERTICES > CW_FEW_VERTICES)

typedef struct {
    cw_index *per_arc;
    cw_index *per_edge;
    cw_amount *amounts; /* One an edge. The rest have one a vertex. */
    cw_index *indices[CW_INDEX_ARRAYS];
    cw_id *ids[CW_ID_ARRAYS];
    cw_sum *sums[2];
    cw_set sides[2];
#if CW_HAS_LOFT
    cw_loft loft;
    /* In the loft, `amounts` and one array of words grow with the search. */
    cw_index **edge_words;
    uint8_t *edge_arrays_end;
    uint32_t edge_room;
#endif
} cw_workspace;

#if CW_HAS_LOFT
/* Then each search takes its own arrays: see lodging.h. */
CW_TINY bool cw_workspace_is_lodged(const cw_workspace *workspace) {
    return workspace->loft.end != NULL;
}

/* After a search, and before the edge table or a forest is next consulted. */
#define cw_workspace_vacate(workspace) cw_loft_vacate(&(workspace)->loft)
#else
#define cw_workspace_is_lodged(workspace) false
#define cw_workspace_vacate(workspace) ((void)0)
#endif

/* Without recomputations, the flow and reach need only a part. */
CW_TINY void cw_workspace_layout(cw_workspace *workspace, cw_arena *arena, const cw_store *store) {
    uint32_t slots = store->max_edges + 1;
    uint32_t vertices = store->max_vertices;
    workspace->per_arc = cw_arena_take(arena, CW_HAS_GATE ? 2 * slots : slots, sizeof(cw_index));
    workspace->per_edge = cw_arena_take(arena, slots, sizeof(cw_index));
    workspace->amounts = cw_arena_take(arena, slots, sizeof(cw_amount));
    for (size_t i = 0; i < (CW_HAS_GATE ? CW_INDEX_ARRAYS : 1); i++) {
        workspace->indices[i] = cw_arena_take(arena, vertices, sizeof(cw_index));
    }
    for (size_t i = 0; CW_HAS_GATE && i < CW_ID_ARRAYS; i++) {
        workspace->ids[i] = cw_arena_take(arena, vertices, sizeof(cw_id));
    }
    for (size_t i = 0; i < 2; i++) {
        workspace->sums[i] =
            cw_arena_take(arena, CW_HAS_GATE || i == 0 ? vertices : 0, sizeof(cw_sum));
        cw_set_layout(&workspace->sides[i], arena, vertices);
    }
}

#endif
