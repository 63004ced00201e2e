/* Carves arrays out of the caller's memory. Without memory it only measures, so that one layout
 * function a module gives both the size and the pointers. */
#ifndef CW_ARENA_H
#define CW_ARENA_H

#include "support/base.h"

typedef struct {
    uint8_t *base;
    uint64_t used;
} cw_arena;

CW_INLINE void *cw_arena_take(cw_arena *arena, uint32_t count, uint32_t item_bytes) {
    uint32_t spare = item_bytes > 8 ? CW_ALIGNMENT - 1 : 7; /* Only records can straddle a line. */
    uint64_t start = (arena->used + spare) & ~(uint64_t)spare;
    arena->used = start + (uint64_t)count * item_bytes;
    return arena->base == NULL ? NULL : arena->base + (size_t)start;
}

#endif
