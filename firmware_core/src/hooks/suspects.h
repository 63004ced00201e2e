/* Pairs of vertices between which a cut may have weakened: a heap, least proven first. */
#ifndef CW_SUSPECTS_H
#define CW_SUSPECTS_H

#include "support/arena.h"

typedef struct {
    cw_sum proven;
    cw_id end[2];
} cw_suspect;

typedef struct {
    cw_suspect *heap;
    uint32_t count;
    uint32_t room;
} cw_suspects;

CW_TINY void cw_suspects_layout(cw_suspects *suspects, cw_arena *arena, uint32_t room) {
    suspects->heap = cw_arena_take(arena, room, sizeof(cw_suspect));
    suspects->room = room;
}

/* A full heap drops a well-proven suspect and returns its bound; otherwise CW_UNBOUNDED. */
cw_sum cw_suspects_push(cw_suspects *suspects, const cw_suspect *suspect);

/* Removes heap[0]. */
void cw_suspects_pop(cw_suspects *suspects);

CW_TINY void cw_suspects_rename(cw_suspects *suspects, cw_vertex from, cw_vertex to) {
    for (uint32_t end = 0; end < 2 * suspects->count; end++) {
        cw_id *vertex = &suspects->heap[end / 2].end[end % 2];
        *vertex = *vertex == from ? (cw_id)to : *vertex;
    }
}

CW_INLINE cw_sum cw_suspects_least(const cw_suspects *suspects) {
    return suspects->count == 0 ? CW_UNBOUNDED : suspects->heap[0].proven;
}

#endif
