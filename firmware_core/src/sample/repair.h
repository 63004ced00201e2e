/* Closing the gaps that cut tree edges leave, within the budgets. */
#ifndef CW_REPAIR_H
#define CW_REPAIR_H

#include "sample/backlog.h"

/* Repairs the gap that this epoch's update left, if any, and then carries on with the backlog. */
void cw_repair_run(cw_sampler *sampler);

#endif
