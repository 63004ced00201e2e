/* The scouts of tree edges that are about to be cut. Each foresees the cut, the search for a
 * replacement and its link. A replacement from another forest gets a scout of its own. */
#ifndef CW_CUTTING_H
#define CW_CUTTING_H

#include "forest/forests.h"

#define CW_CUT_SCOUTS 16u

typedef struct {
    uint32_t slot;
    uint32_t leaves[2];  /* By side. */
    uint32_t handles[2]; /* Those of the ends, and later their leaves. */
    uint32_t offer;      /* The likeliest replacement's arc, out of the smaller side. */
    uint32_t far;        /* The handle at its far end, and later its leaf. */
    cw_forest forest;
    uint8_t step;
    uint8_t opener; /* The side of the arc that leads into the smaller side, or 2 if unknown. */
    uint8_t depth;  /* In the chain of replacements. */
} cw_cut_scout;

typedef struct {
    uint32_t count;
    cw_cut_scout scouts[CW_CUT_SCOUTS];
} cw_cut_scouts;

/* The edge's record should be in the cache. If all scouts are out, none goes. */
void cw_cutting_send(cw_cut_scouts *all, const cw_store *store, uint32_t slot, uint32_t depth);

/* Every scout takes a step. */
void cw_cutting_advance(cw_cut_scouts *all, const cw_forests *forests);

#endif
