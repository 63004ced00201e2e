/* One pass over G's edges that finds most of the vertices which no cut below a bound separates.
 *
 * An edge of capacity c goes into the first c of a row of edge-disjoint forests in which it closes
 * no cycle, as in Nagamochi and Ibaraki's certificate. Vertices that `bound` forests join have that
 * many disjoint paths. The pass needs no adjacency lists, and one word a vertex for all forests. */
#ifndef CW_SIEVE_H
#define CW_SIEVE_H

#include "store/store.h"

/* Names in `classes` one vertex for all those that it finds inseparable. `links` is scratch. The
 * bound must be positive. Cost: O(log n) expected an edge, and it cannot pause. */
void cw_sieve(const cw_store *store, cw_sum bound, cw_sum *links, cw_id *classes);

#endif
