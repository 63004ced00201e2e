#include "hooks/ordering.h"

/* By their keys, which are capped. */
static bool precedes(const cw_ordering *ordering, uint32_t node, uint32_t other) {
    return ordering->attached[other] < cw_lesser(ordering->attached[node], ordering->cap);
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
    } else if (!CW_FLASH_FIRST && before >= ordering->cap) {
        return;
    }
    for (; at > 0 && precedes(ordering, node, ordering->nodes[(at - 1) / 2]); at = (at - 1) / 2) {
        put(ordering, at, ordering->nodes[(at - 1) / 2]);
    }
    put(ordering, at, node);
}

uint32_t cw_ordering_take(cw_ordering *ordering) {
    const cw_index *nodes = ordering->nodes;
    uint32_t best = nodes[0];
    uint32_t last = nodes[--ordering->queued];
    uint32_t at = 0;
    for (uint32_t child = 1; child < ordering->queued; at = child, child = 2 * at + 1) {
        if (child + 1 < ordering->queued && precedes(ordering, nodes[child + 1], nodes[child])) {
            child++;
        }
        if (!precedes(ordering, nodes[child], last)) {
            break;
        }
        put(ordering, at, nodes[child]);
    }
    put(ordering, at, last);
    put(ordering, --ordering->untaken, best);
    return best;
}
