/* One epoch, through all five layers. The update must have been checked. */
#ifndef CW_EPOCH_H
#define CW_EPOCH_H

#include "api/sparsifier.h"

/* An insertion or a deletion, with u < v. `slot` is CW_NONE for a new edge. */
void cw_epoch_set_edge(cw_sparsifier *sparsifier, const cw_update *update, uint32_t slot);
void cw_epoch_add_vertex(cw_sparsifier *sparsifier, const cw_update *update);

/* The vertex must have no edges. */
void cw_epoch_remove_vertex(cw_sparsifier *sparsifier, const cw_update *update);
void cw_epoch_tick(cw_sparsifier *sparsifier);

#endif
