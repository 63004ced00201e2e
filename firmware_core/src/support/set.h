/* A set of vertices that is emptied in O(1) (Briggs and Torczon): a position counts only if
 * the member there points back, so stale contents do no harm. */
#ifndef CW_SET_H
#define CW_SET_H

#include "support/arena.h"

typedef struct {
    cw_id *members;
    cw_id *position;
    uint32_t count;
} cw_set;

CW_INLINE void cw_set_layout(cw_set *set, cw_arena *arena, uint32_t universe) {
    set->members = cw_arena_take(arena, universe, sizeof(cw_id));
    set->position = cw_arena_take(arena, universe, sizeof(cw_id));
}

CW_INLINE bool cw_set_has(const cw_set *set, uint32_t item) {
    uint32_t at = set->position[item];
    return at < set->count && set->members[at] == item;
}

/* The item must be absent. */
CW_INLINE void cw_set_add(cw_set *set, uint32_t item) {
    set->position[item] = (cw_id)set->count;
    set->members[set->count++] = (cw_id)item;
}

CW_INLINE void cw_set_include(cw_set *set, uint32_t item) {
    if (!cw_set_has(set, item)) {
        cw_set_add(set, item);
    }
}

CW_INLINE void cw_set_discard(cw_set *set, uint32_t item) {
    if (cw_set_has(set, item)) {
        cw_id last = set->members[--set->count];
        set->members[set->position[item]] = last;
        set->position[last] = set->position[item];
    }
}

CW_INLINE bool cw_set_separates(const cw_set *set, uint32_t u, uint32_t v) {
    return cw_set_has(set, u) != cw_set_has(set, v);
}

#endif
