/* Tours for a graph of few vertices: each is a ring through its arcs, and each edge bears the name
 * of its tree, which is one of the tree's vertices.
 *
 * That needs no memory beyond the edges, and tells a tree at once. A link or a cut walks the
 * smaller side, and renames one side: O(n), but less work than a rope's while n is small. */
#ifndef CW_FLAT_H
#define CW_FLAT_H

#include "store/store.h"

#if CW_MOST_FLAT_VERTICES_ > 0
/* Whether the tour of `arc` has fewer arcs than that of `other`. Cost: the shorter. */
bool cw_flat_is_shorter(const cw_store *store, uint32_t arc, uint32_t other);

/* As cw_tour_link and cw_tour_cut. */
void cw_flat_link(cw_store *store, uint32_t slot, const uint32_t at[2]);
void cw_flat_cut(cw_store *store, uint32_t slot);

#define cw_flat_name(edge) ((edge)->tree)
#else
#define cw_flat_name(edge) 0u
#define cw_flat_is_shorter(store, arc, other) false
#define cw_flat_link(store, slot, at) ((void)0)
#define cw_flat_cut(store, slot) ((void)0)
#endif

#endif
