/* The paths of up to four edges between two vertices, packed greedily. Where degrees are high they
 * carry nearly a maximum flow, at a fraction of its cost, since none is walked or ever undone. */
#ifndef CW_DETOURS_H
#define CW_DETOURS_H

#include "hooks/workspace.h"

/* They pay most on graphs that outgrow the cache, and the narrower builds hold none of those. */
#define CW_FEW_EDGES 32766u
#define CW_HAS_DETOURS (CW_MAX_EDGES > CW_FEW_EDGES)

#if CW_HAS_DETOURS
/* True if those found prove every cut between the ends to be at least `bound`, which must be
 * positive. It reads O(the ends' degrees) arcs, clears a word for each id, and cannot pause. */
bool cw_detours_carry(const cw_store *store, cw_workspace *workspace, const cw_id end[2],
                      cw_sum bound);
#else
#define cw_detours_carry(store, workspace, end, bound) false
#endif

#endif
