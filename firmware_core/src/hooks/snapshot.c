#include "hooks/snapshot.h"

#include "hooks/lodging.h"

void cw_snapshot_keep_vertex(cw_snapshot *snapshot, cw_vertex v) {
    if (v < snapshot->id_bound && !cw_set_has(snapshot->ids, v)) {
        cw_set_add(snapshot->ids, v);
        snapshot->population[v] = cw_store_has_vertex(snapshot->store, v) ? 1 : 0;
        snapshot->start[v] = (cw_index)snapshot->reserved;
        snapshot->length[v] = 0;
        snapshot->reserved += snapshot->store->degree[v];
    }
}

static cw_capacity weight_of(const cw_snapshot *snapshot, const cw_edge *edge) {
    if (snapshot->kind == CW_GRAPH_G) {
        return edge->capacity;
    }
    cw_capacity weight = cw_sampler_weight(snapshot->sampler, edge);
    return weight > 0 && snapshot->kind == CW_GRAPH_H_AT_CAPACITY ? edge->capacity : weight;
}

static CW_TINY bool is_sieved_out(const cw_snapshot *snapshot, const cw_edge *edge) {
    return cw_snapshot_is_sieved(snapshot) &&
           snapshot->classes[edge->end[0]] == snapshot->classes[edge->end[1]];
}

static void copy_edge(cw_snapshot *snapshot, uint32_t slot) {
    const cw_edge *edge = &snapshot->store->edges[slot];
    if ((edge->flags & CW_EDGE_CHANGED) != 0 || is_sieved_out(snapshot, edge)) {
        return;
    }
    cw_capacity weight = weight_of(snapshot, edge);
    if (weight == 0) {
        return;
    }
#if CW_HAS_LOFT
    if (cw_lodging_makes_room(snapshot->workspace, snapshot->copied)) {
        cw_snapshot_bind(snapshot, snapshot->sampler, snapshot->workspace);
    }
    slot = snapshot->copied++;
#endif
    for (uint32_t side = 0; side < 2; side++) {
        cw_vertex v = edge->end[side];
        snapshot->slots[snapshot->start[v] + snapshot->length[v]++] = (cw_index)slot;
    }
    snapshot->ends[slot] = edge->end[0] ^ edge->end[1];
    snapshot->weight[slot] = (cw_amount)weight;
    snapshot->total += snapshot->weight[slot];
    if (weight > CW_MAX_AMOUNT || snapshot->total > (cw_sum)cw_min(CW_MAX_TOTAL, CW_UNBOUNDED)) {
        snapshot->fits = false;
    }
}

static bool lies_ahead(const cw_snapshot *snapshot, uint32_t slot) {
    return slot >= snapshot->next_slot && slot < snapshot->slot_bound;
}

void cw_snapshot_keep_edge(cw_snapshot *snapshot, uint32_t slot) {
    if (lies_ahead(snapshot, slot)) {
        copy_edge(snapshot, slot);
    }
}

void cw_snapshot_mark_edge(cw_snapshot *snapshot, uint32_t slot) {
    if (lies_ahead(snapshot, slot)) {
        snapshot->store->edges[slot].flags |= CW_EDGE_CHANGED;
    }
}

static void pass_slot(cw_snapshot *snapshot) {
    cw_edge *edge = &snapshot->store->edges[snapshot->next_slot++];
    /* Writing to all would dirty the whole pool. */
    if (CW_FLASH_FIRST || (edge->flags & CW_EDGE_CHANGED) != 0) {
        edge->flags &= (uint8_t)~CW_EDGE_CHANGED;
    }
}

/* A free slot loses its mark when it is reused. */
void cw_snapshot_give_up(cw_snapshot *snapshot) {
    while (snapshot->next_slot < snapshot->slot_bound && snapshot->store->edge_count > 0) {
        pass_slot(snapshot);
    }
}

/* Moves on to the next edge between two classes, a step for each. No update comes between the sieve
 * and the copy, so none bears a mark. */
static CW_TINY void skip_sieved_edges(cw_snapshot *snapshot, uint32_t *budget) {
    const cw_edge *edges = snapshot->store->edges;
    const uint32_t last =
        (uint32_t)cw_min(snapshot->slot_bound - 1, (uint64_t)snapshot->next_slot + *budget);
    uint32_t slot = snapshot->next_slot;
    while (slot < last && is_sieved_out(snapshot, &edges[slot])) {
        slot++;
    }
    *budget -= slot - snapshot->next_slot;
    snapshot->next_slot = slot;
}

bool cw_snapshot_run(cw_snapshot *snapshot, uint32_t *budget) {
    while (snapshot->next_id < snapshot->id_bound && cw_spend(budget)) {
        cw_snapshot_keep_vertex(snapshot, snapshot->next_id++);
    }
    while (snapshot->next_slot < snapshot->slot_bound && cw_spend(budget)) {
        if (CW_HAS_PREFETCH && cw_snapshot_is_sieved(snapshot)) {
            skip_sieved_edges(snapshot, budget);
        }
        copy_edge(snapshot, snapshot->next_slot);
        pass_slot(snapshot);
    }
    return snapshot->next_id == snapshot->id_bound && snapshot->next_slot == snapshot->slot_bound;
}
