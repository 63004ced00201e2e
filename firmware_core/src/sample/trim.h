/* Pushing out the light tree edges that a heavy one has made needless. No guarantee rests on it, so
 * what an epoch's budget does not cover stays in H. */
#ifndef CW_TRIM_H
#define CW_TRIM_H

#include "sample/sampler.h"

/* The first arc to try after the placement of an update's own edge, or CW_NONE. */
uint32_t cw_trim_first_arc(const cw_sampler *sampler, const cw_placement *own);

/* Pushes the arc's edge out if it is needless, and returns the next arc to try. */
uint32_t cw_trim_arc(cw_sampler *sampler, const cw_placement *own, uint32_t arc, uint32_t *budget);

#endif
