/* The five layers together. */
#ifndef CW_SPARSIFIER_H
#define CW_SPARSIFIER_H

#include "hooks/boundary.h"
#include "hooks/gate.h"
#include "hooks/marks.h"
#include "hooks/reach.h"
#include "scout/scouts.h"
#include "witness/record.h"
#include "witness/witness.h"

/* What the epoch in progress does. It is kept here, since the stack is deepest during an epoch. */
typedef struct {
    cw_update update;
    bool joined[2]; /* Whether each end came into the graph with the edge. */
    uint32_t slot_before;
    cw_change *last; /* The first change, or for a move the second. */
    cw_change changes[2];
} cw_current;

typedef enum { CW_WARNING_OFF = 0, CW_WARNING_ON = 1, CW_WARNING_UNTOLD } cw_warning;

/* Here and in the layers' structs, the fields in most use come first: a small processor
 * has short instructions for small offsets. */
struct cw_sparsifier {
    cw_store store;
    bool is_mid_instant;
    bool is_sampling_drift; /* The workspace holds a paused recomputation on H. */
    cw_warning announced_warning;
    cw_decision recorded_decision;
    cw_decision announced_decision;
    cw_reach *reach; /* NULL until there have been gateways. */
    cw_current current;
    cw_observing observing;
    cw_config config;
    cw_gate gate;
    cw_sampler sampler;
    cw_boundary boundary;
    cw_marks marks;
    cw_witness witness;
    size_t spare_bytes; /* What the caller gave beyond the arena, for reach. */
    cw_sum announced_minimum;
    uint64_t announced_revision;
    cw_stats stats; /* Only the figures that no layer keeps itself. */
    cw_sampler_tables sampler_tables;
#if CW_SPARES_MISSES
    cw_scouts *scouts; /* NULL if the limits are small. */
#endif
};

/* Spends an epoch's budget on the gate and on reach. */
void cw_judge(cw_sparsifier *sparsifier);

/* Setting gateways in steps, as the server must: open, add each, and judge afresh. */
cw_status cw_open_gateways(cw_sparsifier *sparsifier, bool keeps_earlier);
void cw_add_gateway(cw_sparsifier *sparsifier, cw_vertex v);
void cw_judge_afresh(cw_sparsifier *sparsifier, bool more);

/* Gives reach cw_reach_size bytes from elsewhere than the arena's end. */
void cw_attach_reach(cw_sparsifier *sparsifier, uint8_t *memory);

/* Before a query takes the gate's workspace. */
CW_TINY void cw_take_workspace(cw_sparsifier *sparsifier) {
    sparsifier->is_sampling_drift = false;
    if (sparsifier->reach != NULL) {
        sparsifier->reach->task = CW_REACH_IDLE;
    }
}

/* Tells the observer of a new warning, decision, minimum cut or states. */
void cw_announce(cw_sparsifier *sparsifier);

/* Counts a refusal, and returns its status. */
cw_status cw_refuse(cw_sparsifier *sparsifier, cw_status status);

#endif
