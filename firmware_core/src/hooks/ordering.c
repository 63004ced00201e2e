#include "hooks/ordering.h"

static cw_sum key_of(const cw_ordering *ordering, uint32_t node) {
    return cw_lesser(ordering->attached[node], ordering->cap);
}

static void put(cw_ordering *ordering, uint32_t at, uint32_t node) {
    ordering->nodes[at] = (cw_index)node;
    ordering->position[node] = (cw_id)at;
}

void cw_ordering_attach(cw_ordering *ordering, uint32_t node, cw_sum weight) {
    uint32_t at = ordering->position[node];
    cw_sum before = at == CW_UNSEEN ? 0 : ordering->attached[node];
    ordering->attached[node] = before + weight;
    if (at == CW_UNSEEN) {
        at = ordering->queued++;
    } else if (before >= ordering->cap) {
        return;
    }
    cw_sum key = key_of(ordering, node);
    for (; at > 0 && key_of(ordering, ordering->nodes[(at - 1) / 2]) < key; at = (at - 1) / 2) {
        put(ordering, at, ordering->nodes[(at - 1) / 2]);
    }
    put(ordering, at, node);
}

uint32_t cw_ordering_take(cw_ordering *ordering) {
    const cw_index *nodes = ordering->nodes;
    uint32_t best = nodes[0];
    uint32_t last = nodes[--ordering->queued];
    cw_sum key = key_of(ordering, last);
    uint32_t at = 0;
    for (uint32_t child = 1; child < ordering->queued; at = child, child = 2 * at + 1) {
        if (child + 1 < ordering->queued &&
            key_of(ordering, nodes[child + 1]) > key_of(ordering, nodes[child])) {
            child++;
        }
        if (key_of(ordering, nodes[child]) <= key) {
            break;
        }
        put(ordering, at, nodes[child]);
    }
    put(ordering, at, last);
    put(ordering, --ordering->untaken, best);
    return best;
}
