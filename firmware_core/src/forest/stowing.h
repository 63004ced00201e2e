/* Frees the memory of the ropes' child lists for a while. Each child already names its parent, so
 * with its place stowed in that word's spare bits, the lists can be written again. Until then no
 * tour may be read. */
#ifndef CW_STOWING_H
#define CW_STOWING_H

#include "forest/rope.h"

/* A parent's number must leave room for a mark and a place. */
#define CW_STOWED_PARENT_BITS 27u
#define CW_MOST_STOWED_EDGES 400000000u

/* Of the nodes from `first` to before `bound`. */
void cw_stow_children(cw_ropes *ropes, uint32_t first, uint32_t bound);

/* Cost: O(slots + nodes), however few were stowed. */
void cw_unstow_children(cw_ropes *ropes, uint32_t last_slot);

#endif
