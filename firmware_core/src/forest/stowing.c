#include "forest/stowing.h"

#if CW_HAS_LOFT
#define IS_STOWED 0x80000000u
#define PARENT_MASK ((1u << CW_STOWED_PARENT_BITS) - 1)

typedef char a_place_fits[CW_ROPE_FANOUT << CW_STOWED_PARENT_BITS <= IS_STOWED ? 1 : -1];
typedef char a_parent_fits[CW_MOST_STOWED_EDGES / 3 + 1000 <= PARENT_MASK ? 1 : -1];

static cw_index *parent_word(cw_ropes *ropes, uint32_t node, uint32_t child) {
    return ropes->nodes[node].height == 0 ? &CW_LINKS(ropes, child)->tour
                                          : &ropes->nodes[child].parent;
}

void cw_stow_children(cw_ropes *ropes, uint32_t first, uint32_t bound) {
    for (uint32_t node = first; node < bound; node++) {
        for (uint32_t at = 0; at < ropes->nodes[node].count; at++) {
            cw_index *word = parent_word(ropes, node, ropes->children[node][at]);
            CW_PREFETCH(word); /* Stores alone would miss one at a time. */
            *word = IS_STOWED | at << CW_STOWED_PARENT_BITS | node;
        }
    }
}

static CW_TINY void unstow(cw_ropes *ropes, cw_index *word, uint32_t child) {
    if ((*word & IS_STOWED) != 0) {
        cw_index *place =
            &ropes->children[*word & PARENT_MASK][(*word ^ IS_STOWED) >> CW_STOWED_PARENT_BITS];
        CW_PREFETCH(place);
        *place = child;
        *word &= PARENT_MASK;
    }
}

void cw_unstow_children(cw_ropes *ropes, uint32_t last_slot) {
    for (uint32_t arc = 2; arc < 2 * last_slot + 2; arc++) {
        unstow(ropes, &CW_LINKS(ropes, arc)->tour, arc);
    }
    for (uint32_t node = 1; node <= ropes->last_node; node++) {
        unstow(ropes, &ropes->nodes[node].parent, node);
    }
}
#endif
