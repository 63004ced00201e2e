#include "sample/backlog.h"

static void forget_search(cw_backlog *backlog) {
    backlog->search.active = false;
    backlog->search_steps = 0;
}

void cw_backlog_hand_to_sweep(cw_backlog *backlog) {
    for (uint32_t at = 0; at < backlog->gap_count; at++) {
        backlog->sweep_next |= (uint64_t)1 << cw_level_of(backlog->gaps[at].forest);
    }
    backlog->gap_count = backlog->older_count = 0;
    forget_search(backlog);
}

void cw_backlog_add(cw_backlog *backlog, cw_forest forest, cw_vertex u, cw_vertex v) {
    if (backlog->gap_count == CW_MAX_GAPS) {
        cw_backlog_hand_to_sweep(backlog);
    }
    backlog->gaps[backlog->gap_count++] = (cw_gap){{(cw_id)u, (cw_id)v}, forest};
}

bool cw_backlog_has(const cw_backlog *backlog, cw_forest forest, cw_vertex u, cw_vertex v) {
    for (uint32_t at = 0; at < backlog->gap_count; at++) {
        const cw_gap *gap = &backlog->gaps[at];
        if (gap->end[0] == u && gap->end[1] == v && gap->forest == forest) {
            return true;
        }
    }
    return false;
}

void cw_backlog_remove(cw_backlog *backlog, uint32_t at) {
    if (at == 0) {
        forget_search(backlog);
    }
    backlog->passing.active = false;
    for (backlog->gap_count--; at < backlog->gap_count; at++) {
        backlog->gaps[at] = backlog->gaps[at + 1];
    }
}

void cw_backlog_put_heaviest_at(cw_backlog *backlog, uint32_t at) {
    cw_gap *first = &backlog->gaps[at];
    for (cw_gap *other = first + 1; other < backlog->gaps + backlog->gap_count; other++) {
        if (cw_level_of(other->forest) > cw_level_of(first->forest)) {
            const cw_gap lighter = *first;
            *first = *other;
            *other = lighter;
        }
    }
}

uint32_t cw_backlog_open(const cw_backlog *backlog, uint32_t level) {
    uint32_t open = ((backlog->sweeping | backlog->sweep_next) >> level & 1) != 0 ? CW_MAX_GAPS : 0;
    for (uint32_t at = 0; at < backlog->gap_count; at++) {
        open += cw_level_of(backlog->gaps[at].forest) == level ? 1u : 0u;
    }
    return open;
}
