/* One epoch, through all five layers, for the update in `current`. It must have been checked. */
#ifndef CW_EPOCH_H
#define CW_EPOCH_H

#include "api/sparsifier.h"

/* An insertion or a deletion, with u < v, and a move. Their changes must have been filled in; a new
 * edge's slot is CW_NONE. */
void cw_epoch_set_edge(cw_sparsifier *sparsifier);
void cw_epoch_move_edge(cw_sparsifier *sparsifier);
void cw_epoch_add_vertex(cw_sparsifier *sparsifier);

/* The vertex must have no edges. */
void cw_epoch_remove_vertex(cw_sparsifier *sparsifier);
void cw_epoch_tick(cw_sparsifier *sparsifier);

#endif
