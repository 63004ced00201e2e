/* Closing one gap. The search first seeks a replacement on the gap's own level. If there is none,
 * the forest has lost a path for good, and engine 2 searches again for lighter edges that relied on
 * it. */
#ifndef CW_GAP_H
#define CW_GAP_H

#include "sample/backlog.h"

typedef enum {
    CW_GAP_PAUSED,
    CW_GAP_CLOSED,
    CW_GAP_MOVED /* Its replacement came from another forest, whose gap is now the newest. */
} cw_gap_outcome;

/* Searches until the budget is spent, the gap has closed or one edge has been promoted. Unless
 * capacities are mixed, that edge goes into the gap's own forest. */
cw_gap_outcome cw_gap_work(cw_sampler *sampler, uint32_t at, uint32_t *budget);

#endif
