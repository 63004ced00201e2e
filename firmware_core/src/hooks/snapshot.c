#include "hooks/snapshot.h"

void cw_snapshot_bind(cw_snapshot *snapshot, const cw_sampler *sampler, cw_workspace *workspace) {
    snapshot->sampler = sampler;
    snapshot->store = sampler->store;
    snapshot->ids = &workspace->sides[1];
    snapshot->population = workspace->per_vertex[0];
    snapshot->start = workspace->per_vertex[1];
    snapshot->length = workspace->per_vertex[2];
    snapshot->slots = workspace->per_arc;
    snapshot->ends = workspace->per_edge;
    snapshot->weight = workspace->amounts;
}

void cw_snapshot_begin(cw_snapshot *snapshot, cw_graph_kind kind) {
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
    snapshot->total = 0;
}

void cw_snapshot_keep_vertex(cw_snapshot *snapshot, cw_vertex v) {
    if (v < snapshot->id_bound && !cw_set_has(snapshot->ids, v)) {
        cw_set_add(snapshot->ids, v);
        snapshot->population[v] = cw_store_has_vertex(snapshot->store, v) ? 1 : 0;
        snapshot->start[v] = (cw_index)snapshot->reserved;
        snapshot->length[v] = 0;
        snapshot->reserved += snapshot->store->degree[v];
    }
}

static bool changed_since(const cw_snapshot *snapshot, const cw_edge *edge) {
    return (cw_amount)(edge->changed - snapshot->epoch - 1) <
           snapshot->store->epoch - snapshot->epoch;
}

static cw_capacity weight_of(const cw_snapshot *snapshot, const cw_edge *edge) {
    if (snapshot->kind == CW_GRAPH_G) {
        return edge->capacity;
    }
    cw_capacity weight = cw_sampler_weight(snapshot->sampler, edge);
    return weight > 0 && snapshot->kind == CW_GRAPH_H_AT_CAPACITY ? edge->capacity : weight;
}

static void copy_edge(cw_snapshot *snapshot, uint32_t slot) {
    const cw_edge *edge = &snapshot->store->edges[slot];
    cw_capacity weight = edge->capacity == 0 ? 0 : weight_of(snapshot, edge);
    if (weight == 0 || changed_since(snapshot, edge)) {
        return;
    }
    for (uint32_t side = 0; side < 2; side++) {
        cw_vertex v = edge->end[side];
        snapshot->slots[snapshot->start[v] + snapshot->length[v]++] = (cw_index)slot;
    }
    snapshot->ends[slot] = edge->end[0] ^ edge->end[1];
    snapshot->weight[slot] = (cw_amount)weight;
    snapshot->total =
        cw_add_clamped(snapshot->total, snapshot->weight[slot] == weight ? weight : CW_UNBOUNDED);
}

void cw_snapshot_keep_edge(cw_snapshot *snapshot, uint32_t slot) {
    if (slot >= snapshot->next_slot && slot < snapshot->slot_bound) {
        copy_edge(snapshot, slot);
    }
}

bool cw_snapshot_run(cw_snapshot *snapshot, uint32_t *budget) {
    while (snapshot->next_id < snapshot->id_bound && cw_spend(budget)) {
        cw_snapshot_keep_vertex(snapshot, snapshot->next_id++);
    }
    while (snapshot->next_slot < snapshot->slot_bound && cw_spend(budget)) {
        copy_edge(snapshot, snapshot->next_slot++);
    }
    return snapshot->next_id == snapshot->id_bound && snapshot->next_slot == snapshot->slot_bound;
}
