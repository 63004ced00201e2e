#include "hooks/suspects.h"

cw_sum cw_suspects_push(cw_suspects *suspects, const cw_suspect *suspect) {
    cw_suspect *heap = suspects->heap;
    cw_sum dropped = CW_UNBOUNDED;
    if (suspects->count == suspects->room) {
        dropped = heap[suspects->count - 1].proven;
        if (suspect->proven >= dropped) {
            return suspect->proven;
        }
        suspects->count--;
    }
    uint32_t at = suspects->count++;
    for (; at > 0 && heap[(at - 1) / 2].proven > suspect->proven; at = (at - 1) / 2) {
        heap[at] = heap[(at - 1) / 2];
    }
    heap[at] = *suspect;
    return dropped;
}

void cw_suspects_pop(cw_suspects *suspects) {
    cw_suspect *heap = suspects->heap;
    const cw_suspect *last = &heap[--suspects->count];
    uint32_t at = 0;
    for (uint32_t child = 1; child < suspects->count; at = child, child = 2 * at + 1) {
        if (child + 1 < suspects->count && heap[child + 1].proven < heap[child].proven) {
            child++;
        }
        if (heap[child].proven >= last->proven) {
            break;
        }
        heap[at] = heap[child];
    }
    heap[at] = *last;
}
