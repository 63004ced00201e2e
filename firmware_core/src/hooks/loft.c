#include "hooks/loft.h"

#if CW_HAS_LOFT
#include "forest/stowing.h"

#define LIST_BYTES (CW_ROPE_FANOUT * sizeof(cw_index))

uint64_t cw_loft_extension(const cw_store *store, uint64_t bytes) {
    uint64_t there = (uint64_t)store->bucket_count * sizeof *store->buckets +
                     (uint64_t)cw_rope_most_nodes(store->max_edges) * LIST_BYTES;
    return (cw_subtract_clamped(bytes, there) + 7) / 8 * 8;
}

void cw_loft_start(cw_loft *loft, cw_forests *forests, uint64_t extension) {
    loft->store = forests->store;
    loft->ropes = &forests->ropes;
    loft->end = (uint8_t *)&loft->ropes->children[loft->ropes->max_nodes + 1] + extension;
    cw_loft_clear(loft);
}

/* Above every node whose list is in its place. Node 0 has none. */
static uint32_t node_bound(const cw_loft *loft) {
    return loft->first_stowed != 0 ? loft->first_stowed : loft->ropes->last_node + 1;
}

size_t cw_loft_room(const cw_loft *loft) {
    const uint8_t *first_free = (const uint8_t *)&loft->ropes->children[node_bound(loft)];
    return loft->taken > first_free ? (size_t)(loft->taken - first_free) : 0;
}

void *cw_loft_take(cw_loft *loft, size_t count, size_t item_bytes) {
    const uint8_t *lists = (const uint8_t *)&loft->ropes->children[1];
    loft->taken -= (count * item_bytes + 7) / 8 * 8;
    uint32_t first_hit =
        1 + (loft->taken > lists ? (uint32_t)((size_t)(loft->taken - lists) / LIST_BYTES) : 0);
    if (first_hit < node_bound(loft)) {
        cw_stow_children(loft->ropes, first_hit, node_bound(loft));
        loft->first_stowed = first_hit;
    }
    const cw_index *table_end = loft->store->buckets + loft->store->bucket_count;
    loft->has_lost_table |= loft->taken < (const uint8_t *)table_end;
    return loft->taken;
}

void cw_loft_vacate(cw_loft *loft) {
    if (loft->first_stowed != 0) {
        cw_unstow_children(loft->ropes, loft->store->last_slot);
        loft->first_stowed = 0;
    }
    if (loft->has_lost_table) {
        cw_store_rebuild_table(loft->store);
        loft->has_lost_table = false;
    }
}
#endif
