/* Each vertex's state, as its labels give it, and the net changes since they were last told. */
#ifndef CW_STATES_H
#define CW_STATES_H

#include "store/store.h"

/* The labels: whether a vertex is taken to reach the gateways at all, and by the threshold. */
enum { CW_LABEL_CONNECTED = 1, CW_LABEL_OK = 2, CW_LABEL_GATEWAY = 4 };
enum { CW_SHIFT_NOW = 4, CW_SHIFT_BEFORE = 6 };

typedef struct {
    const cw_store *store;
    uint8_t *flags; /* The labels, the state now, and for a changed vertex the state before. */
    cw_set gateways;
    cw_set changed;
    bool were_told; /* The changes stay until the next one, to be listed. */
    uint32_t digest;
} cw_states;

/* Sets or clears labels. With none, it notes that the vertex has come, gone or changed degree. */
void cw_states_label(cw_states *states, cw_vertex v, unsigned labels, bool are_set);

CW_TINY bool cw_states_has(const cw_states *states, cw_vertex v, unsigned labels) {
    return (states->flags[v] & labels) != 0;
}

CW_TINY cw_reach_state cw_states_now(const cw_states *states, cw_vertex v) {
    return (cw_reach_state)(states->flags[v] >> CW_SHIFT_NOW & 3);
}

#endif
