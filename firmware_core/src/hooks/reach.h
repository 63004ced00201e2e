/* Layer 4: reach. It keeps each vertex's state towards the gateways, by two covers: one for being
 * connected at all, and one for the threshold.
 *
 * A weakened edge's ends are doubted. Two doubted vertices that are joined by the threshold count
 * as one; otherwise the set between them goes into a group, and its neighbours are doubted in turn.
 * A group that is strengthened past the threshold dissolves, and a flow from each member to the
 * labelled vertices settles that member, or finds a smaller group. */
#ifndef CW_REACH_H
#define CW_REACH_H

#include "hooks/cover.h"
#include "hooks/gate.h"
#include "hooks/separation.h"

/* After a search, either the first goes along its paths, or the others go through the set that it
 * found, in turn. */
typedef enum {
    CW_REACH_IDLE,
    CW_REACH_SEARCHING,
    CW_REACH_LABELLING,
    CW_REACH_NOTING,
    CW_REACH_WEIGHING,
    CW_REACH_MOVING,
    CW_REACH_ABSORBING
} cw_reach_task;

typedef struct cw_reach cw_reach;

/* The epochs call reach through these, so that firmware which never sets gateways does not link it.
 */
typedef struct {
    /* Each follows the change in the store. A vertex comes and goes without edges. `slot` is the
     * one that the first edge had. */
    void (*vertex_joined)(cw_reach *reach, cw_vertex v);
    void (*vertex_left)(cw_reach *reach, cw_vertex v);
    void (*edges_changed)(cw_reach *reach, uint32_t slot, const cw_change *first,
                          const cw_change *last);
    /* A limit of 0 is none. With `doubts_only`, it leaves what later updates may well undo. */
    void (*run)(cw_reach *reach, uint32_t limit, bool doubts_only);
} cw_reach_calls;

struct cw_reach {
    const cw_reach_calls *calls;
    cw_gate *gate;      /* It lends its workspace, so only one of the two is ever within a task. */
    cw_reach_task task; /* It can be given up at any step. */
    cw_cover *last_cover; /* The threshold's. At a threshold of 1, the first serves for both. */
    cw_cover *working;
    uint32_t cursor;
    uint32_t new_group;
    uint32_t draws;
    uint32_t recorded_digest;
    cw_states states;
    cw_separation search;
    cw_cover covers[2];
};

/* Its arrays follow it in memory. It takes the parts singly, so that measuring needs little stack.
 */
void cw_reach_layout(cw_states *states, cw_cover *first, cw_cover *second, cw_arena *arena,
                     uint32_t max_vertices);
void cw_reach_start(cw_reach *reach, cw_gate *gate);

/* The gateways or the threshold have changed. Cost: O(n). */
void cw_reach_reset(cw_reach *reach);

bool cw_reach_has_work(const cw_reach *reach);

cw_reach_state cw_reach_state_of(const cw_reach *reach, cw_vertex v);

CW_TINY bool cw_reach_is_on(const cw_reach *reach) {
    return reach != NULL && reach->states.gateways.count > 0;
}

#endif
