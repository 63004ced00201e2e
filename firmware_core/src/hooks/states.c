#include "hooks/states.h"

static unsigned state_by(const cw_states *states, cw_vertex v, unsigned labels) {
    if (states->gateways.count == 0 || !cw_store_has_vertex(states->store, v)) {
        return CW_REACH_NONE;
    }
    if ((labels & CW_LABEL_GATEWAY) != 0) {
        return states->store->degree[v] > 0 ? CW_REACH_OK : CW_REACH_CUT_OFF;
    }
    if ((labels & CW_LABEL_CONNECTED) == 0) {
        return CW_REACH_CUT_OFF;
    }
    return (labels & CW_LABEL_OK) != 0 ? CW_REACH_OK : CW_REACH_WEAK;
}

CW_OUT_OF_LINE static uint32_t digest_term(cw_vertex v, unsigned state) {
    return state == CW_REACH_NONE ? 0 : (uint32_t)cw_mix(cw_edge_key(v, state));
}

void cw_states_label(cw_states *states, cw_vertex v, unsigned labels, bool are_set) {
    unsigned flags = are_set ? states->flags[v] | labels : states->flags[v] & ~labels;
    unsigned was = flags >> CW_SHIFT_NOW & 3;
    unsigned before = flags >> CW_SHIFT_BEFORE;
    unsigned now = state_by(states, v, flags);
    if (now != was) {
        states->digest += digest_term(v, now) - digest_term(v, was);
        states->changed.count = states->were_told ? 0 : states->changed.count;
        states->were_told = false;
        if (!cw_set_has(&states->changed, v)) {
            cw_set_add(&states->changed, v);
            before = was;
        }
        if (now == before || now == CW_REACH_NONE) {
            cw_set_discard(&states->changed, v);
        }
    }
    states->flags[v] = (uint8_t)((flags & 15) | now << CW_SHIFT_NOW | before << CW_SHIFT_BEFORE);
}
