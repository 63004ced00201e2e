/* Without a gate_budget, no update comes during a search. So the search's largest arrays need no
 * memory of their own, and lodge in the *loft*: the edge table, then the ropes' child lists, and
 * then whatever more the largest search would need. Only updates and lookups read those two.
 *
 * Arrays are taken from the end. The pool of lists is sized for the worst case, so its end is
 * mostly free. What is in the way is evicted, and rebuilt when the search has ended. */
#ifndef CW_LOFT_H
#define CW_LOFT_H

#include "forest/forests.h"

typedef struct {
    cw_store *store;
    cw_ropes *ropes;
    uint8_t *end; /* NULL if the workspace has memory of its own. */
    uint8_t *taken;
    uint32_t first_stowed; /* The lists of this node and all later ones are stowed, if not 0. */
    bool has_lost_table;
} cw_loft;

/* What a loft of so many bytes needs after the table and the lists. */
uint64_t cw_loft_extension(const cw_store *store, uint64_t bytes);

/* The ropes must have been laid out with that extension. */
void cw_loft_start(cw_loft *loft, cw_forests *forests, uint64_t extension);

/* Forgets the arrays that have been taken. */
CW_TINY void cw_loft_clear(cw_loft *loft) { loft->taken = loft->end; }

/* The bytes that can still be taken without evicting anything. */
size_t cw_loft_room(const cw_loft *loft);

/* Takes a multiple of 8 bytes. The contents are arbitrary. */
void *cw_loft_take(cw_loft *loft, size_t count, size_t item_bytes);

/* Rebuilds what was evicted, at a cost of O(slots) if anything was. */
void cw_loft_vacate(cw_loft *loft);

#endif
