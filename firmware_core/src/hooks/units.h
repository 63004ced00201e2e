/* Capacities in coarse units, for searches that only prove a lower bound: narrow numbers take less
 * cache and less flash. Capacities are rounded down and the bound up, so a proof holds. */
#ifndef CW_UNITS_H
#define CW_UNITS_H

#include "store/store.h"

#define CW_MAX_UNITS 0x8000u

typedef struct {
    uint32_t shift; /* A unit is 2 to this power. */
    uint32_t bound; /* In units. */
} cw_scale;

/* The finest in which a positive bound has at most CW_MAX_UNITS. */
CW_SHARED cw_scale cw_scale_for(cw_sum bound) {
    uint32_t shift = 0;
    for (bound--; bound >= CW_MAX_UNITS; bound /= 2) {
        shift++;
    }
    return (cw_scale){shift, (uint32_t)bound + 1};
}

/* No more than the bound. */
CW_TINY uint32_t cw_units_of(const cw_edge *edge, cw_scale scale) {
    cw_sum units = edge->capacity;
    if (!CW_FLASH_FIRST) {
        return (uint32_t)cw_lesser(units >> scale.shift, scale.bound);
    }
    for (; scale.shift > 0; scale.shift--) { /* Shorter than a variable shift of 64 bits. */
        units /= 2;
    }
    return (uint32_t)cw_lesser(units, scale.bound);
}

/* On a host without a branch, for a condition that it could not predict. */
CW_TINY uint32_t cw_choose(bool condition, uint32_t if_so, uint32_t if_not) {
    if (CW_HAS_PREFETCH) {
        return if_not ^ ((if_so ^ if_not) & (0u - condition));
    }
    return condition ? if_so : if_not;
}

#endif
