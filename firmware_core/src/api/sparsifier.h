/* The five layers together. */
#ifndef CW_SPARSIFIER_H
#define CW_SPARSIFIER_H

#include "hooks/boundary.h"
#include "hooks/gate.h"
#include "hooks/marks.h"
#include "witness/record.h"
#include "witness/witness.h"

struct cw_sparsifier {
    cw_config config;
    cw_store store;
    cw_sampler sampler;
    cw_gate gate;
    cw_boundary boundary;
    cw_marks marks;
    cw_observing observing;
    cw_witness witness;

    cw_decision recorded_decision;
    cw_decision announced_decision;
    cw_capacity announced_minimum;
    uint64_t announced_record;

    uint64_t arena_bytes;
    uint64_t updates;
    uint64_t unsettled_updates;
    uint64_t refusals;
    cw_recourse total;
    cw_recourse worst;
};

/* Tells the observer of a new decision or minimum cut. */
void cw_announce(cw_sparsifier *sparsifier);

CW_INLINE cw_status cw_refuse(cw_sparsifier *sparsifier, cw_status status) {
    sparsifier->refusals++;
    return status;
}

#endif
