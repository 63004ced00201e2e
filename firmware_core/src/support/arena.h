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
    uint64_t start = (arena->used + CW_ALIGNMENT - 1) & ~(uint64_t)(CW_ALIGNMENT - 1);
    arena->used = start + (uint64_t)count * item_bytes;
    return arena->base == NULL ? NULL : arena->base + (size_t)start;
}

#endif
