/* A copy of the graph as it stood at one epoch, made a step at a time. Whatever an update is about
 * to change is copied first, so the copy is exact however long it takes. */
#ifndef CW_SNAPSHOT_H
#define CW_SNAPSHOT_H

#include "hooks/workspace.h"

typedef enum { CW_GRAPH_G, CW_GRAPH_H_AT_CAPACITY, CW_GRAPH_H_WEIGHTED } cw_graph_kind;

typedef struct {
    cw_graph_kind kind;
    bool fits; /* False if H's weights are too large to hold or to sum. */

    const cw_sampler *sampler;
    const cw_store *store;
    cw_set *ids;          /* Those copied so far, present or not. */
    cw_index *population; /* 1 for a vertex that was present, else 0. */
    cw_index *start;      /* A vertex's edges are slots[start .. start + length). */
    cw_id *length;
    cw_index *slots;
    cw_index *ends; /* The two ends' exclusive or. */
    cw_amount *weight;
    const cw_id *classes; /* Unless NULL, an edge within a class is left out. */

    uint64_t epoch;
    uint32_t id_bound;
    uint32_t slot_bound;
    uint32_t vertex_count;
    uint32_t next_id;
    uint32_t next_slot;
    uint32_t reserved;
#if CW_HAS_LOFT
    cw_workspace *workspace;
    uint32_t copied; /* An edge goes by its number in this count, in place of its slot. */
#endif
    cw_sum total;
} cw_snapshot;

CW_TINY void cw_snapshot_bind(cw_snapshot *snapshot, const cw_sampler *sampler,
                              cw_workspace *workspace) {
    snapshot->sampler = sampler;
    snapshot->store = sampler->store;
    snapshot->ids = &workspace->sides[1];
    snapshot->population = workspace->indices[0];
    snapshot->start = workspace->indices[1];
    snapshot->length = workspace->ids[0];
    snapshot->slots = workspace->per_arc;
    snapshot->ends = workspace->per_edge;
    snapshot->weight = workspace->amounts;
#if CW_HAS_LOFT
    snapshot->workspace = workspace;
#endif
}

/* Only a snapshot of G may span updates. */
CW_TINY void cw_snapshot_begin(cw_snapshot *snapshot, cw_graph_kind kind) {
    const cw_store *store = snapshot->store;
    snapshot->kind = kind;
    snapshot->epoch = store->epoch;
    snapshot->id_bound = store->id_bound;
    snapshot->slot_bound = store->last_slot + 1;
    snapshot->vertex_count = store->present.count;
    snapshot->ids->count = 0;
    snapshot->next_id = 0;
    snapshot->next_slot = 1;
    snapshot->reserved = 0;
#if CW_HAS_LOFT
    snapshot->copied = 0;
#endif
    snapshot->total = 0;
    snapshot->fits = true;
    if (CW_HAS_SHORTCUTS) {
        snapshot->classes = NULL;
    }
}

/* Returns true once complete. */
bool cw_snapshot_run(cw_snapshot *snapshot, uint32_t *budget);

/* While it is incomplete, call these before a vertex or an existing edge changes... */
void cw_snapshot_keep_vertex(cw_snapshot *snapshot, cw_vertex v);
void cw_snapshot_keep_edge(cw_snapshot *snapshot, uint32_t slot);

/* ...and this after any edge has. */
void cw_snapshot_mark_edge(cw_snapshot *snapshot, uint32_t slot);

/* An incomplete one must be given up before the next begins. Cost: O(slots), unless G is empty. */
void cw_snapshot_give_up(cw_snapshot *snapshot);

CW_TINY bool cw_snapshot_is_sieved(const cw_snapshot *snapshot) {
    return CW_HAS_SHORTCUTS && snapshot->classes != NULL;
}

#endif
